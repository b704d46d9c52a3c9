/**
 * Runs inside the radio's child process. It stands in for the native code under noble, modelled on that
 * code's source; noble's JavaScript stays real. The test steers it through a JSON file.
 */
import { EventEmitter } from 'node:events'
import { appendFileSync, readFileSync } from 'node:fs'
import Module from 'node:module'
import { connect } from 'node:net'
import os from 'node:os'
import { dirname } from 'node:path'

const require = Module.createRequire(import.meta.url)
const SCAN_COMMANDS = [0x200b, 0x200c, 0x2041, 0x2042]
/** Linux unmasks the extended events of a controller that has them, and its first scan settles the family. */
const KERNEL_START = ['010120081f12000000000000', '014120080000010112001200']
let log, system

const errnoError = (name) => Object.assign(new Error(name), { errno: os.constants.errno[name] })

/** The Linux kernel's HCI socket. Commands that change the adapter go to the controller on `system.port`. */
class KernelSocket extends EventEmitter {
  getDeviceList() {
    if (system().noKernelSupport) this.emit('error', errnoError('EAFNOSUPPORT'))
    return system().adapters ?? []
  }

  bindRaw(devId) {
    if (system().bindFails) throw new Error('Device or resource busy')
    this.adapter = () => system().adapters.find((adapter) => adapter.devId === devId)
  }

  isDevUp() {
    return this.adapter()?.devUp ?? false
  }

  setFilter(filter) {
    this.filter = filter
  }

  start() {}
  stop() {}

  write(packet) {
    if (packet.equals(Buffer.from('01091000', 'hex'))) {
      const address = this.adapter().address.split(':').reverse().join('')
      return setImmediate(() => this.emit('data', Buffer.from(`040e0a01091000${address}`, 'hex')))
    }
    const { unprivileged, lostOpcode, refusedOpcodes = [], refusesScans } = system()
    if (unprivileged) return this.emit('error', errnoError('EPERM'))
    const opcode = packet[0] === 0x01 ? packet.readUInt16LE(1) : null
    if (opcode) log('command', { opcode })
    if (lostOpcode === opcode) return log('lost')
    if (refusedOpcodes.includes(opcode) || (refusesScans && SCAN_COMMANDS.includes(opcode))) {
      return setImmediate(() => this.#receive(Buffer.of(0x04, 0x0e, 4, 1, packet[1], packet[2], 0x0c)))
    }
    this.controller ??= this.#dial()
    this.controller.write(packet)
  }

  #dial() {
    log('drives', { devId: this.adapter().devId })
    const controller = connect({ port: system().port, host: '127.0.0.1', noDelay: true })
    const earlier = system().kernelHasScanned ? KERNEL_START : []
    controller.write(Buffer.from(earlier.join(''), 'hex'))
    let [rest, skipped] = [Buffer.of(), 0]
    return controller.on('data', (chunk) => {
      rest = Buffer.concat([rest, chunk])
      while (rest.length >= 5) {
        const size = rest[0] === 0x02 ? 5 + rest.readUInt16LE(3) : 3 + rest[2]
        if (size > rest.length) break
        if (skipped++ >= earlier.length) this.#receive(rest.subarray(0, size))
        rest = rest.subarray(size)
      }
    })
  }

  #passes([type, event]) {
    const isSet = (bit) => this.filter[bit >> 3] & (1 << (bit & 7))
    return isSet(type) && (type !== 0x04 || isSet(32 + event))
  }

  /** Ends the link in the same turn as the answer to a long write's first piece, as one serial read can. */
  #receive(packet) {
    if (this.#passes(packet)) this.emit('data', packet)
    if (!system().cutsLongWrites || packet[0] !== 0x02) return
    this.preparing ||= packet[9] === 0x17
    // The last of the answer's three fragments is the short one.
    if (!this.preparing || packet.length === 32) return
    this.preparing = false
    this.emit('data', Buffer.of(0x04, 0x05, 4, 0, packet[1], packet[2] & 0x0f, 0x08))
  }
}

/** The macOS and Windows bindings. The original starts one with `init`, and the fork with `start`. */
class SystemBindings extends EventEmitter {
  #later = (...event) => setImmediate(() => this.emit(...event))
  #value = Buffer.of(0)

  init() {
    if (system().original === 'throws') throw new Error('Symbol not found')
    if (system().original === 'crashes') process.kill(process.pid, 'SIGSEGV')
    this.start()
  }

