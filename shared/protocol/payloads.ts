/** What commands carry and what their results hold (cs_Packets.h). */
import { concatBytes } from '../bytes.ts'
import { storedUuid, switchState } from './fields.ts'
import { bytes, f32, flags, hex, i16, i8, Layout, list, reserved, rest, restHex } from './layout.ts'
import { struct, u16, u24, u32, u8 } from './layout.ts'
import type { ValueOf } from './layout.ts'

const key = bytes(16)

export const setup = struct({
  stoneId: u8,
  sphereId: u8,
  admin: key,
  member: key,
  basic: key,
  serviceDataKey: key,
  localizationKey: key,
  meshDeviceKey: key,
  meshApplicationKey: key,
  meshNetworkKey: key,
  ibeaconUuid: storedUuid,
  ibeaconMajor: u16,
  ibeaconMinor: u16,
})
export type SetupPayload = ValueOf<typeof setup>

/** Guards the factory reset command and the recovery characteristic. */
export const FACTORY_RESET_CODE = 0xdeadbeef

export const stateHeader = struct({ stateType: u16, id: u16, persistenceMode: u8 }, reserved(1))
export const stateValue = struct(stateHeader, { value: rest })

export const bootloaderInfo = struct({
  protocol: u8,
  dfuVersion: u16,
  major: u8,
  minor: u8,
  patch: u8,
  preRelease: u8,
  buildType: u8,
})

export const uicr = struct(
  { board: u32, productType: u8, region: u8, productFamily: u8 },
  reserved(1, 0xff),
  { hardwarePatch: u8, hardwareMinor: u8, hardwareMajor: u8 },
  reserved(1, 0xff),
  { housing: u8, productionWeek: u8, productionYear: u8 },
  reserved(1, 0xff),
)

export const ibeaconSchedule = struct({ timestamp: u32, intervalSeconds: u16 })
export const sunTimes = struct({ sunrise: u32, sunset: u32 })
export const multiSwitch = struct({ items: list(struct({ stoneId: u8, value: u8 }), u8) })

/** The leading 0 is the only kind of mesh command there is: a control packet. */
export const meshCommand = struct(reserved(1), flags(u8, ['broadcast', 'acked']), {
  timeoutOrTransmissions: u8,
  stoneIds: list(u8, u8),
  innerHex: restHex,
})

export const hubData = struct({ encryption: u8 }, reserved(1), { data: restHex })

export const trackedDevice = struct({
  deviceId: u16,
  locationId: u8,
  profileId: u8,
  rssiOffset: i8,
  flags: u8,
  token: u24,
  timeToLiveMinutes: u16,
})
export const trackedDeviceHeartbeat = struct({
  deviceId: u16,
  locationId: u8,
  token: u24,
  timeToLiveMinutes: u8,
})

/** A 64-bit mask as the numbers of the bits that are set. */
export const bitNumbers = bytes(8).map(
  (mask) => Array.from({ length: 64 }, (_, bit) => bit).filter((bit) => (mask[bit >> 3]! >> (bit & 7)) & 1),
  (bits) => {
    const mask = new Uint8Array(8)
    for (const bit of bits) mask[bit >> 3]! |= 1 << (bit & 7)
    return mask
  },
)

/** The occupied rooms of each of the eight profiles. Room 0 means anywhere in the sphere. */
export const presence = struct({ roomsByProfile: list(bitNumbers) })

export const behaviourChange = struct({ index: u8, masterHash: u32 })
export const indexedBehaviour = struct({ index: u8, behaviour: restHex })
export const behaviourIndices = struct({ behaviours: list(struct({ index: u8, hash: u32 })) })
export const behaviourDebug = struct(
  { time: u32 },
  sunTimes,
  {
    overrideState: u8,
    behaviourState: u8,
    aggregatedState: u8,
    dimmerPowered: u8,
    behaviourEnabled: u8,
    storedBehaviours: bitNumbers,
    activeBehaviours: bitNumbers,
    activeEndConditions: bitNumbers,
    activeTimeoutPeriods: bitNumbers,
  },
  presence,
)

export const eventCount = struct({ count: u32, lastTimestamp: u32 })
export const ramStatistics = struct({ minStackEnd: u32, maxHeapEnd: u32, minFree: u32, sbrkFailures: u32 })

const commandSource = struct({ kind: u8, sourceId: u8 }).map(
  ({ kind, sourceId }) => ({ sourceType: kind >> 5, sourceId, viaMesh: (kind & 1) === 1 }),
  ({ sourceType, sourceId, viaMesh }) => ({ kind: (sourceType << 5) | Number(viaMesh), sourceId }),
)
export const switchHistory = struct({
  items: list(struct({ timestamp: u32, command: u8 }, switchState, commandSource), u8),
})

export const powerSamplesRequest = struct({ samplesType: u8, index: u8 })
const powerSamplesHeader = struct(
  powerSamplesRequest,
  { count: u16, timestamp: u32, delayUs: u16, sampleIntervalUs: u16 },
  reserved(2),
  { offset: i16, multiplier: f32 },
)
export const powerSamples = new Layout(
  null,
  (reader) => {
    const { count, ...header } = powerSamplesHeader.read(reader)
    return { ...header, samples: list(i16).decode(reader.take(2 * count)) }
  },
  ({ samples, ...header }) =>
    concatBytes([powerSamplesHeader.encode({ ...header, count: samples.length }), list(i16).encode(samples)]),
)

export const microappHeader = struct({ protocol: u8, appIndex: u8 })
const sdkVersion = struct({ major: u8, minor: u8 })
export const microappInfo = struct({
  protocol: u8,
  maxApps: u8,
  maxAppSize: u16,
  maxChunkSize: u16,
  maxRamUsage: u16,
  sdkVersion,
  apps: list(
    struct({
      buildVersion: u32,
      sdkVersion,
      checksum: hex(2),
      headerChecksum: hex(2),
      tests: u16,
      tryingFunction: u8,
      failedFunction: u8,
      passedFunctions: u32,
    }),
  ),
})

/** Filter commands start with a protocol byte of their own, which is 0. */
const filterProtocol = reserved(1)
export const filtersVersion = struct({ masterVersion: u16, masterCrc: u32 })
export const uploadFilter = struct(
  filterProtocol,
  { filterId: u8, chunkStart: u16, totalSize: u16, chunkSize: u16 },
  { chunk: restHex },
)
export const removeFilter = struct(filterProtocol, { filterId: u8 })
export const commitFilters = struct(filterProtocol, filtersVersion)
export const filterSummaries = struct({ protocol: u8 }, filtersVersion, {
  freeSpace: u16,
  filters: list(struct({ id: u8, crc: u32 })),
})
