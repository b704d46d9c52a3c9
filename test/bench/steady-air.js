import { payloadOf, STONE_IDS, STONES } from './site.js'
import { wallMs } from './timing.js'

/** A studio that cannot keep up then shows as a low pace, instead of as a run that never ends. */
const MAX_BURST = 2000
/** The firmware repeats a payload for 500 ms. */
export const REPEATS = 5
const BEACON = { uuid: '1843423e-e175-4af0-a2e4-31e32f729a8a', major: 1, rssiAtOneMetre: -60 }

/** Sends by the wall clock and catches up after a stall. The simulator would thin a crowd out instead. */
export class SteadyAir {
  /** Packets with service data. With `beacons`, an iBeacon follows each. */
  sent = 0
  /** The share of what was due that has been sent. */
  keptPace = 0
  listeners = new Set()
  latest = []

  /** `payloadAt` gives a stone's payload by its id and its number. */
  constructor(product, { tickMs = 10, beacons = false, payloadAt } = {}) {
    this.payloadAt = payloadAt ?? ((stoneId, count) => payloadOf(product, stoneId, count, Date.now()))
    this.product = product
    this.tickMs = tickMs
    this.macs = STONE_IDS.map((_, index) => product.simulatedMac(index))
    this.beacons = beacons && this.macs.map((mac, minor) => this.beaconOf(mac, minor))
  }

  listen(listener) {
    this.listeners.add(listener)
    return () => this.listeners.delete(listener)
  }

  send(key, perStone) {
    this.stop()
    const encrypt = this.product.blockEncrypter(key)
    const [startedAt, before] = [wallMs(), this.sent]
    this.timer = setInterval(() => {
      const due = before + ((wallMs() - startedAt) / 1000) * perStone * STONES
      const limit = Math.min(due, this.sent + MAX_BURST)
      while (this.sent < limit) this.sendOne(encrypt)
      this.keptPace = (this.sent - before) / (due - before)
    }, this.tickMs)
  }

  stop() {
    clearInterval(this.timer)
  }

  beaconOf(mac, minor) {
    const { AD_TYPES, encodeIBeacon, offsetMac, writeAdStructures } = this.product
    const data = writeAdStructures([
      { type: AD_TYPES.manufacturerData, value: encodeIBeacon({ ...BEACON, minor }) },
    ])
    return { address: offsetMac(mac, 1), connectable: false, data }
  }

  sendOne(encrypt) {
    const { product } = this
    const [index, turn] = [this.sent % STONES, Math.floor(this.sent / STONES)]
    if (turn % REPEATS === 0) {
      const payload = this.payloadAt(index + 1, turn / REPEATS)
      const value = Uint8Array.of(0x01, 0xc0, ...product.encodeServiceData(payload, encrypt))
      this.latest[index] = product.writeAdStructures([{ type: product.AD_TYPES.serviceData16, value }])
    }
    this.sent++
    const rssi = -50 - ((index + turn) % 30)
    for (const listener of this.listeners) {
      listener({ address: this.macs[index], rssi, connectable: true, data: this.latest[index] })
      if (this.beacons) listener({ ...this.beacons[index], rssi })
    }
  }
}
