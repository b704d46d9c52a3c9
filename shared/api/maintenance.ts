/** Recovering, replacing, removing and adopting the stones of a site. */
import type { ErrorInfo } from './errors.ts'
import type { QueueSnapshot } from './queue.ts'
import type { Site, StoneRecord } from './sites.ts'

export const RECOVERY_WARNING =
  "Recovery erases the stone's keys, settings and rules, and anyone nearby can then set it up. " +
  'Its load may switch. Only recover a stone that is yours.'

export const RESET_WARNING =
  'The stone is factory reset: it loses its keys, settings and rules, and anyone nearby can then set it up. ' +
  'Its load may switch.'

export const KEEPS_KEYS_WARNING =
  "A stone that is not reset keeps the site's keys and its id: it rejoins the mesh whenever it has power, " +
  'and whoever has it holds those keys. Its id stays taken until you release it.'

/**
 * A stone's id is its mesh address. A new or reset stone numbers its messages from 0 again, so stones that
 * remember higher numbers from that id drop them as replays.
 */
export const REUSED_ID_WARNING =
  'Stones that heard this id before take its mesh messages for replays, and ignore them until they restart. ' +
  "Restart the site's other stones, the dongle too. Direct Bluetooth is not affected."

/** In the order that a stone passes them. */
export const RECOVERY_STEPS = {
  power:
    'Cut its power for a few seconds, restore it, and stand close. It accepts recovery for 60 s after a start.',
  first: 'First write. The stone hangs up and lowers its transmit power.',
  second: 'Second write, within another 60 s. Its signal is weak now: hold this computer next to it.',
  restart: 'It erases itself and restarts in setup mode.',
} as const
export type RecoveryStep = keyof typeof RECOVERY_STEPS

export interface RecoveryStatus {
  deviceId: string
  mac: string | null
  state: 'running' | 'done' | 'failed'
  step: RecoveryStep
  /** When this step is given up, in milliseconds since 1970. */
  deadline: number
  error: ErrorInfo | null
  /** What became of its records. */
  notes: string[]
  simulated: boolean
}

export interface ReplacementStatus {
  stoneId: number
  oldMac: string | null
  /** Has one row. */
  queue: QueueSnapshot
  notes: string[]
}

export interface MaintenanceState {
  recovery: RecoveryStatus | null
  replacement: ReplacementStatus | null
  /** The stones are simulated in this process, so their power can be cut from here. */
  controlsPower: boolean
}

/** A stone's record after a change, and what the user should know about it. */
export interface StoneOutcome {
  stone: StoneRecord
  notes: string[]
}

export interface Removal extends StoneOutcome {
  /** False while a stone may still hold the id. */
  idFreed: boolean
}

export const POWER_ACTIONS = ['cycle', 'off', 'on'] as const
export type PowerAction = (typeof POWER_ACTIONS)[number]

/** A bare key file has no sphere id or UUID, so a site made from one may take those of its first stone. */
export function canTakeOverSphere(site: Site, records: StoneRecord[]): boolean {
  return site.keysImported && records.every((record) => record.simulated)
}
