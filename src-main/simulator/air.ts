/** Simulated devices as a Bluetooth controller meets them. The in-process radio and the HCI controller sit on this. */
import type { Characteristic } from '../radio/radio.ts'
import type { Cancel } from '../support/clock.ts'

export interface AirPacket {
  /** A random static address, lower case with colons. */
  address: string
  rssi: number
  connectable: boolean
  /** Advertising data as on air: at most 31 bytes of length, type, value structures. */
  data: Uint8Array
  /** It follows an advertisement from the same address. */
  isScanResponse?: boolean
}

export interface Central {
  onNotification(uuid: string, data: Uint8Array): void
  /** The device hung up (`remote`) or went silent (`timeout`). Not called after the central's own disconnect. */
  onDisconnect(reason: 'remote' | 'timeout'): void
}

/**
 * The GATT server at the device's end of one link. Calls take no time: the caller adds the radio's delays.
 * Notifications and disconnects never reach the central during a call, always after it.
 */
export interface AirConnection {
  /** In attribute order, grouped by service. */
  readonly characteristics: readonly Characteristic[]
  /** False while the device hangs: the caller must then leave requests unanswered. */
  readonly responsive: boolean
  read(uuid: string): Uint8Array
  /** A whole value: the caller joins the pieces of a long write first. */
  write(uuid: string, data: Uint8Array): void
  setNotifying(uuid: string, enabled: boolean): void
  disconnect(): void
}

export interface Air {
  listen(listener: (packet: AirPacket) => void): Cancel
  /** Null when nothing at that address takes a connection now; a controller keeps trying. */
  connect(address: string, central: Central): AirConnection | null
}
