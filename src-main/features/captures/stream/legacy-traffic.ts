/** The steps of a connection to firmware 0.4, 3 or 4. Firmware 0.4 sends keys in the clear, and they stay out. */
import { formatValue } from '../../../../shared/api/stream.ts'
import { toHex } from '../../../../shared/bytes.ts'
import { commandName } from '../../../../shared/protocol/commands.ts'
import { u16 } from '../../../../shared/protocol/layout.ts'
import { V0_SERVICES, V3_SERVICES, V4_SERVICES } from '../../../../shared/protocol/legacy/gatt.ts'
import { OP_CODES, streamPacket } from '../../../../shared/protocol/legacy/stream-packet.ts'
import * as v0 from '../../../../shared/protocol/legacy/v0-commands.ts'
import { V0_CONFIG } from '../../../../shared/protocol/legacy/v0-config.ts'
import * as v3v4 from '../../../../shared/protocol/legacy/v3-v4.ts'
import { NotificationMerger } from '../../../../shared/protocol/multipart.ts'
import { resultName } from '../../../../shared/protocol/result-codes.ts'
import { stateName } from '../../../../shared/protocol/states.ts'
import { blockDecrypter } from '../../../crypto/block-cipher.ts'
import type { KnownKeys } from '../../../crypto/keys.ts'
import { decryptPacket } from '../../../crypto/session.ts'
import type { Description } from './describe-sighting.ts'

type Operation = 'read' | 'write' | 'notify'
type Table = Record<string, { type: number; secret?: boolean }>

const { normal, mesh, general, power, localisation, schedule } = V0_SERVICES
const { control: v4Control, result: v4Result, sessionNonce } = V4_SERVICES.normal

/** The characteristics that firmware 5 does not have. */
export const LEGACY_NAMES = new Map<string, string>([
  ...[normal, general, power, localisation, schedule]
    .flatMap((service) => Object.entries(service))
    .filter(([name]) => name !== 'uuid')
    .map(([name, uuid]) => [uuid, name] as const),
  [mesh.value, 'mesh'],
  [v4Control, 'control'],
  [v4Result, 'result'],
  [sessionNonce, 'sessionNonce'],
])

/** What the first byte of a packet names on each characteristic of firmware 0.4. */
const V0_TABLES: Record<string, Table> = {
  [normal.control]: v0.V0_COMMANDS,
  [normal.configControl]: V0_CONFIG,
  [normal.configRead]: V0_CONFIG,
  [normal.stateControl]: v0.V0_STATES,
  [normal.stateRead]: v0.V0_STATES,
}
const ANSWER_POINTS: string[] = [normal.configRead, normal.stateRead]
/** A mesh message can carry any setting, and the other two read from the buffer that settings pass through. */
const NEVER_SHOWN: string[] = [
  normal.meshControl,
  mesh.value,
  localisation.trackControl,
  schedule.scheduleWrite,
]

const nameOf = (table: Record<string, number>, type: number): string | undefined =>
  Object.keys(table).find((name) => table[name] === type)

export class LegacyTraffic {
  private session: { sessionNonce: Uint8Array; validationKey: Uint8Array } | 'unreadable' | null = null
  private readonly merger = new NotificationMerger()
  private lastRequestType: number | null = null

  /** Null for a notification that is not the last of its result. `raw` is empty when it may hold a key. */
  describe(operation: Operation, uuid: string, bytes: Uint8Array, keys: KnownKeys): Description | null {
    const kind =
      operation === 'write' && (uuid === normal.control || uuid === v4Control) ? 'command' : operation
    const row = (trust: Description['trust'], summary: string, raw: Uint8Array | null): Description => ({
      kind,
      trust,
      summary: `${LEGACY_NAMES.get(uuid)} · ${summary}`,
      raw: raw ? toHex(raw) : '',
      decrypted: null,
      fields: [],
    })
    if (uuid === sessionNonce) this.session = openSession(bytes, keys)
    if (this.session === null) {
      const summary = this.summarisePlain(operation, uuid, bytes)
      return row('plain', summary ?? 'left out: it may hold a key', summary === null ? null : bytes)
    }
    if (this.session === 'unreadable') return row('undecryptable', 'There is no key that fits', bytes)
    if (uuid === sessionNonce) return row('validated', 'firmware 1 to 4', bytes)

    const packet = operation === 'notify' ? this.merger.push(bytes) : bytes
    if (!packet) return null
    const { payload } = decryptPacket(packet, this.session, keys)
    const { summary, isSecret } = summariseDecrypted(uuid, payload)
    const described = isSecret
      ? row('validated', `${summary} · hidden: it holds a key`, null)
      : { ...row('validated', summary, packet), decrypted: toHex(payload) }
    return { ...described, kind: operation === 'notify' ? 'result' : kind }
  }

