/** BlueZ's D-Bus interface in front of an `Air`, modelled on its source and the kernel's, on a bus that the test starts. */
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import dbus from 'dbus-next'
import { onTestFinished } from 'vitest'
import { readAdvertisedFields } from '../../shared/protocol/ad-structures.ts'
import { scratchFolder } from './scratch.js'
import { findTool } from './tools.js'

// dbus-next reads a dictionary with numbers for keys, such as ManufacturerData, but writes its keys as text.
const marshallers = createRequire(import.meta.url)('dbus-next/lib/marshallers.js')
const { MakeSimpleMarshaller: marshallerOf } = marshallers
marshallers.MakeSimpleMarshaller = (type) =>
  type === 'q' ? { marshall: (to, key) => marshallerOf(type).marshall(to, Number(key)) } : marshallerOf(type)

const { Message, Variant } = dbus
const [ADAPTER, DEVICE, SERVICE, CHARACTERISTIC] = [
  'Adapter1',
  'Device1',
  'GattService1',
  'GattCharacteristic1',
].map((name) => `org.bluez.${name}`)
const [PROPERTIES, MANAGER] = ['Properties', 'ObjectManager'].map((name) => `org.freedesktop.DBus.${name}`)

const SIGNATURES = {
  Address: 's',
  Name: 's',
  Alias: 's',
  UUID: 's',
  UUIDs: 'as',
  Flags: 'as',
  RSSI: 'n',
  Value: 'ay',
  Powered: 'b',
  Connected: 'b',
  Paired: 'b',
  ServicesResolved: 'b',
  ServiceData: 'a{sv}',
  ManufacturerData: 'a{qv}',
}
/** Without a threshold in the filter, a signal strength is reported when it differs by this much. */
const RSSI_STEP = 8
const args = (types, direction) =>
  types.map((type) => `<arg type="${type}"${direction ? ` direction="${direction}"` : ''}/>`).join('')
const method = (name, inputs = [], outputs = []) =>
  `<method name="${name}">${args(inputs, 'in')}${args(outputs, 'out')}</method>`
const signal = (name, types) => `<signal name="${name}">${args(types)}</signal>`
const MEMBERS = {
  [MANAGER]:
    method('GetManagedObjects', [], ['a{oa{sa{sv}}}']) +
    signal('InterfacesAdded', ['o', 'a{sa{sv}}']) +
    signal('InterfacesRemoved', ['o', 'as']),
  [PROPERTIES]: signal('PropertiesChanged', ['s', 'a{sv}', 'as']),
  [ADAPTER]:
    method('SetDiscoveryFilter', ['a{sv}']) +
    method('StartDiscovery') +
    method('StopDiscovery') +
    method('RemoveDevice', ['o']),
  [DEVICE]: method('Connect') + method('Disconnect'),
  [CHARACTERISTIC]:
    method('ReadValue', ['a{sv}'], ['ay']) + method('WriteValue', ['ay', 'a{sv}']) + method('StartNotify'),
}

const variants = (properties) =>
  Object.fromEntries(
    Object.entries(properties).map(([name, value]) => [name, new Variant(SIGNATURES[name], value)]),
  )
const bytes = (data) => new Variant('ay', Buffer.from(data))
const longUuid = (uuid) =>
  uuid.length === 4
    ? `0000${uuid}-0000-1000-8000-00805f9b34fb`
    : uuid.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
const refusal = (name, text) => new dbus.DBusError(`org.bluez.Error.${name}`, text)

