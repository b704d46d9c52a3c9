import type { Field } from '../protocol/layout.ts'
import { toHex } from '../bytes.ts'

export const ADVERTISEMENT_KINDS = {
  state: 'State',
  error: 'Error',
  externalState: 'Relayed state',
  externalError: 'Relayed error',
  alternativeState: 'Alternative state',
  hubState: 'Hub state',
  microapp: 'Microapp',
  setupState: 'Setup state',
  ibeacon: 'iBeacon',
  dfu: 'DFU',
  undecryptable: 'Encrypted',
  unknown: 'Unknown',
} as const

export const GATT_KINDS = {
  connect: 'Connect',
  read: 'Read',
  write: 'Write',
  notify: 'Notification',
  command: 'Command',
  result: 'Result',
  disconnect: 'Disconnect',
} as const

export const PACKET_KINDS = { ...ADVERTISEMENT_KINDS, ...GATT_KINDS }
export type PacketKind = keyof typeof PACKET_KINDS

/**
 * - `validated`: the sender proved to hold the site's keys; `unvalidated`: not yet;
 * - `foreign`: under other keys, and not one of the site's stones;
 * - `undecryptable`: there is no key to try, or it is the site's own stone and the key does not fit;
 * - `plain`: sent without encryption.
 */
export type Trust = 'validated' | 'unvalidated' | 'foreign' | 'undecryptable' | 'plain'

/** One row of the stream: a stone's advertisement, or a step of a connection to it. */
export interface Packet {
  /** Counts up by one a packet. */
  sequence: number
  at: number
  deviceId: string
  name: string | null
  /** The sender's, once it is validated. */
  stoneId: number | null
  rssi: number | null
  kind: PacketKind
  trust: Trust
  /** False for a repeat of the sender's previous packet. */
  changed: boolean
  summary: string
  /** Hex, as on air. */
  raw: string
  /** Hex; null when it was not encrypted, cannot be decrypted, or holds a key. */
  decrypted: string | null
  /** Only for connections, as places in `decrypted` or else `raw`. An advertisement is dissected when selected. */
  fields?: Field[]
}

export interface PacketBatch {
  /** The client must drop the packets that it has: this is the first batch, or the demo or a replay began or ended. */
  fresh: boolean
  packets: Packet[]
  /** Packets since the last batch that were dropped before they could be sent. */
  shed: number
}

export interface PacketFilter {
  deviceId?: string
  kind?: PacketKind | 'gatt'
  minRssi?: number
  validated?: boolean
  changesOnly?: boolean
}

export function passes(
  packet: Packet,
  { deviceId, kind, minRssi, validated, changesOnly }: PacketFilter,
): boolean {
  return (
    (deviceId === undefined || packet.deviceId === deviceId) &&
    (kind === undefined || (kind === 'gatt' ? packet.kind in GATT_KINDS : packet.kind === kind)) &&
    (minRssi === undefined || (packet.rssi !== null && packet.rssi >= minRssi)) &&
    (validated === undefined || (packet.trust === 'validated') === validated) &&
    (!changesOnly || packet.changed)
  )
}

/** A decoded value for people. A set of flags shows those that are on. */
export function formatValue(value: unknown): string {
  if (value instanceof Uint8Array) return toHex(value)
  if (Array.isArray(value)) return value.map(formatValue).join(', ') || 'none'
  if (typeof value === 'number') return String(Number(value.toFixed(3)))
  if (typeof value !== 'object' || value === null) return String(value)
  const entries = Object.entries(value)
  return entries.every(([, on]) => typeof on === 'boolean')
    ? formatValue(entries.flatMap(([flag, on]) => (on ? [flag] : [])))
    : `(${entries.map(([name, part]) => `${name} ${formatValue(part)}`).join(', ')})`
}
