/** Finds the advertisements in HCI events and in sniffed link-layer packets. Nothing of a connection is read. */
import { concatBytes } from '../../../../shared/bytes.ts'
import { readAdvertisedFields } from '../../../../shared/protocol/ad-structures.ts'
import { mac } from '../../../../shared/protocol/fields.ts'
import {
  bytes,
  i8,
  list,
  reserved,
  rest,
  sized,
  struct,
  u16,
  u32,
  u8,
} from '../../../../shared/protocol/layout.ts'
import type { Advertisement } from '../../../radio/radio.ts'

/** tcpdump.org's numbers, apart from `bareEvent`, which only btsnoop has. */
export const LINK_TYPES = {
  bareEvent: -1,
  h4: 187,
  h4WithDirection: 201,
  linkLayer: 251,
  linuxMonitor: 254,
  linkLayerWithRadio: 256,
  nrfSniffer: 272,
} as const

export const HCI = { event: 0x04, leMeta: 0x3e, reports: 0x02, extendedReports: 0x0d } as const
/** In an extended report's event type. */
export const MORE_TO_COME = 0x20
const DATA_STATUS = 0x60
const MONITOR_EVENT = 3
const NO_RSSI = 127
const MAX_UNFINISHED = 256
const MAX_EXTENDED_BYTES = 1650

export const hciEvent = struct({ code: u8, parameters: sized(u8) })
export const reports = list(
  struct({ type: u8, addressType: u8, address: mac, data: sized(u8), rssi: i8 }),
  u8,
)
export const extendedReports = list(
  struct(
    {
      type: u16,
      addressType: u8,
      address: mac,
      primaryPhy: u8,
      secondaryPhy: u8,
      set: u8,
      txPower: i8,
      rssi: i8,
    },
    // The periodic interval, and the address that a directed advertisement is for.
    reserved(9),
    { data: sized(u8) },
  ),
  u8,
)

const ADVERTISING_ACCESS_ADDRESS = 0x8e89bed6
/** ADV_IND, ADV_NONCONN_IND, SCAN_RSP and ADV_SCAN_IND. */
const PDUS_WITH_DATA = [0, 2, 4, 6]
const EXTENDED_PDU = 7
const CODED_PHY = 2

const pdu = struct({ header: u8, payload: sized(u8) })
const legacyPayload = struct({ address: mac, data: rest })
const radioHeader = struct({ channel: u8, rssi: i8 }, reserved(6), { flags: u16, packet: rest })
const RADIO_FLAGS = { hasRssi: 0x0002, crcChecked: 0x0400, crcValid: 0x0800 }
const nrfHeader = struct({ board: u8, lengths: bytes(2), version: u8, counter: u16, type: u8, body: rest })
const nrfPacket = struct({ length: u8, flags: u8, channel: u8, attenuation: u8 }, reserved(6), {
  packet: rest,
})
/** Before version 3 every packet has the type that data packets have since. */
const NRF_PACKET_TYPES = [0x02, 0x06]

function heard(address: string, rssi: number, data: Uint8Array): Advertisement {
  return { id: address, address, rssi, ...readAdvertisedFields(data) }
}

function fromLinkLayer(packet: Uint8Array, rssi: number, phy = 0): Advertisement[] {
  if (u32.decode(packet) !== ADVERTISING_ACCESS_ADDRESS) return []
  // The coded PHY puts its coding indicator after the access address.
  const { header, payload } = pdu.decode(packet.subarray(phy === CODED_PHY ? 5 : 4))
  if (PDUS_WITH_DATA.includes(header & 0x0f)) {
    const { address, data } = legacyPayload.decode(payload)
    return [heard(address, rssi, data)]
  }
  if ((header & 0x0f) !== EXTENDED_PDU) return []
  const headerLength = u8.decode(payload) & 0x3f
  const namesSender = headerLength >= 7 && (payload[1]! & 1) === 1
  const data = payload.subarray(1 + headerLength)
  return namesSender && data.length > 0 ? [heard(mac.decode(payload.subarray(2)), rssi, data)] : []
}

/** One a file, because an extended advertisement can take several reports. */
export class FrameDecoder {
  private readonly unfinished = new Map<string, Uint8Array>()

  /** Null for a link type that it does not know. Throws for a frame that is too short; 'corrupt' fails its CRC. */
  decode(linkType: number, frame: Uint8Array): Advertisement[] | 'corrupt' | null {
    switch (linkType) {
      case LINK_TYPES.bareEvent:
        return this.fromEvent(frame)
      case LINK_TYPES.h4:
        return frame[0] === HCI.event ? this.fromEvent(frame.subarray(1)) : []
      case LINK_TYPES.h4WithDirection:
        return this.decode(LINK_TYPES.h4, frame.subarray(4))
      case LINK_TYPES.linuxMonitor:
        return frame[2] === 0 && frame[3] === MONITOR_EVENT ? this.fromEvent(frame.subarray(4)) : []
      case LINK_TYPES.linkLayer:
        return fromLinkLayer(frame, NO_RSSI)
      case LINK_TYPES.linkLayerWithRadio: {
        const { rssi, flags, packet } = radioHeader.decode(frame)
        if (flags & RADIO_FLAGS.crcChecked && !(flags & RADIO_FLAGS.crcValid)) return 'corrupt'
        return fromLinkLayer(packet, flags & RADIO_FLAGS.hasRssi ? rssi : NO_RSSI, flags >> 14)
      }
      case LINK_TYPES.nrfSniffer: {
        const { type, body } = nrfHeader.decode(frame)
        if (!NRF_PACKET_TYPES.includes(type)) return []
        const { flags, attenuation, packet } = nrfPacket.decode(body)
        if (!(flags & 1)) return 'corrupt'
        return fromLinkLayer(packet, -Math.min(attenuation, 128), (flags >> 4) & 7)
      }
      default:
        return null
    }
  }

  private fromEvent(event: Uint8Array): Advertisement[] {
    if (event[0] !== HCI.leMeta || (event[2] !== HCI.reports && event[2] !== HCI.extendedReports)) return []
    const body = hciEvent.decode(event).parameters.subarray(1)
    if (event[2] === HCI.reports) {
      return reports.decode(body).map(({ address, rssi, data }) => heard(address, rssi, data))
    }
    return extendedReports.decode(body).flatMap(({ type, address, set, rssi, data }) => {
      const key = `${address} ${set}`
      const whole = concatBytes([this.unfinished.get(key) ?? new Uint8Array(0), data])
      this.unfinished.delete(key)
      if ((type & DATA_STATUS) !== MORE_TO_COME || whole.length >= MAX_EXTENDED_BYTES) {
        return [heard(address, rssi, whole)]
      }
      if (this.unfinished.size >= MAX_UNFINISHED) this.unfinished.delete(this.unfinished.keys().next().value!)
      this.unfinished.set(key, whole)
      return []
    })
  }
}
