/** What is written to firmware 0.4, for the audit log and the mesh panel. No description shows a secret. */
import { hasCode } from '../../api/errors.ts'
import { plural } from '../../format.ts'
import { streamPacket } from './stream-packet.ts'
import type { StreamPacket } from './stream-packet.ts'
import { V0_COMMANDS, V0_STATES } from './v0-commands.ts'
import { V0_CONFIG } from './v0-config.ts'
import type { V0Config } from './v0-config.ts'
import { trackedDevice } from './v0-lists.ts'
import { meshControlPacket, meshMessage } from './v0-mesh.ts'
import type { MeshAddress, MeshMessage } from './v0-mesh.ts'

/**
 * A write that is no command of protocol 5 passes the audit log under one of these types, with the bytes as
 * they are written. They are beyond 16 bits, so no real command has them.
 */
export const V0_WRITES = {
  command: 0x10000,
  config: 0x10001,
  state: 0x10002,
  pwm: 0x10003,
  tracking: 0x10004,
  mesh: 0x10005,
} as const
export type V0Write = keyof typeof V0_WRITES

export interface Described {
  command: string
  detail: string
}

export function entryOfType<Table extends Record<string, { type: number }>>(
  table: Table,
  type: number,
): [name: keyof Table & string, entry: Table[keyof Table]] | [] {
  return (Object.entries(table).find(([, entry]) => entry.type === type) ?? []) as never
}

const textOf = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value))
const hidden = ({ length }: Uint8Array): string => (length > 0 ? `${plural(length, 'byte')} not shown` : '')

function fieldsText(value: unknown): string {
  return Object.entries(value ?? {})
    .map(([field, part]) => `${field}=${textOf(part)}`)
    .join(' ')
}

/** A packet that does not decode is only counted. */
function orHidden(payload: Uint8Array, describe: () => string): string {
  try {
    return describe()
  } catch (error) {
    if (!hasCode(error, 'INVALID_LENGTH', 'PROTOCOL_NOT_SUPPORTED')) throw error
    return `malformed ${hidden(payload)}`.trim()
  }
}

function describeCommand({ type, payload }: StreamPacket): Described {
  const [name, known] = entryOfType(V0_COMMANDS, type)
  if (!name || !known) return { command: `command ${type}`, detail: hidden(payload) }
  return { command: name, detail: orHidden(payload, () => fieldsText(known.request.decode(payload))) }
}

function describeConfig({ type, payload }: StreamPacket): string {
  const [name, known] = entryOfType<Record<string, V0Config>>(V0_CONFIG, type)
  // What cannot be read back includes the Wi-Fi password.
  if (!known || known.secret || known.unreadable) return `${name ?? `setting ${type}`} (value not shown)`
  return `${name}=${orHidden(payload, () => textOf(known.layout.decode(payload)))}`
}

function describeState({ type, payload }: StreamPacket): string {
  const [name, known] = entryOfType(V0_STATES, type)
  if (!known) return `state ${type} ${hidden(payload)}`
  return `${name}=${orHidden(payload, () => textOf(known.layout.decode(payload)))}`
}

export function describeMeshAddress(address: MeshAddress): string {
  return 'mac' in address ? address.mac : address.stoneId === 0 ? 'all' : `id ${address.stoneId}`
}

export function describeMeshBody(message: MeshMessage): string {
  switch (message.kind) {
    case 'command':
      return Object.values(describeCommand(message.body)).join(' ').trim()
    case 'config':
      return describeConfig(message.body)
    case 'state':
      return describeState(message.body)
    case 'scanResults':
      return message.body.map(({ mac, rssi }) => `${mac} at ${rssi} dBm`).join(', ') || 'no devices'
    case 'unknown':
      return `type ${message.type}, ${hidden(message.body) || 'empty'}`
    default:
      return fieldsText(message.body)
  }
}

const DESCRIBERS: Record<V0Write, (packet: Uint8Array) => Described> = {
  command: (packet) => describeCommand(streamPacket.decode(packet)),
  config: (packet) => ({ command: 'writeConfig', detail: describeConfig(streamPacket.decode(packet)) }),
  state: (packet) => ({ command: 'writeState', detail: describeState(streamPacket.decode(packet)) }),
  pwm: (packet) => ({ command: 'writePwm', detail: `value=${packet[0]}` }),
  tracking(packet) {
    const device = trackedDevice.decode(packet)
    return device.rssiThreshold > 0
      ? { command: 'untrackDevice', detail: `mac=${device.mac}` }
      : { command: 'trackDevice', detail: fieldsText(device) }
  },
  mesh(packet) {
    const message = meshMessage.decode(meshControlPacket.decode(packet).message)
    const detail = `${describeMeshBody(message)} to ${describeMeshAddress(message.address)}`
    return { command: 'meshMessage', detail }
  },
}

/** Null for a command of protocol 5. */
export function describeV0Write(type: number, packet: Uint8Array): Described | null {
  const kind = (Object.keys(V0_WRITES) as V0Write[]).find((candidate) => V0_WRITES[candidate] === type)
  return kind ? DESCRIBERS[kind](packet) : null
}
