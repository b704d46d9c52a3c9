/** Firmware updates. */
import { z } from 'zod'
import type { FirmwareView } from '../firmware.ts'
import { none, path, text } from './fields.ts'
import { jobControl } from './job-control.ts'

export const MAX_UPDATE_STONES = 1000

export const REQUESTS = {
  /** A zip, or a folder of releases. Of a folder the newest firmware is taken, unless `version` names another. */
  'firmware.load': z.strictObject({ path, version: text.optional() }),
  'firmware.loadSimulated': none,
  /** `imageSha256` names the package that the user confirmed, and `bootloaderSha256` one that goes with it. */
  'firmware.start': z.strictObject({
    imageSha256: text,
    bootloaderSha256: text.optional(),
    macs: z.array(text).max(MAX_UPDATE_STONES),
    force: z.boolean().optional(),
  }),
  'firmware.control': z.strictObject({ control: jobControl }),
  'firmware.dismiss': none,
}
export type Results = unknown

export const TOPICS = { firmware: none }
export interface Events {
  firmware: FirmwareView | null
}

export declare const answers: { results: Results; events: Events }
