/** Tracked devices, scan results and schedules of protocol 0.4.3. */
import { StudioError } from '../../api/errors.ts'
import { mac } from '../fields.ts'
import { bytes, i8, list, reserved, struct, u16, u32, u8 } from '../layout.ts'
import type { Layout, ValueOf } from '../layout.ts'

export const MAX_TRACKED_DEVICES = 5
export const MAX_SCAN_RESULTS = 10
export const MAX_SCHEDULE_ENTRIES = 10

/** The stone switches on while it hears the device above the threshold. One above 0 removes the device. */
export const trackedDevice = struct({ mac, rssiThreshold: i8 })
export type TrackedDevice = ValueOf<typeof trackedDevice>

/** The counters that the document puts after it are never sent. */
export const trackedDeviceList = list(trackedDevice, u8)

export const scanResult = struct({ mac, rssi: i8, occurrences: u16 })
export type ScanResult = ValueOf<typeof scanResult>
export const scanResultList = list(scanResult, u8)

/** In the order of their numbers. */
const REPEATS = {
  interval: struct({ minutes: u16 }),
  /** Bits 0 to 6 are Sunday to Saturday, and bit 7 every day. `nextWeekday` is that of `nextTimestamp`. */
  daily: struct({ weekdayMask: u8, nextWeekday: u8 }),
  once: struct(reserved(2)),
}
const ACTIONS = {
  pwm: struct({ value: u8 }, reserved(2)),
  fade: struct({ value: u8, seconds: u16 }),
  toggle: struct(reserved(3)),
}

type Variants = Record<string, Layout<object>>
type OneOf<Table extends Variants> = {
  [Kind in keyof Table]: { kind: Kind } & ValueOf<Table[Kind]>
}[keyof Table]

export interface ScheduleEntry {
  id: number
  /** Bit 0 overrides presence. */
  overrideMask: number
  /** 0 removes the entry. */
  nextTimestamp: number
  repeat: OneOf<typeof REPEATS>
  /** Firmware 0.4.3 misreads the type of every action but `pwm`, and then runs it over and over. */
  action: OneOf<typeof ACTIONS>
}

function readVariant<Table extends Variants>(table: Table, number: number, data: Uint8Array): OneOf<Table> {
  const [kind, layout] = Object.entries(table)[number] ?? []
  if (!layout) {
    throw new StudioError(
      'PROTOCOL_NOT_SUPPORTED',
      `A schedule entry has the unknown type ${number}.`,
      'Factory reset the stone to clear its schedule.',
    )
  }
  return { kind, ...layout.decode(data) } as OneOf<Table>
}

function writeVariant(table: Variants, value: { kind: string }): [number, Uint8Array] {
  const number = Object.keys(table).indexOf(value.kind)
  if (number >= 0) return [number, table[value.kind]!.encode(value)]
  const remedy = `Give one of ${Object.keys(table).join(', ')}.`
  throw new StudioError('INVALID_INPUT', 'A schedule entry has an unknown kind.', remedy)
}

/** The document has the override mask before the type; cs_ScheduleEntries.h decides. */
export const scheduleEntry = struct({
  id: u8,
  type: u8,
  overrideMask: u8,
  nextTimestamp: u32,
  repeat: bytes(2),
  action: bytes(3),
}).map<ScheduleEntry>(
  ({ type, repeat, action, ...entry }) => ({
    ...entry,
    repeat: readVariant(REPEATS, type & 0x0f, repeat),
    action: readVariant(ACTIONS, type >> 4, action),
  }),
  (entry) => {
    const [repeatType, repeat] = writeVariant(REPEATS, entry.repeat)
    const [actionType, action] = writeVariant(ACTIONS, entry.action)
    return { ...entry, type: repeatType | (actionType << 4), repeat, action }
  },
)

export const scheduleList = list(scheduleEntry, u8)
