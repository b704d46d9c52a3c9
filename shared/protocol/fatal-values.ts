/**
 * The values that the firmware accepts and does not survive, or that put a stone beyond reach. Nothing overrides
 * this. It holds for firmware 3 to 5 alike, since an update keeps what is stored.
 * test/firmware/sweep-finds.test.js shows that they stop 5.7.0. The limits of the comparator, the scan and pwmPeriod
 * rest on the source alone, since the emulator lacks those parts. The limits on times leave a margin: the watchdog
 * bites after 60 s, and at an advertising interval of 16,384 no connection succeeds.
 */
import { StudioError } from '../api/errors.ts'
import type { StateName } from './states.ts'

export interface Fatality {
  reason: string
  remedy: string
}

interface Limits {
  min: number
  max: number
  /** What a value outside them does. */
  why: string
}

const thermometer = { min: 0, max: 3.3, why: 'The comparator takes 0 to 3.3 V, and a threshold that wraps round can hang the stone.' } // prettier-ignore
const scanTiming = { min: 4, max: 0x4000, why: 'The firmware crashes when its radio rejects the timing of a scan.' } // prettier-ignore

// prettier-ignore
export const SAFE_LIMITS = {
  advertisementInterval: { min: 0x20, max: 1600, why: 'With a longer interval a connection may time out, so that it cannot be undone; with a shorter one the mesh crashes at every boot.' },
  bootDelay: { min: 0, max: 10_000, why: 'The stone does nothing while it waits, and a wait that outlasts its watchdog restarts it at every boot.' },
  relayHighDuration: { min: 0, max: 1000, why: 'The stone does nothing during the pulse, not even guard its fuses, and a long one outlasts its watchdog.' },
  pwmPeriod: { min: 1000, max: 1_000_000, why: "A shorter period floods the stone with interrupts, and a longer one overflows the dimmer's arithmetic." },
  stoneId: { min: 1, max: 255, why: 'The id is its mesh address, and with address 0 the stone crashes at every boot.' },
  dimmerTemperatureUpVoltage: thermometer,
  dimmerTemperatureDownVoltage: thermometer,
  scanInterval: scanTiming,
  scanWindow: scanTiming,
} satisfies { [Name in StateName]?: Limits }

/** Two settings of which one must stay below the other. */
export interface OrderedPair extends Fatality {
  low: StateName
  high: StateName
  mayBeEqual: boolean
}

export const ORDERED_PAIRS: readonly OrderedPair[] = [
  {
    low: 'dimmerTemperatureDownVoltage',
    high: 'dimmerTemperatureUpVoltage',
    mayBeEqual: false,
    reason:
      "The dimmer thermometer's lower voltage must be below its upper one, or the stone crashes at every boot and ends in DFU mode.",
    remedy: 'Keep dimmerTemperatureDownVoltage below dimmerTemperatureUpVoltage, or change both in one edit.',
  },
  {
    low: 'scanWindow',
    high: 'scanInterval',
    mayBeEqual: true,
    reason:
      'The scan window cannot be longer than the scan interval: the stone crashes when it starts to scan.',
    remedy: 'Change scanWindow or scanInterval.',
  },
]

export const pairOf = (name: string): OrderedPair | undefined =>
  ORDERED_PAIRS.find(({ low, high }) => name === low || name === high)

export const isInOrder = ({ mayBeEqual }: OrderedPair, low: unknown, high: unknown): boolean =>
  Number(low) < Number(high) || (mayBeEqual && low === high)

/** The name in RAM has the length of the default, a write must have 32 bytes, and cs_State.cpp asserts that they agree. */
export const NAME_IS_FATAL: Fatality = {
  reason: 'Writing the name hangs or crashes firmware 3, 4 and 5.',
  remedy: "Name the stone in the site's records instead.",
}

const MESH_OFF: Fatality = {
  reason:
    'With the mesh off, firmware 5 hangs at every boot, also after an update from 3 or 4; 5.7 then erases its keys.',
  remedy: 'Leave meshEnabled on.',
}

/** Firmware 0.4 has other code and no watchdog, so only the radio's limit applies to it. */
const FATAL_IN_PROTOCOL_0 = ['advertisementInterval']

/** Null for a value that a stone survives, whatever its other settings. `protocol` is 5 for firmware 3 and later. */
export function fatalityOf(name: string, value: unknown, protocol = 5): Fatality | null {
  if (protocol === 0 && !FATAL_IN_PROTOCOL_0.includes(name)) return null
  if (name === 'name') return NAME_IS_FATAL
  if (name === 'meshEnabled') return value ? null : MESH_OFF
  if (!Object.hasOwn(SAFE_LIMITS, name)) return null
  const { min, max, why } = SAFE_LIMITS[name as keyof typeof SAFE_LIMITS]
  if (Number(value) >= min && Number(value) <= max) return null
  return { reason: `${name} must be ${min} to ${max}. ${why}`, remedy: 'Give a value in that range.' }
}

export function fatalError({ reason, remedy }: Fatality): StudioError {
  return new StudioError('INVALID_INPUT', `${reason} No option overrides this.`, remedy)
}

export function refuseFatalValue(name: string, value: unknown, protocol = 5): void {
  const fatality = fatalityOf(name, value, protocol)
  if (fatality) throw fatalError(fatality)
}
