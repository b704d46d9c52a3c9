/** The bridge of the selected site. */
import { z } from 'zod'
import type { BridgeStatus } from '../bridge.ts'
import { none, path, text } from './fields.ts'

const settings = z.strictObject({
  url: text.nullable(),
  username: text.nullable(),
  caFile: path.nullable(),
  baseTopic: text.nullable(),
  discoveryPrefix: text.nullable(),
  readOnly: z.boolean(),
  presence: z.boolean(),
  keepClocks: z.boolean(),
  metricsPort: z.int().min(0).max(65_535).nullable(),
})

export const REQUESTS = {
  /** Saves the settings. Without `password` the saved one stays, for the same broker and user; an empty one removes it. */
  'bridge.start': z.strictObject({ settings, password: text.optional() }),
  'bridge.stop': none,
  /** Clears the site's retained messages from the broker of the saved settings. */
  'bridge.withdraw': none,
}

export interface Results {
  /** How many topics. */
  'bridge.withdraw': number
}

export const TOPICS = { bridge: none }

export interface Events {
  bridge: BridgeStatus | null
}

export declare const answers: { results: Results; events: Events }
