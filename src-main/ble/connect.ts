/** Connects to a stone of any generation. Whatever it runs, the caller gets the commands of protocol 5. */
import { isListenOnly } from '../../shared/protocol/legacy/generations.ts'
import type { Generation } from '../../shared/protocol/legacy/generations.ts'
import type { Link, Radio } from '../radio/radio.ts'
import type { StoneSession } from '../stone/session.ts'
import { onAbort } from '../support/clock.ts'
import { CONNECT_TIMEOUT_MS, StoneConnection } from './connection.ts'
import type { OpenOptions } from './connection.ts'
import { generationsOn } from './known-generations.ts'
import { openLegacy, unsupportedGeneration } from './legacy/open.ts'

/** A session over Bluetooth. It stays open until it is closed. */
export interface BleSession extends StoneSession {
  readonly generation: Generation
  readonly link: Link
  readonly isOpen: boolean
  close(): Promise<void>
}

export async function connectToStone(radio: Radio, id: string, options: OpenOptions): Promise<BleSession> {
  const { keys, clock, signal, wrap, timeoutMs = CONNECT_TIMEOUT_MS } = options
  const known = generationsOn(radio)
  const generation = known.of(id)
  if (isListenOnly(generation)) throw unsupportedGeneration([generation])
  const link = await radio.connect(id, { timeoutMs, signal })
  void link.closed.then(onAbort(signal, () => void link.disconnect()))
  try {
    const legacy = await openLegacy(link, { keys, clock, advertised: known.advertised(id) })
    if (wrap) legacy?.wrapExchange(wrap)
    const session = legacy ?? (await StoneConnection.over(link, options))
    known.noteConnection(id, session.generation)
    return session
  } catch (error) {
    await link.disconnect()
    throw error
  }
}
