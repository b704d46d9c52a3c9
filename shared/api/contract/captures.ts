import { z } from 'zod'
import type { Conversion, RecordingStatus } from '../captures.ts'
import type { PackedBatch } from '../packed-stream.ts'
import type { PacketBatch } from '../stream.ts'
import { none, path } from './fields.ts'

const overwrite = z.boolean().optional()
const conversion = z.strictObject({ path, out: path, overwrite })

export const REQUESTS = {
  'capture.start': z.strictObject({ path, overwrite }),
  'capture.stop': none,
  'capture.import': conversion,
  'capture.export': conversion,
  'replay.open': z.strictObject({ path }),
  'replay.control': z.strictObject({
    playing: z.boolean().optional(),
    speed: z.number().min(0.01).max(1000).optional(),
  }),
  'replay.seek': z.strictObject({ offsetMs: z.number().nonnegative() }),
  'replay.leave': none,
}

export interface Results {
  'capture.stop': RecordingStatus | null
  'capture.import': Conversion
  'capture.export': Conversion
}

export const TOPICS = { stream: none, packedStream: none }

export interface Events {
  stream: PacketBatch
  /** The same in fewer bytes, which is what the page takes. */
  packedStream: PackedBatch
}

export declare const answers: { results: Results; events: Events }
