/** The port between stone clients and a Bluetooth stack. Only bytes cross it; it knows no keys. */
import { StudioError } from '../../shared/api/errors.ts'
import type { RadioStatus } from '../../shared/api/radio.ts'
import type { Cancel } from '../support/clock.ts'

/** The simulator's HCI controller reports this address, so its stones are known for what they are. */
export const SIMULATED_ADAPTER_ADDRESS = '02:53:49:4d:00:01'

/** One received packet, owned by the receiver. UUIDs are spelled as `normaliseUuid` gives them. */
export interface Advertisement {
  /** What `connect` takes: the address where the system reveals it, and an opaque handle on macOS. */
  id: string
  /** Lower case with colons; null on macOS. */
  address: string | null
  rssi: number
  localName: string | null
  serviceUuids: string[]
  serviceData: { uuid: string; data: Uint8Array }[]
  /** Starts with the company id. */
  manufacturerData: Uint8Array | null
  /** The packet's further manufacturer fields. Only a log has them: Bluetooth stacks hand over one. */
  moreManufacturerData?: Uint8Array[]
}

/** Takes the packets that arrived together, in order, so that they can be decrypted together. */
export type ScanListener = (batch: readonly Advertisement[]) => void

export type CharacteristicProperty = 'read' | 'write' | 'writeWithoutResponse' | 'notify' | 'indicate'

export interface Characteristic {
  service: string
  uuid: string
  properties: CharacteristicProperty[]
}

/** The most packets that one `writeWithoutResponse` takes. */
export const MAX_BURST_PACKETS = 16
/** What fits the smallest MTU, which is all that is sure where the system does not tell the MTU. */
export const MIN_PACKET_BYTES = 20

/** No stack splits an unacknowledged write, and some cut it short without a word. */
export function checkBurst(packets: readonly Uint8Array[], packetBytes: number): void {
  if (packets.length <= MAX_BURST_PACKETS && packets.every(({ length }) => length <= packetBytes)) return
  throw new StudioError(
    'INVALID_INPUT',
    'That is too much to write without a response.',
    `Write at most ${MAX_BURST_PACKETS} packets of ${packetBytes} bytes at a time.`,
  )
}

/**
 * An open connection, its characteristics already discovered. Operations run one at a time, in order.
 * Each has a deadline, fails when the link closes, and closes the link when it times out.
 */
export interface Link {
  readonly id: string
  readonly characteristics: readonly Characteristic[]
  /** Resolves, with the reason, when the link has ended for any cause. Never rejects. */
  readonly closed: Promise<StudioError>
  /** The longest packet that `writeWithoutResponse` takes. */
  readonly packetBytes: number
  read(uuid: string): Promise<Uint8Array>
  /** Acknowledged, and a GATT long write when it exceeds the MTU. */
  write(uuid: string, data: Uint8Array): Promise<void>
  /**
   * Sends a burst, each packet once the stack has taken the one before. Nothing says that they arrived, so
   * ask the device before sending the next burst.
   */
  writeWithoutResponse(uuid: string, packets: readonly Uint8Array[]): Promise<void>
  /** Lasts as long as the link. A notification can arrive before the write that caused it resolves. */
  subscribe(uuid: string, listener: (data: Uint8Array) => void): Promise<void>
  /** Safe to call twice. Never rejects. */
  disconnect(): Promise<void>
}

export interface ConnectOptions {
  /** Counts from this attempt's turn: a radio opens one link at a time. It allows more where its stack needs more. */
  timeoutMs: number
  signal?: AbortSignal
}

/** A radio starts at its first use, and after a crash or an unplugged adapter comes back by itself. */
export interface Radio {
  readonly status: RadioStatus
  /** How many links may be open at once. */
  readonly maxLinks: number
  onStatus(listener: (status: RadioStatus) => void): Cancel
  /** Rejects with the status's problem when the radio is unavailable, or does not start in time. */
  ready(): Promise<void>
  /** Scans, unfiltered and with repeats, for as long as anyone listens. Outlasts restarts and connects. */
  scan(listener: ScanListener): Cancel
  /** The device must have been heard by a scan. */
  connect(id: string, options: ConnectOptions): Promise<Link>
  /** Ends all links and scans, for good. */
  close(): Promise<void>
}