/** A dbus-daemon with the system bus's limits. `policy` adds rules to one that allows everything. */
export async function privateBus(policy = '') {
  const folder = scratchFolder()
  const [socket, config] = [join(folder, 'bus'), join(folder, 'bus.conf')]
  writeFileSync(
    config,
    `<busconfig>
      <listen>unix:path=${socket}</listen>
      <limit name="max_match_rules_per_connection">512</limit>
      <limit name="max_replies_per_connection">128</limit>
      <policy context="default">
        <allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/>${policy}
      </policy>
    </busconfig>`,
  )
  const daemon = spawn(findTool('dbus-daemon'), [`--config-file=${config}`, '--nofork', '--print-address'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  })
  const exited = once(daemon, 'close')
  const stop = () => (daemon.kill('SIGKILL'), exited)
  onTestFinished(stop)
  await Promise.race([
    once(daemon.stdout, 'data'),
    exited.then(() => Promise.reject(new Error('dbus-daemon did not start.'))),
  ])
  return { socket, address: `unix:path=${socket}`, stop }
}

export class FakeBluez {
  /** By path: the object's one interface, its properties, and its methods. */
  #objects = new Map()
  #links = new Map()
  #stopListening = null
  /** Those who asked for the scan, which lasts until the last of them stops or leaves the bus. */
  #clients = new Set()
  #filter = {}
  /** The devices whose services have been read. Their advertised services no longer count. */
  #resolved = new Set()
  #notConnectable = new Set()
  #bus = null
  /** The name of each adapter on which a scan was started. */
  scans = new Set()
  /** The kernel has the controller pass each sender once a scan. Its own restart after 10 s is left out. */
  filtersDuplicates = true
  refusesScans = false
  disconnectDelayMs = 0

  /** `adapters` are `{ name, address, powered }`. */
  constructor(air, adapters) {
    this.air = air
    for (const { name, address, powered } of adapters) {
      const path = `/org/bluez/${name}`
      this.#add(
        path,
        ADAPTER,
        { Address: address.toUpperCase(), Powered: powered },
        {
          SetDiscoveryFilter: (filter) => void (this.#filter = filter),
          StartDiscovery: (client) => this.#startDiscovery(path, name, client),
          StopDiscovery: (client) => this.#leaveDiscovery(client),
          RemoveDevice: (device) => this.#removeDevice(device),
        },
      )
    }
    onTestFinished(() => this.stop())
  }

  get scanning() {
    return this.#stopListening !== null
  }

  async start({ socket }) {
    const bus = dbus.sessionBus({ busAddress: `unix:socket=${socket}` })
    bus.on('error', () => {})
    bus.addMethodHandler((call) => (void this.#answer(call), true))
    this.#bus = bus
    bus.on('message', ({ member, body }) => {
      if (member === 'NameOwnerChanged' && body[2] === '') this.#leaveDiscovery(body[0])
    })
    await bus._addMatch("type='signal',member='NameOwnerChanged'")
    await bus.requestName('org.bluez')
  }

  stop() {
    this.#bus?.disconnect()
    this.#bus = null
    this.#stopDiscovery()
    for (const path of this.#links.keys()) this.#hangUp(path)
  }

  power(name, Powered) {
    this.#change(`/org/bluez/${name}`, { Powered })
    if (Powered) return
    this.#stopDiscovery()
    for (const path of this.#links.keys()) this.#hangUp(path)
  }

  /** As the user does in the system's settings. */
  pair(address) {
    this.#change(this.#pathOf(address), { Paired: true })
  }

  /** As another program does. */
  connect(address) {
    return this.#objects.get(this.#pathOf(address)).methods.Connect()
  }

  isPaired(address) {
    return this.#objects.get(this.#pathOf(address))?.properties.Paired === true
  }

  #pathOf(address) {
    return [...this.#objects].find(([, { properties }]) => properties.Address === address.toUpperCase())?.[0]
  }

  /** Removes the objects whose path holds this text, as unplugging an adapter or forgetting a device does. */
  remove(text) {
    for (const [path, { name }] of [...this.#objects].reverse()) {
      if (!path.includes(text)) continue
      this.#objects.delete(path)
      this.#resolved.delete(path)
      this.#signal('/', MANAGER, 'InterfacesRemoved', 'oas', [path, [name]])
    }
  }

  #send(message) {
    if (this.#bus?._connection.stream.writable) this.#bus.send(message)
  }

  #signal(...parts) {
    this.#send(Message.newSignal(...parts))
  }

  #add(path, name, properties, methods = {}) {
    this.#objects.set(path, { name, properties, methods })
    this.#signal('/', MANAGER, 'InterfacesAdded', 'oa{sa{sv}}', [path, { [name]: variants(properties) }])
  }

  #change(path, changed, invalidated = []) {
    const object = this.#objects.get(path)
    if (!object) return
    Object.assign(object.properties, changed)
    for (const name of invalidated) delete object.properties[name]
    this.#signal(path, PROPERTIES, 'PropertiesChanged', 'sa{sv}as', [
      object.name,
      variants(changed),
      invalidated,
    ])
  }

