import { z } from 'zod'
import { STREAM_SWITCHES } from '../dongle.ts'
import type {
  ConsoleRow,
  DongleStatus,
  MeshJob,
  MeshStone,
  PortInfo,
  Streams,
  TrafficCounts,
} from '../dongle.ts'
import type { Setting } from '../settings.ts'
import { none, path, text } from './fields.ts'

const meshCommand = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('switch'), intensity: z.int().min(0).max(100) }),
  z.strictObject({ type: z.literal('setTime') }),
  z.strictObject({
    type: z.literal('settings'),
    values: z
      .array(z.tuple([text, z.union([text, z.number(), z.boolean()])]))
      .min(1)
      .max(100),
    confirmed: z.boolean().optional(),
  }),
])

export const REQUESTS = {
  'dongle.ports': none,
  'dongle.connect': z.strictObject({ port: path }),
  'dongle.disconnect': none,
  'dongle.adopt': none,
  'dongle.setKey': none,
  'dongle.importKey': z.strictObject({ path }),
  'dongle.exportKey': z.strictObject({ path, overwrite: z.boolean() }),
  'dongle.logStrings': z.strictObject({ path: path.nullable() }),
  /** A capture of the dongle's traffic, which needs no Bluetooth. */
  'dongle.record': z.strictObject({ path, overwrite: z.boolean() }),
  'dongle.clearConsole': none,
  'dongle.stream': z.strictObject({ stream: z.enum(STREAM_SWITCHES), enabled: z.boolean() }),
  'mesh.settings': none,
  /** Answers once the job has started. `via` is a stone to connect to over Bluetooth, instead of the dongle. */
  'mesh.run': z.strictObject({
    command: meshCommand,
    stoneIds: z.array(z.int().min(1).max(255)).max(255),
    via: text.optional(),
  }),
  'mesh.stop': none,
}

export interface Results {
  'dongle.ports': PortInfo[]
  'mesh.settings': Setting[]
}

export const TOPICS = { dongle: none, 'dongle.console': none, 'dongle.streams': none, 'mesh.job': none }

export interface Events {
  dongle: DongleStatus
  /** With `reset`, the rows sent before no longer hold. */
  'dongle.console': { reset: boolean; rows: ConsoleRow[]; counts: TrafficCounts; logStrings: string | null }
  'dongle.streams': Streams
  'mesh.job': { stones: MeshStone[]; job: MeshJob | null }
}

export declare const answers: { results: Results; events: Events }
