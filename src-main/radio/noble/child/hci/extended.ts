/**
 * Translates between noble's legacy commands and the extended ones of Bluetooth 5. A controller takes only
 * one family from a reset to the next, and Linux chooses the extended one. The original noble's own extended
 * mode insists on the coded PHY, which many controllers lack, and runs the reports of one event together.
 */
import { command, EVENT, H4, LE_EVENT, OPCODE, opcodeOf } from './packets.ts'

export const PHY = { oneM: 1, twoM: 2, coded: 4 } as const

/** The extended event types of Bluetooth 4's packets, which are all that a stone sends. */
const LEGACY_TYPES: Record<number, number> = { 0x13: 0, 0x15: 1, 0x12: 2, 0x10: 3, 0x1a: 4, 0x1b: 4 }
const REPORT_HEAD_BYTES = 24
/** The size of an event with one report, apart from its data. */
const LEGACY_EVENT_BYTES = 15

/**
 * Any other packet comes back as it is. `secondPhy` is another PHY that the controller has, or 0: Linux's
 * socket tells the kernel of an extended connect only when that names two.
 */
export function toExtended(packet: Buffer, secondPhy: number): Buffer {
  const bytes = (from: number, count: number): number[] => [...packet.subarray(4 + from, 4 + from + count)]
  switch (opcodeOf(packet)) {
    case OPCODE.scanParameters: {
      const [timing, addressAndFilter] = [bytes(0, 5), bytes(5, 2)]
      return command(OPCODE.extendedScanParameters, [...addressAndFilter, PHY.oneM, ...timing])
    }
    case OPCODE.scanEnable:
      // Without a duration or a period, it goes on until it is stopped.
      return command(OPCODE.extendedScanEnable, [...bytes(0, 2), 0, 0, 0, 0])
    case OPCODE.connect: {
      const [filter, peer, ownAddressType] = [bytes(4, 1), bytes(5, 7), bytes(12, 1)]
      const timing = [...bytes(0, 4), ...bytes(13, 12)]
      const phys = [PHY.oneM | secondPhy, ...timing, ...(secondPhy ? timing : [])]
      return command(OPCODE.extendedConnect, [...filter, ...ownAddressType, ...peer, ...phys])
    }
    default:
      return packet
  }
}

/** One legacy event for each whole report of a Bluetooth 4 packet in an extended event. */
export function toLegacyReports(packet: Buffer): Buffer[] {
  const events: Buffer[] = []
  let rest = packet.subarray(5)
  while (rest.length >= REPORT_HEAD_BYTES) {
    const end = REPORT_HEAD_BYTES + rest[REPORT_HEAD_BYTES - 1]!
    if (end > rest.length) break
    const type = LEGACY_TYPES[rest.readUInt16LE(0)]
    if (type !== undefined) {
      const event = Buffer.allocUnsafe(LEGACY_EVENT_BYTES + end - REPORT_HEAD_BYTES)
      event.set([H4.event, EVENT.le, event.length - 3, LE_EVENT.report, 1, type])
      // The sender, the data with its size, and the signal.
      for (let from = 2; from < 9; from++) event[4 + from] = rest[from]!
      for (let from = REPORT_HEAD_BYTES - 1, to = 13; from < end;) event[to++] = rest[from++]!
      event[event.length - 1] = rest[13]!
      events.push(event)
    }
    rest = rest.subarray(end)
  }
  return events
}
