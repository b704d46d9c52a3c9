/**
 * Runs inside the radio's child process. It stands in for the native code under noble, modelled on that
 * code's source; noble's JavaScript stays real. The test steers it through a JSON file.
 */
import { EventEmitter } from 'node:events'
import { appendFileSync, readFileSync } from 'node:fs'
import Module from 'node:module'
import { connect } from 'node:net'
import os from 'node:os'

const require = Module.createRequire(import.meta.url)
const SOCKET = '@stoprocent/bluetooth-hci-socket'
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

  setFilter() {}
  start() {}
  stop() {}

  write(packet) {
    if (packet.equals(Buffer.from('01091000', 'hex'))) {
      const address = this.adapter().address.split(':').reverse().join('')
      return setImmediate(() => this.emit('data', Buffer.from(`040e0a01091000${address}`, 'hex')))
    }
    if (system().unprivileged) return this.emit('error', errnoError('EPERM'))
    if (system().lostOpcode === packet.readUInt16LE(1)) return log('lost')
    if (!this.controller) {
      log('drives', { devId: this.adapter().devId })
      const Parser = require(`${SOCKET}/lib/uart/hci-serial-parser.js`)
      this.controller = connect({ port: system().port, host: '127.0.0.1', noDelay: true })
      this.controller.pipe(new Parser()).on('data', (data) => this.#receive(data))
    }
    this.controller.write(packet)
  }

  /** Ends the link in the same turn as the answer to a long write's first piece, as one serial read can. */
  #receive(packet) {
    this.emit('data', packet)
    if (!system().cutsLongWrites || packet[0] !== 0x02) return
    this.preparing ||= packet[9] === 0x17
    // The last of the answer's three fragments is the short one.
    if (!this.preparing || packet.length === 32) return
    this.preparing = false
    this.emit('data', Buffer.of(0x04, 0x05, 4, 0, packet[1], packet[2] & 0x0f, 0x08))
  }
}

/** The macOS and Windows bindings: no cancelConnect, no MTU, errors as strings. */
class SystemBindings extends EventEmitter {
  #later = (...event) => setImmediate(() => this.emit(...event))
  #value = Buffer.of(0)

  init() {
    let state
    setInterval(() => state !== system().state && this.emit('stateChange', (state = system().state)), 10)
  }

  start() {
    this.init()
  }

  startScanning(serviceUuids, allowDuplicates) {
    log('scan', { serviceUuids, allowDuplicates })
    this.#later('scanStart')
    clearInterval(this.scanning)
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

  discoverServices(id) {
    this.#later('servicesDiscover', id, ['0000FE59-0000-1000-8000-00805F9B34FB'])
  }

  discoverCharacteristics(id, service) {
    const properties = ['broadcast', 'read', 'write', 'notify']
    this.#later('characteristicsDiscover', id, service, [{ uuid: '2A26', properties }])
  }

  read(...names) {
    this.#later('read', ...names, this.#value, false)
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

  const { platform, broken, realSocket, bus } = system()
  // Never the computer's own bus.
  process.env.DBUS_SYSTEM_BUS_ADDRESS = bus ?? `unix:path=${systemPath}.no-bus`
  // The socket has its own serialport. That picks its binary by platform, so it must load before the pretence starts.
  if (realSocket) Module.createRequire(require.resolve(SOCKET))('serialport')
  if (platform) {
    Object.defineProperty(process, 'platform', { value: platform })
    Object.assign(os, { platform: () => platform, release: () => '10.0.22631' })
  }
  const load = Module._load
  Module._load = function (name, ...more) {
    if (broken && name.endsWith(broken.only ?? '/noble'))
      throw Object.assign(new Error(broken.message), broken)
    if (platform && name.endsWith('bluetooth-hci-socket') && !realSocket) return KernelSocket
    if (platform && /^\.\/(mac|win)\/bindings$/.test(name)) return SystemBindings
    const loaded = load.call(this, name, ...more)
    if (name.endsWith('/noble') && name.startsWith('@')) {
      log('library', { name })
      process.on('SIGUSR2', () =>
        log('cache', { size: Object.keys(loaded._bindings._gap._discoveries).length }),
      )
    }
    return loaded
  }
}
