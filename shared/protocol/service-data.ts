/** The 18 bytes of state that a stone advertises (cs_ServiceDataPackets.h). */
import { StudioError } from '../api/errors.ts'
import { concatBytes } from '../bytes.ts'
import { readAlternativeState, readExternalState, readState } from './common-states.ts'
import { stoneErrors, switchState } from './fields.ts'
import { flags, hex, i16, i32, i8, reserved, scaled, struct, u16, u32, u8 } from './layout.ts'
import type { Field, Flat, Layout, ValueOf } from './layout.ts'

export const SERVICE_DATA_SIZE = 18
/** The block that follows the format and the device type. */
export const BLOCK_OFFSET = 2
export const BLOCK_SIZE = 16
const SETUP_FORMAT = 6
const ENCRYPTED_FORMAT = 7
const VALIDATION_BYTE = 0xfa

const stateFlags = flags(u8, [
  'dimmerReady',
  'dimmingAllowed',
  'hasError',
  'switchLocked',
  'timeSet',
  'switchcraft',
  'tapToToggle',
  'behaviourOverridden',
])
export type StateFlags = ValueOf<typeof stateFlags>

const hubFlags = flags(u8, [
  'uartAlive',
  'uartAliveEncrypted',
  'uartEncryptionRequiredByStone',
  'uartEncryptionRequiredByHub',
  'hubSetUp',
  'hubHasInternet',
  'hubHasError',
  'timeSet',
])

const powerW = scaled(i16, 1 / 8)
/** The firmware sends 0 until its first measurement and 1 ever after: do not divide by it. */
const powerFactor = i8.map(
  (raw) => raw / 127,
  (factor) => Math.round(factor * 127),
)
const validation = reserved(1, VALIDATION_BYTE, 'validation')

const measurements = struct(switchState, { flags: stateFlags, temperatureC: i8, powerFactor, powerW })
const stateReport = struct({ stoneId: u8 }, measurements, { energyJ: scaled(i32, 64), partialTimestamp: u16 })
const errorReport = struct({
  stoneId: u8,
  errors: stoneErrors,
  errorTimestamp: u32,
  flags: stateFlags,
  temperatureC: i8,
  partialTimestamp: u16,
})
const hubState = struct(
  { stoneId: u8, flags: hubFlags, hubData: hex(9), partialTimestamp: u16 },
  reserved(1),
  validation,
)

/** The kinds of each mode: the first byte of the 16-byte block, and the layout of the other 15. */
const NORMAL_KINDS = {
  state: { type: 0, layout: struct(stateReport, flags(u8, ['behaviourEnabled']), validation) },
  error: { type: 1, layout: struct(errorReport, { powerW }) },
  externalState: { type: 2, layout: struct(stateReport, { externalRssi: i8 }, validation) },
  externalError: { type: 3, layout: struct(errorReport, { externalRssi: i8 }, validation) },
  alternativeState: {
    type: 4,
    layout: struct(
      { stoneId: u8 },
      switchState,
      {
        flags: stateFlags,
        behaviourHash: u16,
        assetFiltersVersion: u16,
        assetFiltersCrc: u32,
        partialTimestamp: u16,
      },
      reserved(1),
      validation,
    ),
  },
  hubState: { type: 5, layout: hubState },
  microapp: {
    type: 6,
    layout: struct(
      {
        flags: flags(u8, ['timeSet']),
        microappUuid: u16,
        microappData: hex(8),
        stoneId: u8,
        partialTimestamp: u16,
      },
      validation,
    ),
  },
}

const SETUP_KINDS = {
  setupState: { type: 0, layout: struct(measurements, { errors: stoneErrors, counter: u8 }, reserved(4)) },
  hubState: { type: 5, layout: hubState },
}

type KindTable = Record<string, { type: number; layout: Layout<object> }>
type Packets<Mode, Kinds extends KindTable> = {
  [Kind in keyof Kinds]: Flat<{ mode: Mode; kind: Kind; deviceType: number } & ValueOf<Kinds[Kind]['layout']>>
}[keyof Kinds]

export type NormalServiceData = Packets<'normal', typeof NORMAL_KINDS>
export type SetupServiceData = Packets<'setup', typeof SETUP_KINDS>
export type ServiceData =
  | NormalServiceData
  | SetupServiceData
  | { mode: 'normal'; kind: 'undecryptable'; deviceType: number }
  | { mode: 'setup'; kind: 'unknown'; deviceType: number }

/** Encrypts or decrypts whole 16-byte blocks under the service data key. */
export type BlockCipher = (block: Uint8Array) => Uint8Array