  start() {
    let state
    setInterval(() => state !== system().state && this.emit('stateChange', (state = system().state)), 10)
  }

  startScanning(serviceUuids, allowDuplicates) {
    log('scan', { serviceUuids, allowDuplicates })
    this.#later('scanStart')
    clearInterval(this.scanning)
    if (system().refusesScans) return this.#later('scanStop')
    this.scanning = setInterval(() => {
      const revive = (_, value) => (value?.type === 'Buffer' ? Buffer.from(value) : value)
      for (const { id, address, advertisement, rssi } of system(revive).packets) {
        this.emit('discover', id, address, 'random', true, advertisement, rssi)
      }
    }, 20)
  }

  stopScanning() {
    clearInterval(this.scanning)
    this.#later('scanStop')
  }

  connect(id) {
    log('connect', { id })
    if (system().connect === 'blocks') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)
    if (system().connect === 'throws later') return setImmediate(() => JSON.parse('{'))
    if (system().connect === 'fails') return this.#later('connect', id, 'connection failed')
    const waiting = setInterval(() => {
      if (system().connect === 'waits') return
      clearInterval(waiting)
      this.emit('connect', id, null)
    }, 5)
  }

  disconnect(id) {
    log('disconnect', { id })
    this.#later('disconnect', id)
  }

  /** Windows opens the link only now. */
  discoverServices(id) {
    log('discover', { id })
    const waiting = setInterval(() => {
      const { discovery, services = ['0000FE59-0000-1000-8000-00805F9B34FB'] } = system()
      if (discovery === 'waits') return
      clearInterval(waiting)
      this.emit('servicesDiscover', id, services, null)
    }, 5)
  }

  /** `failures` holds an error's text by service, or null for the original's failure without one. */
  discoverCharacteristics(id, service) {
    const failure = system().failures?.[service]
    const found =
      failure === undefined ? [{ uuid: '2A26', properties: ['broadcast', 'read', 'write', 'notify'] }] : []
    this.#later('characteristicsDiscover', id, service, found, failure ? new Error(failure) : null)
  }

  read(...names) {
    if (system().refusesReads) this.#later('read', ...names, null, false, new Error('Protocol error'))
    else this.#later('read', ...names, this.#value, false)
  }

  notify(...names) {
    this.#later('notify', ...names)
  }

  write(id, service, uuid, data, withoutResponse) {
    log('write', { isBuffer: Buffer.isBuffer(data), withoutResponse })
    this.#value = data
    this.#later('read', id, service, uuid, data, !system().readPendingElsewhere)
    this.#later('write', id, service, uuid)
  }
}

export function start({ logPath, systemPath }) {
  log = (kind, fields) => appendFileSync(logPath, `${JSON.stringify({ kind, ...fields })}\n`)
  system = (revive) => JSON.parse(readFileSync(systemPath, 'utf8'), revive)
  log('start', { pid: process.pid, variables: Object.keys(process.env), node: process.argv0 })
  console.log('noble prints its warnings like this')

  const { platform, broken, realSerialPort, bus } = system()
  // Never the computer's own bus.
  process.env.DBUS_SYSTEM_BUS_ADDRESS = bus ?? `unix:path=${systemPath}.no-bus`
  process.env.XDG_CACHE_HOME = dirname(bus?.replace('unix:path=', '') ?? systemPath)
  // serialport picks its binary by platform, so it must load before the pretence starts.
  if (realSerialPort) require('serialport')
  if (platform) {
    Object.defineProperty(process, 'platform', { value: platform })
    Object.assign(os, { platform: () => platform, release: () => '10.0.22631' })
  }
  const load = Module._load
  Module._load = function (name, ...more) {
    if (broken && name.endsWith(broken.only ?? '/noble'))
      throw Object.assign(new Error(broken.message), broken)
    if (platform && name.endsWith('bluetooth-hci-socket')) return KernelSocket
    if (platform && /^\.\/(mac|win)\/bindings$/.test(name)) return SystemBindings
    const loaded = load.call(this, name, ...more)
    if (name.endsWith('/noble') && name.startsWith('@')) {
      log('library', { name })
      const reportCache = () => log('cache', { size: Object.keys(loaded._bindings._gap._discoveries).length })
      if (system().reportsCache) setInterval(reportCache, 50)
    }
    return loaded
  }
}
