/** An `Air` of plain GATT devices that know nothing of Crownstones, for testing what carries their bytes. */
import { every } from '../../src-main/support/clock.ts'
import { Emitter } from '../../src-main/support/emitter.ts'

const vendorUuid = (number) => `a000000${number}0000400080000000000000ff`

export const SERVICE = vendorUuid(0)
/** Holds what was written, and sends it back as notifications of ECHO, 20 bytes at a time. */
export const STORE = vendorUuid(1)
export const ECHO = vendorUuid(2)
/** Refuses every read and write. */
export const LOCKED = vendorUuid(3)
export const REVISION = '2a26'

export const CHARACTERISTICS = [
  { service: '180a', uuid: REVISION, properties: ['read'] },
  { service: SERVICE, uuid: STORE, properties: ['read', 'write'] },
  { service: SERVICE, uuid: ECHO, properties: ['notify'] },
  { service: SERVICE, uuid: LOCKED, properties: ['read', 'write'] },
]

export const addressOf = (number) => `c0:00:00:${number.toString(16).padStart(6, '0').match(/../g).join(':')}`

/** `size` bytes that differ by position and by `seed`. */
export const pattern = (size, seed = 0) => Uint8Array.from({ length: size }, (_, i) => (i * 7 + seed) & 0xff)

class FakeDevice {
  connectable = true
  responsive = true
  central = null
  notifying = false
  writes = []
  /** Runs after each write, once its notifications are out. */
  afterWrite = () => {}
  #counter = 0

  constructor(address, clock) {
    Object.assign(this, { address, clock })
  }

  /** Service data 0xC001 with a counter. */
  packet() {
    const data = Uint8Array.of(4, 0x16, 0x01, 0xc0, this.#counter++ & 0xff)
    return { address: this.address, rssi: -60, connectable: this.connectable, data }
  }

  drop(reason) {
    const { central } = this
    this.central = null
    central?.onDisconnect(reason)
  }

  accept(central) {
    if (!this.connectable || this.central) return null
    Object.assign(this, { central, notifying: false })
    const isResponsive = () => this.responsive
    return {
      characteristics: CHARACTERISTICS,
      get responsive() {
        return isResponsive()
      },
      read: (uuid) => this.#read(uuid),
      write: (uuid, data) => this.#write(uuid, data),
      setNotifying: (_, enabled) => (this.notifying = enabled),
      disconnect: () => (this.central = null),
    }
  }

  #read(uuid) {
    if (uuid === LOCKED) throw new Error('refused')
    return uuid === REVISION ? Buffer.from('5.7.0') : (this.writes.at(-1) ?? Uint8Array.of(0))
  }

  #write(uuid, data) {
    if (uuid === LOCKED) throw new Error('refused')
    this.writes.push(data)
    queueMicrotask(() => {
      for (let at = 0; at < data.length; at += 20)
        this.central?.onNotification(ECHO, data.subarray(at, at + 20))
      this.afterWrite()
    })
  }
}

export class FakeAir {
  packets = new Emitter()
  /** Counts the tries to connect that were made while the controller scanned. */
  connectsWhileScanning = 0
  /** Counts them all. */
  connects = 0

  /** Each device advertises ten times a second, for as long as anyone listens. */
  constructor(clock, count) {
    this.clock = clock
    this.devices = Array.from({ length: count }, (_, i) => new FakeDevice(addressOf(i + 1), clock))
  }

  get scanned() {
    return this.packets.listenerCount > 0
  }

  listen(listener) {
    const unsubscribe = this.packets.on(listener)
    let slot = 0
    const stop = every(this.clock, 20, () => {
      slot = (slot + 1) % 5
      for (let i = slot; i < this.devices.length; i += 5) listener(this.devices[i].packet())
    })
    return () => (unsubscribe(), stop())
  }

  connect(address, central) {
    this.connects++
    if (this.scanned) this.connectsWhileScanning++
    return this.devices.find((device) => device.address === address)?.accept(central) ?? null
  }
}
