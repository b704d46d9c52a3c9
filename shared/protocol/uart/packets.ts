/** What UART messages carry (cs_UartMsgTypes.h, cs_MeshModelPackets.h). */
import { StudioError } from '../../api/errors.ts'
import { concatBytes, fromHex, toHex } from '../../bytes.ts'
import { mac, switchState } from '../fields.ts'
import { flags, hex, i16, i32, i8, Layout, list, reserved, rest, restHex, scaled, sized } from '../layout.ts'
import { struct, u16, u32, u8 } from '../layout.ts'
import type { ValueOf } from '../layout.ts'
import { decodeServiceData, encodeServiceData } from '../service-data.ts'
import type { NormalServiceData, SetupServiceData } from '../service-data.ts'

const sizedHex = (length: Layout<number>): Layout<string> => sized(length).map(toHex, fromHex)

export const hostFlags = flags(u8, ['encryptionRequired', 'hasBeenSetUp', 'hasInternet', 'hasError'])
export type HostFlags = ValueOf<typeof hostFlags>
export const stoneStatus = flags(u8, ['encryptionRequired', 'hasBeenSetUp', 'hubMode', 'hasError'])
export type StoneStatus = ValueOf<typeof stoneStatus>

export const control = struct({ protocol: u8, commandType: u16, data: sizedHex(u16) })
export const result = struct({ protocol: u8, commandType: u16, resultCode: u16, data: sizedHex(u16) })

const inTheClear = (block: Uint8Array): Uint8Array => block

/** As advertised, but not encrypted. */
export const serviceData = rest.map<NormalServiceData | SetupServiceData>(
  (raw) => {
    const packet = decodeServiceData(raw, inTheClear)
    if (packet.kind !== 'undecryptable' && packet.kind !== 'unknown') return packet
    throw new StudioError('PROTOCOL_NOT_SUPPORTED', 'The service data is of an unknown kind.')
  },
  (packet) => encodeServiceData(packet, inTheClear),
)

/** Stands in for the format and device type, which the mesh does not carry; `deviceType` reads 0. */
const MESH_STATE_HEADER = Uint8Array.of(7, 0)
export const meshState = rest.map<NormalServiceData>(
  (block) => serviceData.decode(concatBytes([MESH_STATE_HEADER, block])) as NormalServiceData,
  (packet) => serviceData.encode(packet).subarray(MESH_STATE_HEADER.length),
)
export const meshStatePart0 = struct({ stoneId: u8 }, switchState, {
  flagsBitmask: u8,
  powerFactor: scaled(i8, 1 / 127),
  powerW: scaled(i16, 1 / 8),
  partialTimestamp: u16,
})
export const meshStatePart1 = struct({
  stoneId: u8,
  temperatureC: i8,
  energyJ: scaled(i32, 64),
  partialTimestamp: u16,
})

// Asset reports come by the thousand, so they are read without the general machinery. Tests hold both ways equal.
const PAIRS = Array.from({ length: 256 }, (_, byte) => toHex(Uint8Array.of(byte)))
const PAIRS_WITH_COLON = PAIRS.map((pair) => `${pair}:`)
const signed = (byte: number): number => (byte << 24) >> 24

function readQuickly<T>(layout: Layout<T>, read: (bytes: Uint8Array, at: number) => T): Layout<T> {
  return new Layout(
    layout.size,
    (reader) => read(reader.bytes, reader.advance(layout.size!)),
    (value) => layout.encode(value),
  )
}

export const assetMacReport = readQuickly(
  struct({ mac, stoneId: u8, rssi: i8, channel: u8 }),
  (bytes, at) => {
    let address = ''
    for (let i = 5; i > 0; i--) address += PAIRS_WITH_COLON[bytes[at + i]!]
    return {
      mac: address + PAIRS[bytes[at]!],
      stoneId: bytes[at + 6]!,
      rssi: signed(bytes[at + 7]!),
      channel: bytes[at + 8]!,
    }
  },
)

/** Bit N of the bitmask is the Nth stored filter in id order, not filter id N. */
export const assetIdReport = readQuickly(
  struct({ assetId: hex(3), stoneId: u8, filterBitmask: u8, rssi: i8, channel: u8 }),
  (bytes, at) => ({
    assetId: PAIRS[bytes[at]!]! + PAIRS[bytes[at + 1]!] + PAIRS[bytes[at + 2]!],
    stoneId: bytes[at + 3]!,
    filterBitmask: bytes[at + 4]!,
    rssi: signed(bytes[at + 5]!),
    channel: bytes[at + 6]!,
  }),
)

/** An RSSI of 0 means that there is no data for that channel. */
export const neighbourRssi = struct(reserved(1), {
  receiverId: u8,
  senderId: u8,
  rssi37: i8,
  rssi38: i8,
  rssi39: i8,
  lastSeenSeconds: u8,
  reportNumber: u8,
})

const logPlace = struct({ fileNameHash: u32, lineNumber: u16, logLevel: u8 })
export const log = struct(logPlace, flags(u8, ['newLine']), { args: list(sizedHex(u8), u8) })
export const logArray = struct(logPlace, flags(u8, ['newLine', 'reverse']), {
  elementType: u8,
  elementSize: u8,
  elements: restHex,
})

export const adcConfig = struct({
  channels: list(struct({ pin: u8, rangeMilliVolt: u32, referencePin: u8 }), u8),
  samplingIntervalUs: u32,
})

/** `rtcTicks` counts 32,768 a second and wraps at 2^24. */
export const samples = struct({ rtcTicks: u32, samples: list(i16) })
export const power = struct({
  rtcTicks: u32,
  currentRmsMa: i32,
  currentRmsMedianMa: i32,
  filteredCurrentRmsMa: i32,
  filteredCurrentRmsMedianMa: i32,
  averageZeroVoltage: i32,
  averageZeroCurrent: i32,
  apparentPowerMw: i32,
  realPowerMw: i32,
  averageRealPowerMw: i32,
})