  async #answer(call) {
    const { path, member, body } = call
    const object = this.#objects.get(path)
    const reply = (signature, ...values) => this.#send(Message.newMethodReturn(call, signature, values))
    if (member === 'Introspect') {
      const names = path === '/' ? [MANAGER] : object ? [object.name, PROPERTIES] : []
      const interfaces = names.map((name) => `<interface name="${name}">${MEMBERS[name] ?? ''}</interface>`)
      return reply('s', `<node>${interfaces.join('')}</node>`)
    }
    if (member === 'GetManagedObjects') {
      const all = [...this.#objects].map(([at, { name, properties }]) => [
        at,
        { [name]: variants(properties) },
      ])
      return reply('a{oa{sa{sv}}}', Object.fromEntries(all))
    }
    try {
      const value = await object.methods[member](...body, call.sender)
      if (member === 'ReadValue') reply('ay', value)
      else reply('')
    } catch (error) {
      this.#send(Message.newError(call, error.type ?? 'org.bluez.Error.Failed', error.message))
    }
  }

  #startDiscovery(path, name, client) {
    if (this.#clients.has(client)) throw refusal('InProgress', 'Operation already in progress')
    if (this.refusesScans) throw refusal('Failed', 'Operation failed')
    this.#clients.add(client)
    if (this.scanning) return
    this.scans.add(name)
    const passed = new Set()
    this.#stopListening = this.air.listen((packet) => {
      const sender = `${packet.address} ${packet.isScanResponse ?? false}`
      if (!this.filtersDuplicates || !passed.has(sender)) this.#hear(path, packet)
      passed.add(sender)
    })
  }

  #leaveDiscovery(client) {
    if (this.#clients.delete(client) && this.#clients.size === 0) this.#stopDiscovery()
  }

  #stopDiscovery() {
    this.#clients.clear()
    this.#stopListening?.()
    this.#stopListening = null
    for (const [path, { properties }] of this.#objects) {
      if ('RSSI' in properties) this.#change(path, {}, ['RSSI'])
      if (this.#notConnectable.delete(path) && !this.#links.has(path) && !this.#resolved.has(path))
        this.remove(path)
    }
  }

  async #removeDevice(path) {
    if (!this.#objects.has(path)) throw refusal('DoesNotExist', 'Does Not Exist')
    if (this.#links.has(path)) await this.#disconnect(path)
    this.remove(path)
  }

  /** A device keeps its name, services and last data. Only what changed is signalled. */
  #hear(adapterPath, { address, rssi, data, connectable }) {
    const Address = address.toUpperCase()
    const path = `${adapterPath}/dev_${Address.replaceAll(':', '_')}`
    const known = this.#objects.get(path)?.properties
    this.#notConnectable[connectable === false ? 'add' : 'delete'](path)
    const { localName, serviceUuids, serviceData, manufacturerData } = readAdvertisedFields(data)
    const advertised = this.#resolved.has(path)
      ? []
      : [...serviceUuids, ...serviceData.map(({ uuid }) => uuid)]
    const heard = { UUIDs: [...new Set([...(known?.UUIDs ?? []), ...advertised.map(longUuid)])] }
    if (localName) heard.Name = localName
    if (serviceData.length) {
      heard.ServiceData = Object.fromEntries(serviceData.map((one) => [longUuid(one.uuid), bytes(one.data)]))
    }
    if (manufacturerData) {
      heard.ManufacturerData = {
        [Buffer.from(manufacturerData).readUInt16LE()]: bytes(manufacturerData.subarray(2)),
      }
    }
    if (!known) {
      const properties = {
        Address,
        Alias: Address.replaceAll(':', '-'),
        Connected: false,
        ServicesResolved: false,
        RSSI: rssi,
        ...heard,
      }
      return this.#add(path, DEVICE, properties, {
        Connect: () => this.#connect(path, address),
        Disconnect: () => this.#disconnect(path),
      })
    }
    const changed = Object.entries(heard).filter(
      ([name, value]) =>
        (this.#filter.DuplicateData?.value && name.endsWith('Data')) ||
        JSON.stringify(value) !== JSON.stringify(known[name]),
    )
    if (this.#filter.RSSI || !(Math.abs(rssi - known.RSSI) < RSSI_STEP)) changed.push(['RSSI', rssi])
    if (changed.length) this.#change(path, Object.fromEntries(changed))
  }

  /** Keeps trying until the device answers or the attempt is cancelled. */
  async #connect(path, address) {
    if (this.#links.has(path)) throw refusal('InProgress', 'In Progress')
    const link = { connection: null, paths: new Map() }
    this.#links.set(path, link)
    const central = {
      onNotification: (uuid, data) => this.#change(link.paths.get(uuid), { Value: Buffer.from(data) }),
      onDisconnect: () => this.#ended(path),
    }
    while (!(link.connection = this.air.connect(address, central))) {
      await new Promise((resolve) => setTimeout(resolve, 20))
      if (this.#links.get(path) !== link) throw refusal('Failed', 'le-connection-abort-by-local')
    }
    this.#change(path, { Connected: true })
    setImmediate(() => this.#links.get(path) === link && this.#resolveServices(path, link))
  }

  #resolveServices(path, { connection, paths }) {
    const answered =
      (action) =>
      (...values) =>
        connection.responsive ? action(...values) : new Promise(() => {})
    connection.characteristics.forEach(({ service, uuid, properties }, index, all) => {
      const servicePath = `${path}/service${all.findIndex((one) => one.service === service)}`
      if (!this.#objects.has(servicePath)) this.#add(servicePath, SERVICE, { UUID: longUuid(service) })
      paths.set(uuid, `${servicePath}/char${index}`)
      const Flags = properties.map((name) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`))
      this.#add(
        paths.get(uuid),
        CHARACTERISTIC,
        { UUID: longUuid(uuid), Flags },
        {
          ReadValue: answered(() => {
            const Value = Buffer.from(connection.read(uuid))
            // BlueZ signals a value that was read just as it does a notification.
            this.#change(paths.get(uuid), { Value })
            return Value
          }),
          WriteValue: answered((data) => connection.write(uuid, Uint8Array.from(data))),
          StartNotify: answered(() => connection.setNotifying(uuid, true)),
        },
      )
    })
    this.#resolved.add(path)
    this.#change(path, { ServicesResolved: true })
  }

  async #disconnect(path) {
    await new Promise((resolve) => setTimeout(resolve, this.disconnectDelayMs))
    this.#hangUp(path)
  }

  #hangUp(path) {
    this.#links.get(path)?.connection?.disconnect()
    this.#ended(path)
  }

  #ended(path) {
    const wasOpen = this.#links.get(path)?.connection
    this.#links.delete(path)
    if (!wasOpen) return
    this.#change(path, { ServicesResolved: false, Connected: false })
    this.remove(`${path}/`)
  }
}
