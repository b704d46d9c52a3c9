/** Finds the advertisements in HCI events and in sniffed link-layer packets. Nothing of a connection is read. */
import { toHex } from '../../../../shared/bytes.ts'
import { mac } from '../../../../shared/protocol/fields.ts'
import {
  bytes,
  i8,
  list,
  Reader,
  reserved,
  rest,
  sized,
  struct,
  u16,
  u32,
  u8,
} from '../../../../shared/protocol/layout.ts'
import { Fragments } from './fragments.ts'
import type { Piece } from './fragments.ts'

/** tcpdump.org's numbers, apart from `bareEvent`, which only btsnoop and PacketLogger have. */
export const LINK_TYPES = {
  bareEvent: -1,
  h4: 187,
  h4WithDirection: 201,
  linkLayer: 251,
  linuxMonitor: 254,
  linkLayerWithRadio: 256,
  nrfSniffer: 272,
} as const

export interface Frame {
  at: number
  linkType: number
  bytes: Uint8Array
}

export const HCI = { event: 0x04, leMeta: 0x3e, reports: 0x02, extendedReports: 0x0d } as const
/** In an extended report's event type. */
export const MORE_TO_COME = 0x20
const DATA_STATUS = 0x60
const LEGACY_PACKET = 0x10
const MONITOR_EVENT = 3
const NO_RSSI = 127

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

/** The optional fields of an extended header with their sizes, in the order of its flags, as far as they matter. */
const EXTENDED_FIELDS = { sender: 6, target: 6, toneInfo: 1, dataId: 2, pointer: 3 }

function readExtended(payload: Uint8Array): Partial<Record<keyof typeof EXTENDED_FIELDS, Uint8Array>> & {
  data: Uint8Array
} {
  const packet = new Reader(payload)
  const header = new Reader(packet.take(u8.read(packet) & 0x3f))
  const flags = header.remaining > 0 ? u8.read(header) : 0
  const fields = Object.entries(EXTENDED_FIELDS).flatMap(([name, size], bit) =>
    (flags >> bit) & 1 ? [[name, header.take(size)] as const] : [],
  )
  return { ...Object.fromEntries(fields), data: rest.read(packet) }
}

/** A null stands for a piece of an advertisement that has more to come. */
type Found = (Piece | null)[]

/** One a file, because an extended advertisement can take several frames. */
export class FrameDecoder {
  readonly fragments = new Fragments()

  /** Null for a link type that it does not know. Throws for a frame that is too short; 'corrupt' fails its CRC. */
  decode({ at, linkType, bytes: frame }: Frame): Found | 'corrupt' | null {
    switch (linkType) {
      case LINK_TYPES.bareEvent:
        return this.fromEvent(at, frame)
      case LINK_TYPES.h4:
        return frame[0] === HCI.event ? this.fromEvent(at, frame.subarray(1)) : []
      case LINK_TYPES.h4WithDirection:
        return frame[4] === HCI.event ? this.fromEvent(at, frame.subarray(5)) : []
      case LINK_TYPES.linuxMonitor:
        return frame[2] === 0 && frame[3] === MONITOR_EVENT ? this.fromEvent(at, frame.subarray(4)) : []
      case LINK_TYPES.linkLayer:
        return this.fromLinkLayer(at, frame, NO_RSSI)
      case LINK_TYPES.linkLayerWithRadio: {
        const { rssi, flags, packet } = radioHeader.decode(frame)
        if (flags & RADIO_FLAGS.crcChecked && !(flags & RADIO_FLAGS.crcValid)) return 'corrupt'
        return this.fromLinkLayer(at, packet, flags & RADIO_FLAGS.hasRssi ? rssi : NO_RSSI, flags >> 14)
      }
      case LINK_TYPES.nrfSniffer: {
        const { type, body } = nrfHeader.decode(frame)
        if (!NRF_PACKET_TYPES.includes(type)) return []
        const { flags, attenuation, packet } = nrfPacket.decode(body)
        if (!(flags & 1)) return 'corrupt'
        return this.fromLinkLayer(at, packet, -Math.min(attenuation, 128), (flags >> 4) & 7)
      }
      default:
        return null
    }
  }

  private fromEvent(at: number, event: Uint8Array): Found {
    if (event[0] !== HCI.leMeta || (event[2] !== HCI.reports && event[2] !== HCI.extendedReports)) return []
    const body = hciEvent.decode(event).parameters.subarray(1)
    if (event[2] === HCI.reports) {
      return reports.decode(body).map(({ address, rssi, data }) => ({ at, address, rssi, data }))
    }
    return extendedReports.decode(body).map(({ type, address, set, rssi, data }) => {
      const piece = { at, address, rssi, data }
      // A sender's Bluetooth 4 packets can come between the pieces of its extended one.
      if (type & LEGACY_PACKET) return piece
      return this.fragments.add(`${address} ${set}`, piece, (type & DATA_STATUS) === MORE_TO_COME)
    })
  }

  private fromLinkLayer(at: number, packet: Uint8Array, rssi: number, phy = 0): Found {
    if (u32.decode(packet) !== ADVERTISING_ACCESS_ADDRESS) return []
    // The coded PHY puts its coding indicator after the access address.
    const { header, payload } = pdu.decode(packet.subarray(phy === CODED_PHY ? 5 : 4))
    if (PDUS_WITH_DATA.includes(header & 0x0f)) return [{ at, rssi, ...legacyPayload.decode(payload) }]
    if ((header & 0x0f) !== EXTENDED_PDU) return []

    // On air only the first packet of a chain names its sender. The data id ties the others to it.
    const { sender, dataId, pointer, data } = readExtended(payload)
    const key = dataId ? toHex(dataId) : ''
    if (sender) this.fragments.giveUp(key)
    const address = sender ? mac.decode(sender) : this.fragments.senderOf(key)
    if (!address) return []
    const whole = this.fragments.add(key, { at, address, rssi, data }, pointer !== undefined)
    return (whole?.data ?? data).length > 0 ? [whole] : []
  }
}
