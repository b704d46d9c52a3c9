import type { MessageGroup } from '../protocol/uart/describe.ts'
import type { StoneStatus } from '../protocol/uart/packets.ts'
import type { ErrorInfo } from './errors.ts'
import type { SettingValue } from './settings.ts'

/** A serial port of this computer. Systems differ in what they tell, so all but the path may be missing. */
export interface PortInfo {
  path: string
  manufacturer: string | null
  serialNumber: string | null
  /** Vendor and product, as 10c4:ea60. */
  usbId: string | null
  /** It has the USB chip of a dongle or a development board. Only a hello proves what it is. */
  likely: boolean
}

/** What the attached stone says without a key. */
export interface AttachedStone extends StoneStatus {
  mac: string
  sphereId: number
}

/** `locked`: the stone answers, but asks for a UART key that is not at hand. */
export type LineState = 'closed' | 'connecting' | 'ready' | 'locked' | 'reconnecting'

export interface LineStatus {
  state: LineState
  /** The last stone that answered. */
  stone: AttachedStone | null
  /** No real stone is behind the port. */
  simulated: boolean
  problem: ErrorInfo | null
}

export interface DongleStatus extends LineStatus {
  port: string | null
  /** Null until it was read, and for a stone that is not set up. */
  stoneId: number | null
  /** Whether it is known to be a stone of the selected site. Only then is its mesh that site's. */
  inSite: boolean
  /** It comes from a capture, so it takes no commands. */
  replayed: boolean
}

export interface TrafficCounts {
  received: number
  sent: number
  droppedFrames: number
  noiseBytes: number
}

/**
 * - `acknowledged`: the stone answered that it took the command;
 * - `confirmed`: its own report shows the new state;
 * - `sent`: it went into the mesh, and the answer cannot be heard or was not waited for;
 * - `unknown`: the job ended first.
 */
export type MeshStatus = 'waiting' | 'acknowledged' | 'confirmed' | 'sent' | 'refused' | 'timeout' | 'unknown'

export interface MeshOutcome {
  stoneId: number
  status: MeshStatus
  detail: string
}

export type MeshCommand =
  | { type: 'switch'; intensity: number }
  | { type: 'setTime' }
  | { type: 'settings'; values: [name: string, value: SettingValue][]; confirmed?: boolean }

/** A stone that a mesh command can be addressed to. */
export interface MeshStone {
  stoneId: number
  name: string | null
  room: string | null
}

export interface MeshJob {
  running: boolean
  simulated: boolean
  /** One for each stone, and for settings one for each stone and setting. */
  outcomes: (MeshOutcome & { step: string })[]
  /** What ended it early. */
  problem: ErrorInfo | null
}

/** How many messages the console keeps. */
export const CONSOLE_CAPACITY = 10_000

export interface ConsoleRow {
  /** Counts up from 1. */
  sequence: number
  /** Milliseconds since 1970. */
  at: number
  direction: 'in' | 'out'
  group: MessageGroup
  /** `dropped` for a frame that could not be read, which has no type. */
  name: string
  type: number | null
  encrypted: boolean
  /** Decrypted, as hex, with zeros in place of keys. */
  payload: string
  summary: string
}

/** The messages that start and stop a debug build's streams. */
export const STREAM_SWITCHES = ['logCurrent', 'logVoltage', 'logFilteredCurrent', 'logPower'] as const
export type StreamSwitch = (typeof STREAM_SWITCHES)[number]

export interface Streams {
  /** The latest mains cycle of each stream, by the name of its message, in steps of the ADC. */
  samples: Record<string, number[]>
  sampleIntervalMs: number
  /** `seconds` are by the stone's own clock. */
  power: { seconds: number[]; realW: number[]; apparentVa: number[]; currentA: number[] }
  /** Those that were started from here, and not stopped since. */
  started: StreamSwitch[]
}