function byType(kinds: KindTable): ({ kind: string; layout: Layout<object> } | undefined)[] {
  const entries = []
  for (const [kind, { type, layout }] of Object.entries(kinds)) entries[type] = { kind, layout }
  return entries
}
const KINDS_BY_TYPE = { normal: byType(NORMAL_KINDS), setup: byType(SETUP_KINDS) }

export function isServiceData(data: Uint8Array): boolean {
  return data.length === SERVICE_DATA_SIZE && (data[0] === SETUP_FORMAT || data[0] === ENCRYPTED_FORMAT)
}

export function isEncryptedServiceData(data: Uint8Array): boolean {
  return data.length === SERVICE_DATA_SIZE && data[0] === ENCRYPTED_FORMAT
}

/**
 * One packet alone cannot prove the key: an `error` has no validation byte, so a wrong key yields one
 * in 256. Only a run of packets can, which is the validator's job.
 */
export function decodeServiceData(data: Uint8Array, decrypt: BlockCipher | null): ServiceData {
  const decrypted = decrypt && isEncryptedServiceData(data) ? decrypt(data.subarray(BLOCK_OFFSET)) : null
  return decodeWithBlock(data, decrypted)
}

/** `decrypted` is the packet's block under the key, or null where there is no key or no need for one. */
export function decodeWithBlock(data: Uint8Array, decrypted: Uint8Array | null): ServiceData {
  if (!isServiceData(data)) {
    throw new StudioError(
      'INVALID_INPUT',
      `These ${data.length} bytes are not service data of protocol 5.`,
      `Give the ${SERVICE_DATA_SIZE} bytes that follow the service UUID; they start with 06 or 07.`,
    )
  }
  const deviceType = data[1]!
  if (data[0] === SETUP_FORMAT) {
    const packet = readByLayout('setup', deviceType, data.subarray(BLOCK_OFFSET))
    return packet ?? { mode: 'setup', kind: 'unknown', deviceType }
  }
  const packet = decrypted && readNormal(deviceType, decrypted)
  return packet ?? { mode: 'normal', kind: 'undecryptable', deviceType }
}

function readNormal(deviceType: number, block: Uint8Array): ServiceData | null {
  const type = block[0]
  if (type !== NORMAL_KINDS.error.type && block[BLOCK_SIZE - 1] !== VALIDATION_BYTE) return null
  if (type === NORMAL_KINDS.state.type) return readState(deviceType, block)
  if (type === NORMAL_KINDS.externalState.type) return readExternalState(deviceType, block)
  if (type === NORMAL_KINDS.alternativeState.type) return readAlternativeState(deviceType, block)
  return readByLayout('normal', deviceType, block)
}

function readByLayout(mode: 'normal' | 'setup', deviceType: number, block: Uint8Array): ServiceData | null {
  const entry = KINDS_BY_TYPE[mode][block[0]!]
  if (!entry) return null
  return { mode, kind: entry.kind, deviceType, ...entry.layout.decode(block.subarray(1)) } as ServiceData
}

const header = struct({ format: u8, deviceType: u8 })

/** The fields of service data whose block is decrypted. With `readable` false, only its header is. */
export function dissectServiceData(data: Uint8Array, readable: boolean): Field[] {
  const entry = KINDS_BY_TYPE[data[0] === SETUP_FORMAT ? 'setup' : 'normal'][data[2]!]
  const block =
    readable && entry
      ? struct(
          {
            kind: u8.map(
              () => entry.kind,
              () => data[2]!,
            ),
          },
          entry.layout,
        )
      : struct({ unreadable: hex(16) })
  return struct(header, block).dissect(data)
}

export function encodeServiceData(
  packet: NormalServiceData | SetupServiceData,
  encrypt: BlockCipher,
): Uint8Array {
  const { type, layout }: KindTable[string] =
    packet.mode === 'setup' ? SETUP_KINDS[packet.kind] : NORMAL_KINDS[packet.kind]
  const block = concatBytes([u8.encode(type), layout.encode(packet)])
  return packet.mode === 'setup'
    ? concatBytes([Uint8Array.of(SETUP_FORMAT, packet.deviceType), block])
    : concatBytes([Uint8Array.of(ENCRYPTED_FORMAT, packet.deviceType), encrypt(block)])
}

export type RelayedServiceData = Extract<ServiceData, { kind: 'externalState' | 'externalError' }>

/** True for a packet that holds a neighbour's id and state instead of the sender's. */
export function isRelayed(packet: ServiceData): packet is RelayedServiceData {
  return packet.kind === 'externalState' || packet.kind === 'externalError'
}
