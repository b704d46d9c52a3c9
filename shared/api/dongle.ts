import type { StoneStatus } from '../protocol/uart/packets.ts'
import type { ErrorInfo } from './errors.ts'

/** A serial port of this computer. Systems differ in what they tell, so all but the path may be missing. */
export interface PortInfo {
  path: string
  manufacturer: string | null
  serialNumber: string | null
  /** Vendor and product, as 10c4:ea60. */
  usbId: string | null
  /** It has the USB chip of a dongle or a development board. Only a hello proves what it is. */
  likely: boolean
}

/** What the attached stone says without a key. */
export interface AttachedStone extends StoneStatus {
  mac: string
  sphereId: number
}

/** `locked`: the stone answers, but asks for a UART key that is not at hand. */
export type LineState = 'closed' | 'connecting' | 'ready' | 'locked' | 'reconnecting'

export interface LineStatus {
  state: LineState
  /** The last stone that answered. */
  stone: AttachedStone | null
  /** No real stone is behind the port. */
  simulated: boolean
  problem: ErrorInfo | null
}

export interface DongleStatus extends LineStatus {
  port: string | null
  /** Null until it was read, and for a stone that is not set up. */
  stoneId: number | null
  /** Whether it is known to be a stone of the selected site. Only then is its mesh that site's. */
  inSite: boolean
}

export interface TrafficCounts {
  received: number
  sent: number
  droppedFrames: number
  noiseBytes: number
}

/**
 * - `acknowledged`: the stone answered that it took the command;
 * - `confirmed`: its own report shows the new state;
 * - `sent`: it went into the mesh, and the answer cannot be heard or was not waited for.
 */
export type MeshStatus = 'waiting' | 'acknowledged' | 'confirmed' | 'sent' | 'refused' | 'timeout'

export interface MeshOutcome {
  stoneId: number
  status: MeshStatus
  detail: string
}
