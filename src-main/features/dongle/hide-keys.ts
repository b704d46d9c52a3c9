import { decodeFromStone } from '../../../shared/protocol/uart/messages.ts'
import type { StoneMessage } from '../../../shared/protocol/uart/messages.ts'

/** A debug build logs the bytes of the commands that it handles, keys and all. */
const MAY_ECHO = new Set(['log', 'logArray', 'event', 'debugText', 'testText', 'unknown', 'malformed'])

/** The message with zeros in place of any of these keys. */
export function hideKeys(message: StoneMessage, keys: () => (Uint8Array | null | undefined)[]): StoneMessage {
  if (!MAY_ECHO.has(message.name)) return message
  const payload = Buffer.from(message.payload)
  for (const key of keys()) {
    if (!key) continue
    for (let at = payload.indexOf(key); at >= 0; at = payload.indexOf(key, at + 1)) {
      payload.fill(0, at, at + key.length)
    }
  }
  return decodeFromStone(message.type, new Uint8Array(payload), message.encrypted)
}
