/** The one API between the interface and the studio. Electron IPC and the WebSocket both carry it. */
import { z } from 'zod'
import * as assets from './contract/assets.ts'
import * as backups from './contract/backups.ts'
import * as behaviours from './contract/behaviours.ts'
import * as bridge from './contract/bridge.ts'
import * as captures from './contract/captures.ts'
import * as clocks from './contract/clocks.ts'
import * as config from './contract/config.ts'
import * as core from './contract/core.ts'
import * as dongle from './contract/dongle.ts'
import * as firmware from './contract/firmware.ts'
import * as handover from './contract/handover.ts'
import * as health from './contract/health.ts'
import * as history from './contract/history.ts'
import * as inspector from './contract/inspector.ts'
import * as maintenance from './contract/maintenance.ts'
import * as meshmap from './contract/meshmap.ts'
import * as microapps from './contract/microapps.ts'
import * as overview from './contract/overview.ts'
import * as support from './contract/support.ts'
import { text } from './contract/fields.ts'
import type { ErrorInfo } from './errors.ts'

export { MAX_MESSAGE_BYTES } from './contract/core.ts'

/**
 * The studio's parts. A name here does not compile until it has its handlers (studio/handlers.ts) and its
 * commands (hosts/cli/all-groups.ts). A part's `answers` is only a type: what its requests and topics give.
 */
const CONTRACTS = {
  core,
  captures,
  history,
  inspector,
  config,
  behaviours,
  dongle,
  assets,
  support,
  backups,
  handover,
  clocks,
  maintenance,
  firmware,
  microapps,
  meshmap,
  health,
  overview,
  bridge,
}
export type PartName = keyof typeof CONTRACTS

type AllOf<Union> = (Union extends unknown ? (part: Union) => void : never) extends (all: infer All) => void
  ? All
  : never

/** Gathers the field `name` of every part into one object. */
export function gather<Part, Name extends keyof Part>(
  parts: Record<PartName, Part>,
  name: Name,
): AllOf<Part[Name]> {
  return Object.assign({}, ...Object.values(parts).map((part) => part[name])) as AllOf<Part[Name]>
}

type Contract = (typeof CONTRACTS)[PartName]
export const REQUESTS = gather<Contract, 'REQUESTS'>(CONTRACTS, 'REQUESTS')
export const TOPICS = gather<Contract, 'TOPICS'>(CONTRACTS, 'TOPICS')
type Results = AllOf<Contract['answers']>['results']
export type TopicEvents = AllOf<Contract['answers']>['events']

export type Method = keyof typeof REQUESTS
export type Params<M extends Method> = z.infer<(typeof REQUESTS)[M]>
export type Result<M extends Method> = M extends keyof Results ? Results[M] : void
export type Topic = keyof typeof TOPICS
export type TopicParams<T extends Topic> = z.infer<(typeof TOPICS)[T]>

const id = z.int().nonnegative()
export const clientMessage = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('request'), id, method: text, params: z.unknown() }),
  z.strictObject({ type: z.literal('subscribe'), id, topic: text, params: z.unknown() }),
  z.strictObject({ type: z.literal('unsubscribe'), id }),
])
export type ClientMessage = z.infer<typeof clientMessage>

/** `id` repeats that of the request or subscription; it is null for a message that could not be read. */
export type ServerMessage =
  | { type: 'result'; id: number; value?: unknown }
  | { type: 'event'; id: number; value: unknown }
  | { type: 'error'; id: number | null; error: ErrorInfo }

/** What the preload script gives the page. Messages cross as JSON text, as they do on the WebSocket. */
export interface DesktopBridge {
  send(json: string): void
  onMessage(listener: (json: string) => void): void
  /** Where a dropped file lies, so that the main process can read it. */
  pathOf(file: object): string
}
