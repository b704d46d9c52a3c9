import { expect, onTestFinished } from 'vitest'
import { StudioError } from '../../shared/api/errors.ts'
import { fromHex, toHex } from '../../shared/bytes.ts'

const fullUuid = (name) => (name.startsWith('24f') ? `${name}7d104805bfc17663a01c3bff` : name)
const bytesOf = (hex) => fromHex(hex.replaceAll(' ', ''))

/** `answer` is hex, or an error for the read to fail with. */
export const reads = (uuid, answer) => ({ kind: 'read', uuid: fullUuid(uuid), answer })
/** `then` gets the link, and runs before the write is acknowledged. */
export const writes = (uuid, hex, then) => ({ kind: 'write', uuid: fullUuid(uuid), hex, then })

/**
 * A link that takes exactly the reads and writes that it was told to expect, in order. Crownstone's UUIDs
 * go by their first eight digits. `reveal` turns written bytes into what the script spells out.
 */
export function scriptedLink(uuids, reveal = toHex) {
  const script = []
  const listeners = new Map()
  let markClosed
  const next = (kind, uuid) => {
    const step = script.shift()
    expect({ kind, uuid }).toEqual({ kind: step?.kind, uuid: step?.uuid })
    return step
  }
  const link = {
    id: 'f5:9b:24:d8:ce:a5',
    characteristics: uuids.map((uuid) => ({ service: '', uuid: fullUuid(uuid), properties: [] })),
    closed: new Promise((resolve) => (markClosed = resolve)),
    isClosed: false,
    expects: (...steps) => void script.push(...steps.flat(Infinity)),
    notify: (uuid, hex) => listeners.get(fullUuid(uuid))(bytesOf(hex)),
    async read(uuid) {
      const { answer } = next('read', uuid)
      if (answer instanceof Error) throw answer
      return bytesOf(answer)
    },
    async write(uuid, data) {
      const { hex, then } = next('write', uuid)
      expect(reveal(data, bytesOf(hex).length)).toBe(toHex(bytesOf(hex)))
      await then?.(link)
    },
    async subscribe(uuid, listener) {
      expect(listeners.has(uuid)).toBe(false)
      listeners.set(uuid, listener)
    },
    async disconnect() {
      link.isClosed = true
      markClosed(new StudioError('DISCONNECTED', 'The link was closed.'))
    },
  }
  onTestFinished(() => expect(script).toEqual([]))
  return link
}
