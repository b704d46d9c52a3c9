/** Other tools' logs, built byte by byte so that they share nothing with the readers. */
export const START_MS = Date.UTC(2024, 4, 17, 10)
export const STONE = 'f7:19:a4:ef:ea:f6'
export const OTHER = 'c1:02:03:04:05:06'
export const SERVICE_DATA = `0709${'a1b2c3d4'.repeat(4)}`

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex')
const join = (...parts) =>
  Buffer.concat(parts.flat().map((part) => (typeof part === 'number' ? Buffer.of(part) : part)))
const be = (size, value) =>
  hex(
    BigInt(value)
      .toString(16)
      .padStart(size * 2, '0'),
  )
const le = (size, value) => be(size, value).reverse()
const address = (mac) => hex(mac.replaceAll(':', '')).reverse()

const STONE_DATA = hex(`020106 151601c0 ${SERVICE_DATA} 0508 43524f57`)
const NAME_DATA = hex('0409 546167')
const LONG_DATA = join(STONE_DATA, 243, 0xff, hex('5900'), Buffer.alloc(240, 7))

const leMeta = (...parts) => join(0x3e, join(...parts).length, ...parts)
const report = (mac, data, rssi) => join(0, 1, address(mac), data.length, data, rssi & 0xff)
const extendedReport = (type, mac, data, rssi) =>
  join(le(2, type), 1, address(mac), 1, 1, 3, 0x7f, rssi & 0xff, Buffer.alloc(9), data.length, data)

const EVENTS = [
  hex('0e04 01 0c20 00'),
  leMeta(0x02, 1, report(STONE, STONE_DATA, -61)),
  leMeta(0x02, 2, report(OTHER, NAME_DATA, -90), report(STONE, STONE_DATA, -62)),
  leMeta(0x0d, 1, extendedReport(0x13, STONE, STONE_DATA, -63)),
  leMeta(0x0d, 2, extendedReport(0x10, OTHER, NAME_DATA, -91), extendedReport(0x13, STONE, STONE_DATA, -64)),
]
/** One advertisement of 275 bytes, in three reports. */
export const FRAGMENTS = [
  leMeta(0x0d, 1, extendedReport(0x20, STONE, LONG_DATA.subarray(0, 20), -70)),
  leMeta(0x0d, 1, extendedReport(0x20, STONE, LONG_DATA.subarray(20, 240), -70)),
  leMeta(0x0d, 1, extendedReport(0x00, STONE, LONG_DATA.subarray(240), -70)),
]
/** A name with padding, two manufacturer fields, and service data under a UUID of each size. */
export const BUSY_DATA = hex(
  `0709 546167000000 04ff590001 04ff4c0002 04160f1864 0620 78563412 07 1221 ${'0123456789abcdef'.repeat(2)} 0a`,
)
export const extendedEvent = (type, mac, data) => leMeta(0x0d, 1, extendedReport(type, mac, data, -70))
const ACL = hex('4000 0700 0300 0400 0a0e00')

/** Frames are 250.5 ms apart. */
const microseconds = (index) => BigInt(START_MS) * 1000n + BigInt(index) * 250_500n

function btsnoop(datalink, records) {
  const record = ([flags, bytes], index) =>
    join(
      be(4, bytes.length),
      be(4, bytes.length),
      be(4, flags),
      be(4, 0),
      be(8, microseconds(index) + 0xdcddb30f2f8000n),
      bytes,
    )
  return join(Buffer.from('btsnoop\0'), be(4, 1), be(4, datalink), records.map(record))
}

export function pcap(linkType, frames, { int = le, nano = false } = {}) {
  const record = (bytes, index) => {
    const time = microseconds(index)
    const fraction = (time % 1_000_000n) * (nano ? 1000n : 1n)
    return join(
      int(4, time / 1_000_000n),
      int(4, fraction),
      int(4, bytes.length),
      int(4, bytes.length),
      bytes,
    )
  }
  const magic = int(4, nano ? 0xa1b23c4d : 0xa1b2c3d4)
  return join(
    magic,
    int(2, 2),
    int(2, 4),
    Buffer.alloc(8),
    int(4, 65_535),
    int(4, linkType),
    frames.map(record),
  )
}

/** A note, as each begins with, and then packets by their type. */
export function packetLogger(packets, int = le) {
  const record = ([type, bytes], index) => {
    const time = microseconds(index)
    return join(int(4, bytes.length + 9), int(4, time / 1_000_000n), int(4, time % 1_000_000n), type, bytes)
  }
  return join([[0xfc, Buffer.from('Product: Mac')], ...packets].map(record))
}

/** With an Ethernet interface before the Bluetooth one, whose times are nanoseconds after an offset. */
function pcapng(linkType, frames, int = le) {
  const block = (type, ...parts) => {
    const body = join(...parts, Buffer.alloc(-join(...parts).length & 3))
    return join(int(4, type), int(4, body.length + 12), body, int(4, body.length + 12))
  }
  const options = join(int(2, 9), int(2, 1), hex('09000000'), int(2, 14), int(2, 8), int(8, 1000), int(4, 0))
  const packet = (source, bytes, index) => {
    const time = microseconds(index) * 1000n - 1000n * 10n ** 9n
    return block(
      6,
      int(4, source),
      int(4, time >> 32n),
      int(4, time & 0xffffffffn),
      int(4, bytes.length),
      int(4, bytes.length),
      bytes,
    )
  }
  return join(
    block(0x0a0d0d0a, int(4, 0x1a2b3c4d), int(2, 1), int(2, 0), Buffer.alloc(8, 0xff)),
    block(1, int(2, 1), int(2, 0), int(4, 0), options),
    block(1, int(2, linkType), int(2, 0), int(4, 0), options),
    packet(0, Buffer.alloc(20), 0),
    frames.map((bytes, index) => packet(1, bytes, index)),
  )
}

