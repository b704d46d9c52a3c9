import type { AccessLevel } from '../protocol/access.ts'
import type { Behaviour } from '../protocol/behaviours.ts'
import type { CommandRequest, CommandResult } from '../protocol/commands.ts'
import type { MicroappTests, SampleKindName } from '../protocol/diagnostics.ts'
import type { StoneErrorName } from '../protocol/fields.ts'
import type { Generation } from '../protocol/legacy/generations.ts'
import type { PowerData } from '../protocol/legacy/v0-power.ts'
import type { Signals } from '../waveform.ts'

/**
 * - `unsupported`: this firmware lacks it;
 * - `needsKey`: the stone has it, for a key of a higher level;
 * - `unavailable`: not in this mode, on this hardware or over this line;
 * - `failed`: it was asked for and did not come.
 */
export interface Missing {
  status: 'unsupported' | 'needsKey' | 'unavailable' | 'failed'
  reason: string
}

export type Reading<Value> = { status: 'ok'; value: Value } | Missing

export interface StoneClock {
  /** 0 when it is not set. */
  localTimestamp: number
  /** Positive when the stone is ahead of the site's time. Null when its clock is not set. */
  driftSeconds: number | null
}

export interface StoredBehaviour {
  index: number
  hex: string
  /** Null when the bytes cannot be understood. */
  rule: Behaviour | null
  sentence: string
}

export interface GattEntry {
  service: string
  uuid: string
  properties: string[]
}

type Microapps = CommandResult<'getMicroappInfo'>
type SwitchEvent = CommandResult<'getSwitchHistory'>['items'][number]

export interface InspectionValues {
  firmware: string
  hardware: string
  bootloader: CommandResult<'getBootloaderVersion'>
  uicr: CommandResult<'getUicr'>
  mac: string
  uptimeSeconds: number
  resetCounter: number
  resetReason: { bitmask: number; reasons: string[] }
  clock: StoneClock
  sunTimes: CommandRequest<'setSunTimes'>
  errors: StoneErrorName[]
  /** Oldest first. */
  switchHistory: (SwitchEvent & { source: string })[]
  ram: CommandResult<'getRamStatistics'>
  schedulerMinFree: number
  adcRestarts: CommandResult<'getAdcRestarts'>
  adcChannelSwaps: CommandResult<'getAdcChannelSwaps'>
  /** Only the profiles that are present. Room 0 is anywhere in the sphere. */
  presence: { profile: number; rooms: number[] }[]
  behavioursEnabled: boolean
  behaviours: StoredBehaviour[]
  activeBehaviours: number[]
  microapps: Omit<Microapps, 'apps'> & { apps: (Microapps['apps'][number] & MicroappTests)[] }
  gatt: GattEntry[]
}

export type ItemName = keyof InspectionValues
export type Readings = { [Name in ItemName]: Reading<InspectionValues[Name]> }

export interface Inspection {
  deviceId: string
  /** When it was read, in milliseconds since 1970. */
  at: number
  simulated: boolean
  generation: Generation
  mode: 'setup' | 'normal'
  level: AccessLevel
  items: Readings
}

export function valueOf<Value>(reading: Reading<Value>): Value | undefined {
  return reading.status === 'ok' ? reading.value : undefined
}

export interface Waveform extends Signals {
  kind: SampleKindName
  /** By the stone's clock; 0 when that was not set. */
  localTimestamp: number
  /** Switchcraft samples carry no scale, and borrow that of the live voltage. */
  scale: 'own' | 'borrowed'
  /** Only from firmware 0.4: the ADC counts and ticks that the evenly spaced samples were made from. */
  raw?: PowerData & { format: 'curve' | 'samples' }
}

/** The value is null when no event of this kind happened since the stone started. */
export type WaveformReading = Reading<Waveform | null> & { simulated: boolean }

/** A command with its fields as typed, or any command number with its payload. */
export type ConsoleCommand = { name: string; fields: Record<string, string> } | { type: number; hex: string }

export interface ConsoleResult {
  type: number
  name: string | null
  /** Null when the payload is long enough to hold a key. */
  requestHex: string | null
  /** Null when the stone hung up as asked, without a result. */
  resultCode: number | null
  resultName: string | null
  success: boolean
  /** Null when it would show a key. */
  resultHex: string | null
  /** Bytes are hex. Null without a payload or a known layout. */
  decoded: unknown
  note: string | null
  simulated: boolean
}
