/** The acceptance test and the handover report. */
import { z } from 'zod'
import { MAX_STONE_ID } from '../../identity.ts'
import { MAX_MESH_SECONDS, REPORT_FORMATS } from '../handover.ts'
import type { TestedStone, TestJob } from '../handover.ts'
import { none, text } from './fields.ts'
import { jobControl } from './job-control.ts'

export const REQUESTS = {
  'handover.test': z.strictObject({
    macs: z.array(text).max(MAX_STONE_ID).optional(),
    relay: z.boolean().optional(),
    meshSeconds: z.int().min(0).max(MAX_MESH_SECONDS).optional(),
  }),
  'handover.control': z.strictObject({ control: jobControl }),
  'handover.failUnheard': none,
  'handover.dismiss': none,
  'handover.report': z.strictObject({ format: z.enum(REPORT_FORMATS) }),
}

export interface Results {
  'handover.report': { fileName: string; content: string }
}

export const TOPICS = { handoverStones: none, handoverJob: none }

export interface Events {
  handoverStones: TestedStone[]
  handoverJob: TestJob | null
}

export declare const answers: { results: Results; events: Events }