function linkLayer(type, payload, coded = false) {
  const pdu = join(0x40 | type, payload.length, payload)
  // The advertising channels' CRC-24, with its bits in the order of the air.
  let crc = 0xaaaaaa
  for (const byte of pdu) {
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ ((crc ^ (byte >> bit)) & 1 ? 0xda6000 : 0)
  }
  return join(hex('d6be898e'), coded ? [0] : [], pdu, le(3, crc))
}

const auxiliary = join(9, 0x09, address(STONE), hex('0130'), STONE_DATA)
const ON_AIR = [
  { rssi: -61, packet: linkLayer(0, join(address(STONE), STONE_DATA)) },
  { rssi: -50, packet: linkLayer(3, join(address(OTHER), address(STONE))) },
  { rssi: -90, packet: linkLayer(4, join(address(OTHER), NAME_DATA)) },
  { rssi: -62, packet: linkLayer(7, auxiliary), channel: 5 },
]
const CODED = { rssi: -95, packet: linkLayer(7, auxiliary, true), channel: 5, phy: 2 }
const GARBLED = { ...ON_AIR[0], intact: false }

const nrf =
  (version) =>
  ({ rssi, packet, channel = 37, phy = 0, intact = true, kind = 0 }) => {
    const body = join(10, Number(intact) | (kind << 1) | (phy << 4), channel, -rssi, Buffer.alloc(6), packet)
    return join(
      0,
      version === 1 ? [6, body.length] : le(2, body.length),
      version,
      le(2, 1),
      version === 3 ? 2 : 6,
      body,
    )
  }
const withRadio = ({ rssi, packet, channel = 0, phy = 0, intact = true }) => {
  const flags = 0x0403 | (intact ? 0x0800 : 0) | (channel ? 0x0080 : 0) | (phy << 14)
  return join(channel, rssi & 0xff, Buffer.alloc(6), le(2, flags), packet)
}

/** A packet of a chain on air. `kind` is the sniffer's: 0 for the first packet, 1 for a further one. */
function chained(kind, sender, data, { more = true, dataId = '0130' } = {}) {
  const header = join(
    0x08 | (sender ? 0x01 : 0) | (more ? 0x10 : 0),
    sender ? address(sender) : [],
    hex(dataId),
    more ? hex('050a00') : [],
  )
  return nrf(3)({ rssi: -70, packet: linkLayer(7, join(header.length, header, data)), channel: 5, kind })
}

/** The advertisement of `FRAGMENTS` as a sniffer hears it, around a piece of another sender's. */
export const CHAIN = [
  chained(0, STONE, LONG_DATA.subarray(0, 20)),
  chained(1, null, NAME_DATA, { more: false, dataId: '0230' }),
  chained(1, null, LONG_DATA.subarray(20, 240)),
  chained(1, null, LONG_DATA.subarray(240), { more: false }),
]

export const h4 = (events) => events.map((event) => join(4, event))
const H4 = [...h4(EVENTS), join(2, ACL)]
const APPLE = [...EVENTS.map((event) => [1, event]), [3, ACL]]
const WITH_DIRECTION = H4.map((frame) => join(be(4, 1), frame))

/** By name: the bytes, and how many advertisements they hold. */
export const LOGS = {
  'android.btsnoop': [
    btsnoop(
      1002,
      H4.map((frame) => [frame[0] === 4 ? 3 : 0, frame]),
    ),
    6,
  ],
  'bare.btsnoop': [btsnoop(1001, [...EVENTS.map((event) => [3, event]), [1, ACL]]), 6],
  'btmon.btsnoop': [btsnoop(2001, [...EVENTS.map((event) => [0x10003, event]), [0x10005, ACL]]), 6],
  'little-endian.pklg': [packetLogger(APPLE, le), 6],
  'big-endian.pklg': [packetLogger(APPLE, be), 6],
  'h4.pcap': [pcap(187, H4), 6],
  'big-endian.pcap': [pcap(201, WITH_DIRECTION, { int: be, nano: true }), 6],
  'monitor.pcap': [
    pcap(
      254,
      EVENTS.map((event) => join(be(2, 1), be(2, 3), event)),
    ),
    6,
  ],
  'hci.pcapng': [pcapng(201, WITH_DIRECTION), 6],
  'nrf-1.pcap': [pcap(272, ON_AIR.slice(0, 3).map(nrf(1))), 2],
  'nrf-2.pcap': [pcap(272, ON_AIR.slice(0, 3).map(nrf(2))), 2],
  'nrf-3.pcapng': [pcapng(272, [...ON_AIR, GARBLED, CODED].map(nrf(3)), be), 4],
  'link-layer.pcap': [
    pcap(
      251,
      ON_AIR.slice(0, 3).map(({ packet }) => packet),
    ),
    2,
  ],
  'link-layer-radio.pcap': [pcap(256, [...ON_AIR, GARBLED, CODED].map(withRadio)), 4],
}
