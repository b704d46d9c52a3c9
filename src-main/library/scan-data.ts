/** An advertisement in the shape of the Python library's ScanData. */
import { fromHex } from '../../shared/bytes.ts'
import { isUnencrypted } from '../../shared/protocol/legacy/generations.ts'
import type { Generation } from '../../shared/protocol/legacy/generations.ts'
import type { LegacyServiceData } from '../../shared/protocol/legacy/service-data.ts'
import type { ServiceData } from '../../shared/protocol/service-data.ts'
import { expandPartialTimestamp, toLocalTimestamp } from '../../shared/protocol/time.ts'
import type { Sighting } from '../ble/scanner.ts'
import { toErrorBitmask, toSwitchState } from './python-types.ts'
import type { AdvType, CrownstoneOperationMode, ErrorBitmask, SwitchState } from './python-types.ts'

/** `type` says which fields are there. On the two external types they describe a neighbour of the sender. */
export interface Payload {
  type: AdvType
  crownstoneId?: number
  switchState?: SwitchState
  flags?: Record<string, boolean>
  globalFlags?: { behaviourEnabled: boolean }
  hubFlags?: Record<string, boolean>
  /** °C. */
  temperature?: number
  powerFactor?: number
  /** W. */
  powerUsageReal?: number
  /** VA; the real power until the stone has measured a power factor. */
  powerUsageApparent?: number
  /** J. */
  accumulatedEnergy?: number
  errorsBitmask?: ErrorBitmask
  errorTimestamp?: number
  rssiOfExternalCrownstone?: number
  behaviourMasterHash?: number
  assetFilterMasterVersion?: number
  assetFilterMasterCRC?: number
  hubData?: Uint8Array
  microappUuid?: number
  microappData?: Uint8Array
  /** Local time in seconds; a counter while the stone's clock is not set. */
  timestamp?: number
  uniqueIdentifier?: number
  /** The undecoded bytes of UNKNOWN_DATA. */
  data?: Uint8Array
}

export interface ScanData {
  /** The MAC address in lower case, or on macOS a handle. */
  address: string
  rssi: number | null
  name: string | null
  operationMode: CrownstoneOperationMode
  serviceUUID: number | null
  deviceType: number | null
  payload: Payload
  /** As in Python: the stone holds your keys, or is in setup or DFU mode. Never for firmware 0.4. */
  validated: boolean
  /** The same packet under this package's own field names. */
  serviceData: ServiceData | null
  /** In its place, from firmware 0.4 to 2.1. */
  legacyServiceData: LegacyServiceData | null
  /** Null for firmware 3, 4 or 5 until a connection has told which. */
  generation: Generation | null
}

/** Fields that differ from ours in name only. */
const FIELD_NAMES: Record<string, keyof Payload> = {
  stoneId: 'crownstoneId',
  temperatureC: 'temperature',
  powerFactor: 'powerFactor',
  powerW: 'powerUsageReal',
  energyJ: 'accumulatedEnergy',
  errorTimestamp: 'errorTimestamp',
  externalRssi: 'rssiOfExternalCrownstone',
  behaviourHash: 'behaviourMasterHash',
  assetFiltersVersion: 'assetFilterMasterVersion',
  assetFiltersCrc: 'assetFilterMasterCRC',
  microappUuid: 'microappUuid',
  partialTimestamp: 'uniqueIdentifier',
  counter: 'uniqueIdentifier',
}

const FLAG_NAMES: Record<string, string> = {
  timeSet: 'timeIsSet',
  switchcraft: 'switchCraftEnabled',
  tapToToggle: 'tapToToggleEnabled',
  uartEncryptionRequiredByStone: 'uartEncryptionRequiredByCrownstone',
  hubSetUp: 'hubHasBeenSetUp',
}

function toPayload({ data: current, legacy, raw, at }: Sighting, timeZone: string | null): Payload {
  // An old packet has the fields of a new one, or fewer, and each is looked for below.
  const data = current ?? (legacy && ({ flags: {}, ...legacy } as ServiceData))
  if (!data || data.kind === 'undecryptable' || data.kind === 'unknown') return { type: 'unknown', data: raw }
  const payload: Payload = { type: data.kind }
  for (const [field, value] of Object.entries(data)) {
    if (FIELD_NAMES[field]) Object.assign(payload, { [FIELD_NAMES[field]]: value })
  }
  payload[data.kind === 'hubState' ? 'hubFlags' : 'flags'] = Object.fromEntries(
    Object.entries(data.flags).map(([flag, on]) => [FLAG_NAMES[flag] ?? flag, on]),
  )
  if ('relay' in data) payload.switchState = toSwitchState(data)
  if ('errors' in data) payload.errorsBitmask = toErrorBitmask(data.errors)
  if ('behaviourEnabled' in data) payload.globalFlags = { behaviourEnabled: data.behaviourEnabled }
  if ('powerFactor' in data) payload.powerUsageApparent = data.powerW / (data.powerFactor || 1)
  if ('hubData' in data) payload.hubData = fromHex(data.hubData)
  if ('microappData' in data) payload.microappData = fromHex(data.microappData)
  if ('partialTimestamp' in data) {
    const { partialTimestamp, flags } = data
    payload.timestamp = flags.timeSet
      ? expandPartialTimestamp(partialTimestamp, toLocalTimestamp(at, timeZone))
      : partialTimestamp
  }
  return payload
}

export function toScanData(sighting: Sighting, timeZone: string | null = null): ScanData {
  const { id, rssi, name, mode, serviceUuid, data, legacy, generation, stoneId } = sighting
  return {
    address: id,
    rssi,
    name,
    operationMode: mode,
    serviceUUID: serviceUuid.length === 4 ? parseInt(serviceUuid, 16) : null,
    deviceType: (data ?? legacy)?.deviceType ?? null,
    payload: toPayload(sighting, timeZone),
    validated: !isUnencrypted(generation) && (stoneId !== null || mode === 'setup' || mode === 'dfu'),
    serviceData: data,
    legacyServiceData: legacy,
    generation,
  }
}
