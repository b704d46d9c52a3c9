/** The mesh as far as it is known. This is also the form in the workspace and of `mesh map --json`. */
import { z } from 'zod'
import type { ErrorInfo } from './errors.ts'

export const MESH_MAP_VERSION = 1
export const CHANNELS = [37, 38, 39] as const
/** As long as stones keep up their quick pace of reports. */
export const SURVEY_SECONDS = 300
/** Below this a link is drawn as weak. It is a rule of thumb, not a limit of the firmware. */
export const WEAK_DBM = -85

const stoneId = z.int().min(1).max(255)
const dbm = z.number().nullable()
/** `unknown` wherever the evidence could still turn out either way. */
const verdict = z.enum(['yes', 'no', 'unknown'])

/** One direction: `to` hears `from` without a relay. */
const link = z.object({
  from: stoneId,
  to: stoneId,
  /** In dBm: the mean of the channels, or what an advertisement told. */
  rssi: z.number(),
  /** In the order of `CHANNELS`. Only neighbour reports have them. */
  channels: z.tuple([dbm, dbm, dbm]),
  source: z.enum(['report', 'advertisement']),
  at: z.number(),
  /** Whether `from` does not hear `to`. */
  oneWay: verdict,
})

const stone = z.object({
  stoneId,
  name: z.string().nullable(),
  room: z.string().nullable(),
  isDongle: z.boolean(),
  /** Whether this computer hears it, which shows that it has power. */
  heardDirectly: z.boolean(),
  /** `complete` once a whole round of its reports is in. A `full` list of 50 may leave stones out. */
  neighbours: z.enum(['complete', 'full', 'partial', 'unknown']),
  /** Its neighbour reports, on their way to the dongle. */
  reports: z.object({ received: z.int(), lost: z.int() }),
  losesReports: verdict,
  isolated: verdict,
  /** Whether the mesh would split without it. */
  weakPoint: verdict,
  /** The stones that would then lose touch with the largest part, in one direction or both. */
  cutsOff: z.array(stoneId),
})

export const meshMap = z.object({
  version: z.literal(MESH_MAP_VERSION),
  site: z.string(),
  simulated: z.boolean(),
  /** When listening began, and the newest evidence, in milliseconds since 1970. */
  since: z.number(),
  at: z.number(),
  /** Without neighbour reports the map rests on advertisements alone. */
  hasReports: z.boolean(),
  stones: z.array(stone),
  links: z.array(link),
})

export type Verdict = z.infer<typeof verdict>
export type MeshLink = z.infer<typeof link>
export type MapStone = z.infer<typeof stone>
export type MeshMap = z.infer<typeof meshMap>

export interface MeshFinding {
  kind: 'isolated' | 'weakPoint' | 'oneWay' | 'lostReports'
  /** The stone to look at. For a one-way link, the one that is not heard. */
  stoneId: number
  /** Those that it would cut off, or that do not hear it. */
  others: number[]
  title: string
  evidence: string
  remedy: string
}

export interface MeshSurvey {
  running: boolean
  startedAt: number
  endsAt: number
  /** Whether the stones were told to report quickly. That takes a dongle. */
  hurried: boolean
  /** Why they were not, although there is one. */
  problem: ErrorInfo | null
}

export interface MeshMapView {
  map: MeshMap | null
  /** The map is the one in the workspace, since what was heard so far says less. */
  kept: boolean
  hasDongle: boolean
  survey: MeshSurvey | null
  /** Why the workspace's map could not be read or written. */
  problem: ErrorInfo | null
}