  /** Null for whatever is not known to be free of keys. All requests and answers share one buffer. */
  private summarisePlain(operation: Operation, uuid: string, bytes: Uint8Array): string | null {
    const table = V0_TABLES[uuid]
    const isAnswer = ANSWER_POINTS.includes(uuid)
    if (operation === 'read' && bytes.length === v0.v0ReturnCode.size && !isAnswer) {
      if (table || uuid === normal.meshControl) return v0.describeV0ReturnCode(u16.decode(bytes)).name
    }
    if (!table) return NEVER_SHOWN.includes(uuid) ? null : formatValue(bytes.subarray(0, 32))

    const [name, entry] = Object.entries(table).find(([, { type }]) => type === bytes[0]) ?? []
    if (operation === 'write') this.lastRequestType = entry && !entry.secret ? entry.type : null
    const isAskedFor = bytes[0] === this.lastRequestType || (operation === 'notify' && table === v0.V0_STATES)
    const isWhole = bytes.length >= 4 && bytes.length === 4 + u16.decode(bytes.subarray(2))
    if (!entry || !isAskedFor || !isWhole || (operation === 'read' && !isAnswer)) return null
    return [name, formatValue(streamPacket.decode(bytes).payload)].filter(Boolean).join(' ')
  }
}

function openSession(block: Uint8Array, { basic }: KnownKeys): LegacyTraffic['session'] {
  if (!basic || block.length !== v3v4.sessionNonceBlock.size) return 'unreadable'
  const { check, sessionNonce } = v3v4.sessionNonceBlock.decode(blockDecrypter(basic)(block))
  if (check !== v3v4.SESSION_NONCE_CHECK) return 'unreadable'
  return { sessionNonce, validationKey: sessionNonce.subarray(0, v3v4.VALIDATION_KEY_SIZE) }
}

function summariseDecrypted(uuid: string, packet: Uint8Array): { summary: string; isSecret: boolean } {
  const names = uuid === v4Control || uuid === v4Result ? namesInV4(uuid, packet) : namesInV3(uuid, packet)
  return {
    summary: names.filter(Boolean).join(' '),
    isSecret: names.some((name) => name === 'setup' || name?.endsWith('Key')),
  }
}

function namesInV3(uuid: string, packet: Uint8Array): (string | undefined)[] {
  const { type, opCode, payload } = streamPacket.decode(packet)
  const isCommand = uuid === V3_SERVICES.normal.control
  const name = isCommand
    ? nameOf({ ...v3v4.V3_SETTING_COMMANDS, ...v3v4.V3_COMMANDS }, type)
    : stateName(type)
  return [name ?? `type ${type}`, opCode === OP_CODES.result ? resultName(u16.decode(payload)) : undefined]
}

function namesInV4(uuid: string, packet: Uint8Array): (string | undefined)[] {
  const result = uuid === v4Result ? v3v4.v4ResultPacket.decode(packet) : undefined
  const { commandType, payload } = result ?? v3v4.v4ControlPacket.decode(packet)
  const name = commandName(commandType)
  const hasState = (name === 'getState' || name === 'setState') && payload.length >= 2
  return [
    name ?? `command ${commandType}`,
    hasState ? stateName(u16.decode(payload)) : undefined,
    result && resultName(result.resultCode),
  ]
}
