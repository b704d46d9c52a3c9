/**
 * What the radio and its child process say to each other. It travels as JSON, with bytes as text, because
 * the child may be another Node version, and V8's own format does not cross versions.
 */
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import { fromHex } from '../../../shared/bytes.ts'
import type { Advertisement, Characteristic } from '../radio.ts'

/** The child's one argument. */
export interface WorkerOptions {
  parentPid: number
  hciUartPath?: string
  /** A MAC address in lower case with colons, or `hciN`. */
  adapter?: string
  /** Linux only: ask BlueZ instead of opening a raw socket. */
  bluez?: boolean
  /** Pass over @abandonware/noble, which has failed here. */
  fork?: boolean
  /** The process before this one ended because the adapter refused to scan. */
  doubtsScan?: boolean
}

/** A link has at most one of these open, so a reply needs to name only the link. */
export type LinkRequest =
  | { type: 'connect'; id: string }
  | { type: 'discover' }
  | { type: 'read'; uuid: string }
  | { type: 'write'; uuid: string; data: string }
  | { type: 'writeWithoutResponse'; uuid: string; packets: string[] }
  | { type: 'subscribe'; uuid: string }

export interface LinkReply {
  error?: ErrorInfo
  data?: string
  characteristics?: Characteristic[]
  /** With the characteristics. */
  packetBytes?: number
}

export type ToWorker =
  | { type: 'ping' }
  | { type: 'stop' }
  | { type: 'scan'; on: boolean }
  | { type: 'request'; link: number; request: LinkRequest }
  /** Ends a link, or the attempt to open it. */
  | { type: 'release'; link: number }

export type LinkEvent =
  | { type: 'reply'; reply: LinkReply }
  | { type: 'notification'; uuid: string; data: string }
  /** The link's last message: the Bluetooth stack has let go of the device. */
  | { type: 'released'; reason: ErrorInfo }

/** Why a child process is of no more use. */
export interface Failure {
  problem: ErrorInfo
  /** A new process is likely to work, so the first few tries are made without bothering the user. */
  mayPass?: boolean
  /** Linux's raw socket cannot be used. noble cannot be stopped, so BlueZ is tried in a new process. */
  tryBluez?: boolean
  /** The library broke while it started, so the other one is tried. */
  tryFork?: boolean
}

export type FromWorker =
  | { type: 'pong' }
  | { type: 'ready'; adapterAddress: string | null; connectMs?: number }
  | { type: 'failed'; failure: Failure }
  | { type: 'advertisements'; batch: WireAdvertisement[] }
  /** Sent over HCI instead of `advertisements`: the controller's own reports, one after another. */
  | { type: 'reports'; base64: string }
  | { type: 'link'; link: number; event: LinkEvent }

export interface WireAdvertisement extends Omit<Advertisement, 'serviceData' | 'manufacturerData'> {
  serviceData: { uuid: string; data: string }[]
  manufacturerData: string | null
}

export function advertisementFromWire(wire: WireAdvertisement): Advertisement {
  return {
    ...wire,
    serviceData: wire.serviceData.map(({ uuid, data }) => ({ uuid, data: fromHex(data) })),
    manufacturerData: wire.manufacturerData === null ? null : fromHex(wire.manufacturerData),
  }
}
