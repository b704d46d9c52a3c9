/**
 * What firmware 0.4 to 2.1 advertises, under the field names of protocol 5. A field that a format lacks
 * is left out. Setup data of firmware 2.1, and all of firmware 3 and 4, is that of protocol 5.
 */
import { StudioError } from '../../api/errors.ts'
import { concatBytes } from '../../bytes.ts'
import { switchState } from '../fields.ts'
import type { StoneErrorName } from '../fields.ts'
import { flags, i32, i8, reserved, scaled, struct, u16, u8 } from '../layout.ts'
import { decodeServiceData, encodeServiceData } from '../service-data.ts'
import type { BlockCipher, NormalServiceData, SetupServiceData, StateFlags } from '../service-data.ts'
import { generationsOfServiceData } from './generations.ts'
import type { Generation } from './generations.ts'
import { V0_SERVICE_DATA, v0ReleaseOf } from './v0-scan-response.ts'
import type { V0Release } from './v0-scan-response.ts'

export interface LegacyServiceData {
  generation: Generation
  /** The release for firmware 0.4, and after that the first byte. */
  format: V0Release | 1 | 3 | 4 | 5
  /** Firmware 0.4 does not advertise its mode: `setup` then means that it has no id yet. */
  mode: 'normal' | 'setup'
  kind: 'state' | 'error' | 'externalState' | 'externalError' | 'setupState' | 'undecryptable' | 'unknown'
  deviceType: number
  /** Up to 65535 before firmware 2. */
  stoneId?: number
  relay?: boolean
  dimmer?: number
  flags?: Partial<StateFlags>
  temperatureC?: number
  powerFactor?: number
  powerW?: number
  energyJ?: number
  partialTimestamp?: number
  errors?: StoneErrorName[]
  errorTimestamp?: number
  externalRssi?: number
  counter?: number
}
type Fields = Omit<LegacyServiceData, 'generation' | 'format'>

const PLUG = 1
const GUIDESTONE = 2
const BUILT_IN = 3
/** Until firmware 2.1 the UUID gives the device type, and firmware 1 changed what 0xC002 means. */
const V0_DEVICE_TYPES: Record<string, number> = { c001: PLUG, c002: GUIDESTONE }
const V1_DEVICE_TYPES: Record<string, number> = { c001: PLUG, c002: BUILT_IN, c003: GUIDESTONE }

const JOULES_PER_WH = 3600
const JOULES_PER_KWH = 1000 * JOULES_PER_WH

const v1Block = struct(
  { stoneId: u16 },
  switchState,
  {
    events: flags(u8, ['newData', 'external', 'hasError', 'bit3', 'bit4', 'bit5', 'bit6', 'setupMode']),
    temperatureC: i8,
    powerW: i32.map(
      (milliwatts) => milliwatts / 1000,
      (watts) => Math.round(watts * 1000),
    ),
    energyJ: scaled(i32, JOULES_PER_WH),
  },
  reserved(1),
  { counter: u16 },
)

/** Firmware 2.0 validates with 0xFACE. Later formats kept the high byte, and gave this one other uses. */
const V3_VALIDATION = { offset: 14, value: 0xce }
const V2_KINDS: readonly string[] = ['state', 'error', 'externalState', 'externalError', 'setupState']

export function isLegacyServiceData(data: Uint8Array): boolean {
  const [generation, ...others] = generationsOfServiceData(data)
  return generation !== undefined && others.length === 0
}

/**
 * `decrypt` is under the basic key. Format 1 has no validation byte and an `error` never has, so a wrong
 * key now and then yields a packet: only a run of them with one id proves the key.
 */
export function decodeLegacyServiceData(
  uuid: string,
  data: Uint8Array,
  decrypt: BlockCipher | null,
): LegacyServiceData {
  if (!isLegacyServiceData(data)) {
    throw new StudioError(
      'INVALID_INPUT',
      `These ${data.length} bytes are not service data of firmware 0.4 to 2.1.`,
      'Give the 8, 16, 17 or 18 bytes that follow the service UUID.',
    )
  }
  const generation = generationsOfServiceData(data)[0]!
  const release = v0ReleaseOf(data)
  if (release) return { generation, format: release, ...decodeV0(release, data, V0_DEVICE_TYPES[uuid] ?? 0) }

  const format = data[0] as 1 | 3 | 4 | 5
  const deviceType = format === 5 ? data[1]! : (V1_DEVICE_TYPES[uuid] ?? 0)
  const block = data.subarray(-16)
  const fields =
    format === 1 ? decodeV1(block, deviceType, decrypt) : decodeV2(format, block, deviceType, decrypt)
  return { generation, format, ...fields }
}

function decodeV0(release: V0Release, data: Uint8Array, deviceType: number): Fields {
  const { stoneId, relay, dimmer } = V0_SERVICE_DATA[release].decode(data)
  const measured = release === '0.4.0' ? null : V0_SERVICE_DATA[release].decode(data)
  return {
    ...(stoneId === 0 ? { mode: 'setup', kind: 'setupState' } : { mode: 'normal', kind: 'state', stoneId }),
    deviceType,
    relay,
    dimmer,
    ...(measured && {
      temperatureC: measured.temperatureC,
      powerW: measured.powerW,
      energyJ: measured.energyKwh * JOULES_PER_KWH,
    }),
  }
}

