/** The clocks and sun times of a site's stones. */
import { z } from 'zod'
import { MAX_STONE_ID } from '../../identity.ts'
import type { ClocksView } from '../clocks.ts'
import { none, text } from './fields.ts'
import { jobControl } from './job-control.ts'

export const REQUESTS = {
  /** `confirmed` accepts `CLOCK_WARNING`. */
  'clocks.refresh': z.strictObject({
    macs: z.array(text).max(MAX_STONE_ID).optional(),
    confirmed: z.boolean().optional(),
  }),
  'clocks.control': z.strictObject({ control: jobControl }),
  'clocks.dismiss': none,
}

export const TOPICS = { clocks: none }

export interface Events {
  clocks: ClocksView | null
}

export declare const answers: { results: object; events: Events }
