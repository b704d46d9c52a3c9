/** Every use of the private fields of noble's D-Bus binding and of dbus-next. Each mends a fault of theirs. */
import type { EventEmitter } from 'node:events'
import type { Clock } from '../../../../support/clock.ts'
import type { Noble, Peripheral } from '../noble-types.ts'
import { DEVICE } from './bus.ts'
import type { BluezBus, Interfaces, Properties } from './bus.ts'
import type { Discovery } from './discovery.ts'
import type { Links } from './links.ts'
import { Packets } from './packets.ts'
import type { DeviceProperties } from './packets.ts'

interface Binding extends EventEmitter {
  _options: { adapterId?: string }
  _dbus: unknown
  _bus: unknown
  /** Its mirror of BlueZ's objects, by path. */
  _objects: Map<string, { [DEVICE]?: DeviceProperties }>
  _devices: Map<string, { path: string }>
  _init(): Promise<void>
  /** Emits `discover`. */
  _handleDeviceProps(path: string, properties: DeviceProperties): void
  _onDeviceDisconnected(id: string, reason: string): void
  _readChar(...names: string[]): Promise<void>
  connect(id: string): void
  start(): void
  startScanning(): void
  stopScanning(): void
}

interface BusInternals {
  _connection: EventEmitter
  _addMatch(): Promise<void>
}

export interface BindingListener {
  onBusClosed(): void
  onStartFailed(error: unknown): void
}

/** Our own dealings with BlueZ, which the binding is joined to. */
export interface Bluez {
  bus: BluezBus
  adapterPath: string
  discovery: Discovery
  links: Links
}

const bindingOf = (noble: Noble): Binding => (noble as unknown as { _bindings: Binding })._bindings

const unwrap = (properties: Properties): DeviceProperties =>
  Object.fromEntries(Object.entries(properties).map(([name, variant]) => [name, variant?.value]))

/**
 * The binding reports all that BlueZ remembers as just heard, at the start of each scan and at any change.
 * It also follows a device only during a scan, and so can take a link that has ended for an open one.
 */
function reportOnlyWhatIsHeard(binding: Binding, { bus, adapterPath, links }: Bluez, clock: Clock): void {
  const report = binding._handleDeviceProps.bind(binding)
  binding._handleDeviceProps = () => {}
  const packets = new Packets(clock)

  function update(path: string, properties: Properties, invalidated: string[]): void {
    if (!path.startsWith(`${adapterPath}/`)) return
    const device = binding._objects.get(path)?.[DEVICE] ?? {}
    const changed = unwrap(properties)
    binding._objects.set(path, { [DEVICE]: Object.assign(device, changed) })
    if (invalidated.includes('RSSI')) delete device.RSSI
    if (links.isLeaving(path)) return
    for (const packet of packets.behind(changed, device)) report(path, packet)
  }
  bus.onSignal('InterfacesAdded', ({ body }) => {
    const [path, { [DEVICE]: properties }] = body as [string, Interfaces]
    if (properties) update(path, properties, [])
  })
  bus.onSignal('PropertiesChanged', ({ path, body }) => {
    const [name, properties, invalidated] = body as [string, Properties, string[]]
    if (name === DEVICE) update(path, properties, invalidated)
  })
}

/** The binding lets a stop overtake a start, hides refusals, and asks about every known device at each start. */
function scanThrough(binding: Binding, discovery: Discovery): void {
  binding.startScanning = () => void discovery.set(true).then(() => binding.emit('scanStart'))
  binding.stopScanning = () => void discovery.set(false).then(() => binding.emit('scanStop'))
}

function tidyAfterLinks(binding: Binding, links: Links): void {
  const pathOf = (id: string): string => binding._devices.get(id)?.path ?? ''
  const release = (id: string): void =>
    void links.release(pathOf(id), binding._objects.get(pathOf(id))?.[DEVICE])
  const connect = binding.connect.bind(binding)
  binding.connect = (id) => {
    links.claim(pathOf(id))
    connect(id)
  }
  binding.on('connect', (id: string, error: unknown) => error && release(id))
  binding.on('disconnect', release)
}

/** Just before it answers a read, BlueZ signals the value as it does a notification. That one is dropped. */
function dropEchoesOfReads(binding: Binding): void {
  /** By device, service and characteristic: the latest notification that came while it was being read. */
  const held = new Map<string, Buffer[]>()
  const read = binding._readChar.bind(binding)
  const emit = binding.emit.bind(binding)
  binding._readChar = (...names) => {
    const key = names.join()
    held.set(key, [])
    return read(...names).finally(() => held.delete(key))
  }
  binding.emit = (event: string, ...args: unknown[]) => {
    const names = args.slice(0, 3)
    const waiting = event === 'read' && held.get(names.join())
    if (!waiting) return emit(event, ...args)
    const [data, isNotification] = args.slice(3) as [Buffer, boolean]
    // Only the latest notification can be BlueZ's echo of the read, so an earlier one is passed on.
    const earlier = waiting.pop()
    if (earlier && (isNotification || !earlier.equals(data))) emit(event, ...names, earlier, true)
    if (!isNotification) return emit(event, ...args)
    waiting.push(data)
    return true
  }
}

/** Call it before noble starts. */
export function mendBinding(noble: Noble, bluez: Bluez, clock: Clock, listener: BindingListener): void {
  const { bus, adapterPath } = bluez
  const binding = bindingOf(noble)
  const connection = bus.connection as unknown as BusInternals
  // dbus-next adds a rule for each listener and never removes one, and the system bus allows 512.
  // The one rule of `BluezBus` covers them all.
  connection._addMatch = () => Promise.resolve()
  connection._connection.on('end', listener.onBusClosed)

  // The binding's own start would open a second connection, and call every failure "unsupported".
  binding._options.adapterId = adapterPath.split('/').at(-1)
  binding._dbus = bus.dbus
  binding._bus = bus.connection
  binding.start = () => void binding._init().catch(listener.onStartFailed)

  // Replies pass through promises and signals do not, so a disconnect would overtake the reply before it.
  const onDisconnected = binding._onDeviceDisconnected.bind(binding)
  binding._onDeviceDisconnected = (id, reason) => void setImmediate(onDisconnected, id, reason)

  reportOnlyWhatIsHeard(binding, bluez, clock)
  scanThrough(binding, bluez.discovery)
  tidyAfterLinks(binding, bluez.links)
  dropEchoesOfReads(binding)
}

/** BlueZ drops a device half a minute after it last heard it, and the binding would still try to connect. */
export function isKnownToBluez(noble: Noble, links: Links, { id }: Peripheral): boolean {
  const { _devices: devices, _objects: objects } = bindingOf(noble)
  const path = devices.get(id)?.path ?? ''
  return objects.get(path)?.[DEVICE] !== undefined && !links.isLeaving(path)
}
