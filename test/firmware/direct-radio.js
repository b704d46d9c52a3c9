// A radio that speaks ATT straight to one emulated stone. It spares the processes and the pty of the real one.
import { once } from 'node:events'
import { StudioError } from '../../shared/api/errors.ts'
import { normaliseUuid } from '../../shared/protocol/gatt.ts'
import { systemClock, withDeadline } from '../../src-main/support/clock.ts'
import { Limiter } from '../../src-main/support/limiter.ts'

// prettier-ignore
const ATT = {
  error: 0x01, mtu: 0x02, readByType: 0x08, read: 0x0a, readBlob: 0x0c, readGroups: 0x10,
  write: 0x12, prepare: 0x16, execute: 0x18, notification: 0x1b,
}
const [SERVICE, CHARACTERISTIC] = [0x2800, 0x2803]
const PROPERTIES = { read: 0x02, writeWithoutResponse: 0x04, write: 0x08, notify: 0x10 }
const WANTED_MTU = 256
const ANSWER_TIMEOUT_MS = 15_000

const u16 = (value) => [value & 0xff, value >> 8]
const uuidOf = (bytes) => normaliseUuid(Buffer.from(bytes).reverse().toString('hex'))

class DirectLink {
  characteristics = []
  #mtu = 23
  #handles = new Map()
  #listeners = new Map()
  #turn = new Limiter()
  #onAnswer = () => {}
  #peer
  #end

  constructor(stone) {
    this.id = stone.mac
    this.closed = new Promise((resolve) => {
      this.#end = () => {
        this.#peer?.closed()
        this.#peer = null
        resolve(new StudioError('DISCONNECTED', 'The link ended.'))
      }
    })
    this.#peer = stone.accept({
      drop: this.#end,
      send: (pdu) =>
        pdu[0] === ATT.notification
          ? this.#listeners.get(pdu.readUInt16LE(1))?.(Uint8Array.from(pdu.subarray(3)))
          : this.#onAnswer(pdu),
    })
  }

  async discover() {
    this.#mtu = Math.min(WANTED_MTU, (await this.#ask(ATT.mtu, ...u16(WANTED_MTU))).readUInt16LE(0))
    const services = await this.#list(ATT.readGroups, SERVICE)
    for (const entry of await this.#list(ATT.readByType, CHARACTERISTIC)) {
      const handle = entry.readUInt16LE(3)
      const uuid = uuidOf(entry.subarray(5))
      const service = uuidOf(services.findLast((found) => found.readUInt16LE(0) < handle).subarray(4))
      const properties = Object.keys(PROPERTIES).filter((name) => entry[2] & PROPERTIES[name])
      this.#handles.set(uuid, handle)
      this.characteristics.push({ service, uuid, properties })
    }
  }

  read(uuid) {
    return this.#turn.run(async () => {
      const handle = u16(this.#handles.get(uuid))
      const value = []
      for (let part; !part || part.length === this.#mtu - 1; value.push(...part)) {
        const request = part ? [ATT.readBlob, ...handle, ...u16(value.length)] : [ATT.read, ...handle]
        part = (await this.#ask(...request)) ?? []
      }
      return Uint8Array.from(value)
    })
  }

  write(uuid, data) {
    return this.#turn.run(async () => {
      const handle = u16(this.#handles.get(uuid))
      if (data.length <= this.#mtu - 3) return void (await this.#ask(ATT.write, ...handle, ...data))
      const size = this.#mtu - 5
      for (let at = 0; at < data.length; at += size)
        await this.#ask(ATT.prepare, ...handle, ...u16(at), ...data.subarray(at, at + size))
      await this.#ask(ATT.execute, 1)
    })
  }

  /** The emulator puts a characteristic's configuration right after its value. */
  async subscribe(uuid, listener) {
    const handle = this.#handles.get(uuid)
    this.#listeners.set(handle, listener)
    await this.#turn.run(() => this.#ask(ATT.write, ...u16(handle + 1), 1, 0))
  }

  async disconnect() {
    this.#end()
  }

  /** Null for an error response. */
  async #ask(...pdu) {
    const answered = new Promise((resolve) => (this.#onAnswer = resolve))
    this.#peer?.receive(Buffer.from(pdu))
    const late = () => new StudioError('TIMEOUT', 'The stone did not answer an ATT request.')
    const first = Promise.race([answered, this.closed])
    const answer = await withDeadline(systemClock, first, ANSWER_TIMEOUT_MS, late)
    if (answer instanceof StudioError) throw answer
    return answer[0] === ATT.error ? null : answer.subarray(1)
  }

  async #list(request, type) {
    const entries = []
    for (;;) {
      const start = (entries.at(-1)?.readUInt16LE(0) ?? 0) + 1
      const answer = await this.#ask(request, ...u16(start), ...u16(0xffff), ...u16(type))
      if (!answer) return entries
      for (let at = 1; at < answer.length; at += answer[0]) entries.push(answer.subarray(at, at + answer[0]))
    }
  }
}

/** Whether the stone invites a connection within this time. */
export async function heardWithin(stone, timeoutMs) {
  const signal = AbortSignal.timeout(timeoutMs)
  while (!signal.aborted) {
    const [packet] = await once(stone, 'advertisement', { signal }).catch(() => [])
    if (packet?.connectable) return true
  }
  return false
}

/** As much of a Radio as `connectToStone` needs. Like a controller, it connects at the next advertisement. */
export function directRadio(stone) {
  return {
    async connect(_, { timeoutMs }) {
      if (!(await heardWithin(stone, timeoutMs)))
        throw new StudioError('CONNECTION_FAILED', `It did not advertise again within ${timeoutMs / 1000} s.`)
      const link = new DirectLink(stone)
      await link.discover().catch(async (error) => {
        await link.disconnect()
        throw error
      })
      return link
    },
  }
}
