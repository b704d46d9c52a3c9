// One emulated chip in a process of its own, as a device for the controller.

import { spawn } from 'node:child_process'
import { EventEmitter, once } from 'node:events'
import net from 'node:net'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'

/**
 * `voltage` and `current` are [volts or amperes per ADC step, the reading at zero].
 * `highWhenCool` is the polarity of the dimmer's temperature sensor.
 */
export const BOARDS = {
  plug: { id: 1504, relayPins: [6, 7], voltage: [0.171, -99], current: [0.00385, -270], highWhenCool: true },
  builtinZero: { id: 1003, relayPins: [6, 7], voltage: [0.2, 1993], current: [0.0044, 1980] },
  builtinOne: {
    id: 1008,
    relayPins: [14, 13],
    voltage: [-0.2547, 512],
    current: [0.01486, -125],
    highWhenCool: true,
  },
  outlet: { id: 1100, relayPins: [12, 11], voltage: [1, 1000], current: [1, 1000] },
  devBoard: { id: 41, relayPins: [11, 12], voltage: [1, 1000], current: [1, 1000] },
  guidestone: { id: 100 },
  dongle: { id: 200 },
}

const CHIP = fileURLToPath(new URL('chip/main.py', import.meta.url))
const NON_CONNECTABLE_RANDOM = 0x42
const SUPERVISION_TIMEOUT = 0x08
const MESH_AD_TYPES = [0x2a, 0x2b]
const STORAGE = { start: 0x70000, end: 0x76000, page: 0x1000, dataTag: 0xf11e01fe }

/** Emits "advertisement", "broadcast", "hangUp", "relay", "reset", "uart" and "att". */
export class Stone extends EventEmitter {
  rssi = -50
  /** Where the relay was last pulsed to. */
  relay = false
  /** Every reset so far: { reason, note }. */
  resets = []
  #child
  #ended
  #link = null
  #links = 0
  #reads = []
  #server = null
  #socket = null

  constructor({ mac, images, symbols, board, python, ...rest }) {
    super()
    if (!BOARDS[board])
      throw new Error(`Unknown board "${board}"; choose from ${Object.keys(BOARDS).join(', ')}`)
    this.mac = mac
    this.address = Buffer.from(mac.replaceAll(':', ''), 'hex').reverse()
    const settings = { address: this.address.toString('hex'), images, symbols, board: BOARDS[board], ...rest }
    this.#child = spawn(python, ['-B', CHIP, JSON.stringify(settings)], {
      stdio: ['pipe', 'pipe', 'inherit'],
    })
    this.#child.stdin.on('error', () => {})
    this.#ended = new Promise((resolve) => this.#child.on('close', resolve).on('error', resolve))
    createInterface({ input: this.#child.stdout }).on('line', (line) => this.#take(JSON.parse(line)))
  }

  /** Resolves at the next advertisement. */
  async advertising(deadlineMs = 60_000) {
    const heard = once(this, 'advertisement', { signal: AbortSignal.timeout(deadlineMs) }).catch(() => null)
    if (await Promise.race([heard, this.#ended.then(() => null)])) return
    throw new Error(`${this.mac} does not advertise. Last reset: ${this.resets.at(-1)?.note ?? 'none'}`)
  }

  /** Keeps the flash and the relay; loses the RAM. */
  powerCycle() {
    this.#tell('powerCycle')
  }

  /** As when it goes out of range: both ends lose the link, and the chip runs on. */
  dropLink() {
    this.#link?.peer.drop(SUPERVISION_TIMEOUT)
  }

  setWatchdog(seconds) {
    this.#tell('watchdog', { seconds })
  }

  setLoad(watts) {
    this.#tell('load', { watts })
  }

  /** Hands an advertisement to the stone's scanner. `address` has its lowest byte first. */
  hear({ address, data, rssi = -60, header = NON_CONNECTABLE_RANDOM }) {
    this.#tell('hear', { header, address: address.toString('hex'), data: data.toString('hex'), rssi })
  }

  readMemory(address, length) {
    this.#tell('read', { address, length })
    return new Promise((resolve) => this.#reads.push(resolve))
  }

  /** The live records in flash as { type, file, value }; values are padded to four bytes. */
  async storedStates() {
    const flash = await this.readMemory(STORAGE.start, STORAGE.end - STORAGE.start)
    const records = []
    for (let page = 0; page < flash.length; page += STORAGE.page) {
      if (flash.readUInt32LE(page + 4) !== STORAGE.dataTag) continue
      for (let at = page + 8; at + 12 <= page + STORAGE.page && flash.readInt32LE(at) !== -1;) {
        const [type, words, file] = [0, 2, 4].map((offset) => flash.readUInt16LE(at + offset))
        if (type !== 0 && file !== 0xffff)
          records.push({ type, file, value: flash.subarray(at + 12, at + 12 + 4 * words) })
        at += 12 + 4 * words
      }
    }
    return records
  }

  /** Serves the UART to one client at a time, and returns its tcp:// address. */
  async openUart() {
    if (!this.#server) {
      this.#server = net.createServer({ noDelay: true }, (socket) => {
        this.#socket?.destroy()
        this.#socket = socket.on('error', () => socket.destroy())
        socket.on('data', (data) => {
          this.emit('uart', { toStone: true, data })
          this.#tell('uart', { data: data.toString('hex') })
        })
      })
      await once(this.#server.listen(0, '127.0.0.1'), 'listening')
    }
    return `tcp://127.0.0.1:${this.#server.address().port}`
  }

  accept(peer) {
    if (this.#link) return null
    const link = ++this.#links
    this.#link = { id: link, peer }
    this.#tell('connect', { link })
    return {
      receive: (data) => {
        this.emit('att', { toStone: true, data })
        this.#tell('att', { link, data: data.toString('hex') })
      },
      closed: () => {
        this.#link = null
        this.#tell('disconnect', { link })
      },
    }
  }

  async stop() {
    this.#socket?.destroy()
    this.#server?.close()
    this.#child.kill('SIGKILL')
    await this.#ended
  }

  #tell(kind, fields = {}) {
    this.#child.stdin.write(`${JSON.stringify({ kind, ...fields })}\n`)
  }

  #take(message) {
    const data = Buffer.from(message.data ?? '', 'hex')
    const peer = message.link === this.#link?.id ? this.#link.peer : null
    const advertise = (address, connectable, scanResponse = '') =>
      this.emit('advertisement', {
        address,
        connectable,
        data,
        scanResponse: Buffer.from(scanResponse, 'hex'),
        rssi: this.rssi,
      })
    switch (message.kind) {
      case 'advertisement':
        return advertise(this.address, message.connectable, message.scanResponse)
      case 'broadcast': {
        const address = Buffer.from(message.address, 'hex')
        if (MESH_AD_TYPES.includes(data[1])) this.emit('broadcast', { header: message.header, address, data })
        return advertise(address, false)
      }
      case 'att':
        this.emit('att', { toStone: false, data })
        return peer?.send(data)
      case 'dropped':
        return peer?.drop(message.reason)
      case 'hangUp':
        return this.emit('hangUp', message.note)
      case 'uart':
        this.emit('uart', { toStone: false, data })
        return this.#socket?.writable && this.#socket.write(data)
      case 'relay':
        this.relay = message.on
        return this.emit('relay', message.on)
      case 'reset':
        this.resets.push({ reason: message.reason, note: message.note })
        return this.emit('reset', this.resets.at(-1))
      case 'memory':
        return this.#reads.shift()(data)
    }
  }
}