function decodeV1(block: Uint8Array, deviceType: number, decrypt: BlockCipher | null): Fields {
  // Setup data has the same first byte, and is plain. Ciphertext has these 49 bits by chance only.
  const plain = v1Block.decode(block)
  if (plain.events.setupMode && plain.stoneId === 0 && plain.energyJ === 0) {
    const { events, stoneId, energyJ, ...state } = plain
    return { mode: 'setup', kind: 'setupState', deviceType, ...state, flags: { hasError: events.hasError } }
  }
  if (!decrypt) return undecryptable(deviceType)
  const { events, ...state } = v1Block.decode(decrypt(block))
  const { bit3, bit4, bit5, bit6, setupMode, external, hasError } = events
  if (bit3 || bit4 || bit5 || bit6 || setupMode || state.dimmer > 100) return undecryptable(deviceType)
  return {
    mode: 'normal',
    kind: external ? 'externalState' : 'state',
    deviceType,
    ...state,
    flags: { hasError },
  }
}

/** Firmware 2 has the layouts of protocol 5, less what was added to their spare bits since. */
function decodeV2(
  format: 3 | 4 | 5,
  block: Uint8Array,
  deviceType: number,
  decrypt: BlockCipher | null,
): Fields {
  const plain = format === 4 ? block : decrypt?.(block)
  if (!plain) return undecryptable(deviceType)
  const header = Uint8Array.of(format === 4 ? 6 : 7, deviceType)
  const packet = decodeServiceData(concatBytes([header, plain]), (decrypted) => decrypted)
  if (!V2_KINDS.includes(packet.kind)) {
    return format === 4 ? { mode: 'setup', kind: 'unknown', deviceType } : undecryptable(deviceType)
  }
  if (format === 3 && packet.kind !== 'error' && plain[V3_VALIDATION.offset] !== V3_VALIDATION.value) {
    return undecryptable(deviceType)
  }
  const { behaviourEnabled, externalRssi, ...fields } = packet as Fields & { behaviourEnabled?: boolean }
  const { tapToToggle, behaviourOverridden, ...known } = fields.flags!
  return { ...fields, flags: known, ...(format === 5 && externalRssi !== undefined && { externalRssi }) }
}

function undecryptable(deviceType: number): Fields {
  return { mode: 'normal', kind: 'undecryptable', deviceType }
}

/** The UUID to advertise under. From firmware 2.1 it is always 0xC001. */
export function legacyServiceDataUuid({ generation, format, deviceType }: LegacyServiceData): string {
  const types = generation === '0.4' ? V0_DEVICE_TYPES : V1_DEVICE_TYPES
  return Object.keys(types).find((uuid) => format !== 5 && types[uuid] === deviceType) ?? 'c001'
}

const BLANK = {
  stoneId: 0,
  relay: false,
  dimmer: 0,
  flags: {} as Partial<StateFlags>,
  temperatureC: 0,
  powerFactor: 0,
  powerW: 0,
  energyJ: 0,
  partialTimestamp: 0,
  errors: [],
  errorTimestamp: 0,
  externalRssi: 0,
  counter: 0,
}

/** A field that is left out is written as zero. */
export function encodeLegacyServiceData(given: LegacyServiceData, encrypt: BlockCipher): Uint8Array {
  const packet = { ...BLANK, ...given }
  const { format, mode, kind } = packet
  if (kind === 'undecryptable' || kind === 'unknown') {
    throw new StudioError('INVALID_INPUT', `Service data that is ${kind} has no fields to write.`)
  }
  if (typeof format === 'string') {
    const energyKwh = Math.round(packet.energyJ / JOULES_PER_KWH)
    const powerW = Math.round(packet.powerW)
    return V0_SERVICE_DATA[format].encode({ ...packet, stateId: 0, eventBitmask: 0, powerW, energyKwh })
  }
  const block = format === 1 ? encodeV1(packet) : encodeV2(packet)
  const header = format === 5 ? [format, packet.deviceType] : [format]
  return concatBytes([Uint8Array.from(header), mode === 'setup' ? block : encrypt(block)])
}

function encodeV1(packet: LegacyServiceData & Omit<typeof BLANK, 'errors'>): Uint8Array {
  const events = {
    ...{ newData: false, bit3: false, bit4: false, bit5: false, bit6: false },
    external: packet.kind === 'externalState',
    hasError: packet.flags.hasError ?? false,
    setupMode: packet.mode === 'setup',
  }
  return v1Block.encode({ ...packet, events })
}

function encodeV2(packet: LegacyServiceData): Uint8Array {
  const asProtocol5 = packet as unknown as NormalServiceData | SetupServiceData
  const block = encodeServiceData(asProtocol5, (plain) => plain).slice(2)
  if (packet.format === 3 && packet.kind !== 'error') block[V3_VALIDATION.offset] = V3_VALIDATION.value
  return block
}
