/** One advertisement, as each family of scan commands reports it. */
import { mac } from '../../../shared/protocol/fields.ts'
import type { AirPacket } from '../air.ts'
import { word } from './packets.ts'
import type { Parts } from './packets.ts'

export const RANDOM_ADDRESS = 1
/** The bits by which a command names PHYs. */
export const PHY = { oneM: 1, twoM: 2, coded: 4 } as const

const TYPES = {
  connectable: { legacy: 0x00, extended: 0x13 },
  notConnectable: { legacy: 0x03, extended: 0x10 },
  scanResponse: { legacy: 0x04, extended: 0x1b },
} as const
/** On the 1M PHY, without a secondary one, an advertising set or a known transmit power. */
const AS_IN_BLUETOOTH_4 = Uint8Array.of(1, 0, 0xff, 0x7f)
/** The periodic interval, and the address that a directed advertisement is for. */
const UNUSED_FIELDS = new Uint8Array(9)

const typeOf = ({ isScanResponse, connectable }: AirPacket) =>
  TYPES[isScanResponse ? 'scanResponse' : connectable ? 'connectable' : 'notConnectable']
const rssiOf = ({ rssi }: AirPacket): number => Math.round(rssi) & 0xff

export function legacyReport(packet: AirPacket): Parts {
  const { address, data } = packet
  return [typeOf(packet).legacy, RANDOM_ADDRESS, mac.encode(address), data.length, data, rssiOf(packet)]
}

export function extendedReport(packet: AirPacket): Parts {
  const { address, data } = packet
  const sender = [word(typeOf(packet).extended), RANDOM_ADDRESS, mac.encode(address)]
  return [...sender, AS_IN_BLUETOOTH_4, rssiOf(packet), UNUSED_FIELDS, data.length, data]
}
