import { posix } from 'node:path'
import type * as Dbus from 'dbus-next'
import type { StudioError } from '../../../../../shared/api/errors.ts'
import { causeOf, noBluez, noBluezPermission } from '../../problems.ts'

export const ADAPTER = 'org.bluez.Adapter1'
export const DEVICE = 'org.bluez.Device1'

const BLUEZ = 'org.bluez'
const DAEMON = 'org.freedesktop.DBus'
/** The lowest signal threshold that BlueZ accepts, so that it filters nothing out. */
const WEAKEST_RSSI = -127
const SYSTEM_BUS = 'unix:path=/var/run/dbus/system_bus_socket'

export type Properties = Record<string, Dbus.Variant | undefined>
export type Interfaces = Record<string, Properties | undefined>
/** By object path. */
export type BluezObjects = Record<string, Interfaces>

export const isDenied = (error: unknown): boolean =>
  /AccessDenied$|NotAuthorized$/.test((error as Dbus.DBusError).type ?? '')

/** What a failure to reach BlueZ means. */
export function busProblem(error: unknown): StudioError {
  const { type = '', code } = error as Dbus.DBusError & NodeJS.ErrnoException
  if (isDenied(error) || code === 'EACCES') return noBluezPermission()
  if (code === 'ENOENT' || code === 'ECONNREFUSED') return noBluez('the system has no D-Bus')
  return noBluez(
    /ServiceUnknown|NameHasNoOwner|NoSuchUnit|Spawn/.test(type) ? 'it is not running' : causeOf(error),
  )
}

/** One connection to the system bus, shared with noble's binding so that both see events in one order. */
export class BluezBus {
  readonly connection: Dbus.MessageBus
  /** BlueZ's own name on the bus. Any program there can send us a signal. */
  private owner: string | null = null

  constructor(
    readonly dbus: typeof Dbus,
    onLost: (problem: StudioError) => void,
  ) {
    const address = process.env.DBUS_SYSTEM_BUS_ADDRESS || SYSTEM_BUS
    // With `path`, dbus-next prefers a native socket that is compiled for one version of Node.
    this.connection = dbus.sessionBus({ busAddress: address.replaceAll('unix:path=', 'unix:socket=') })
    this.connection.on('error', (error) => onLost(busProblem(error)))
    this.connection.on('message', ({ sender, member, body }: Dbus.Message) => {
      const ownerLeft = sender === DAEMON && member === 'NameOwnerChanged' && body[1] === this.owner
      if (ownerLeft) onLost(noBluez('it has stopped'))
    })
  }

  /** Subscribes to all of BlueZ's signals, and resolves with what it has now. */
  async open(): Promise<BluezObjects> {
    for (const rule of [
      `sender='${BLUEZ}'`,
      `sender='${DAEMON}',member='NameOwnerChanged',arg0='${BLUEZ}'`,
    ]) {
      await this.askDaemon('AddMatch', 's', [`type='signal',${rule}`])
    }
    const reply = await this.call(BLUEZ, '/', `${DAEMON}.ObjectManager`, 'GetManagedObjects')
    this.owner = reply.sender
    return reply.body[0] as BluezObjects
  }

  /** Known once the bus has answered. */
  get ownName(): string {
    return (this.connection as Dbus.MessageBus & { name: string }).name
  }

  id(): Promise<string> {
    return this.askDaemon('GetId')
  }

  /** The names of all programs that are on the bus now. */
  names(): Promise<string[]> {
    return this.askDaemon('ListNames')
  }

  onSignal(member: string, listener: (signal: Dbus.Message) => void): void {
    this.connection.on('message', (message: Dbus.Message) => {
      if (message.member === member && message.sender === this.owner) listener(message)
    })
  }

  /**
   * Without `DuplicateData`, BlueZ drops a packet that repeats the one before. Without a threshold for the
   * signal, newer versions report its strength only when it has changed by 8 dB.
   */
  async startDiscovery(adapterPath: string): Promise<void> {
    const { Variant } = this.dbus
    const filter = {
      Transport: new Variant('s', 'le'),
      DuplicateData: new Variant('b', true),
      RSSI: new Variant('n', WEAKEST_RSSI),
    }
    await this.call(BLUEZ, adapterPath, ADAPTER, 'SetDiscoveryFilter', 'a{sv}', [filter])
    await this.call(BLUEZ, adapterPath, ADAPTER, 'StartDiscovery')
  }

  async stopDiscovery(adapterPath: string): Promise<void> {
    await this.call(BLUEZ, adapterPath, ADAPTER, 'StopDiscovery')
  }

  /** Also ends an attempt to connect. */
  async disconnect(devicePath: string): Promise<void> {
    await this.call(BLUEZ, devicePath, DEVICE, 'Disconnect')
  }

  /** Also ends its link. */
  async removeDevice(devicePath: string): Promise<void> {
    await this.call(BLUEZ, posix.dirname(devicePath), ADAPTER, 'RemoveDevice', 'o', [devicePath])
  }

  private async askDaemon<T>(member: string, signature?: string, body?: unknown[]): Promise<T> {
    return (await this.call(DAEMON, '/org/freedesktop/DBus', DAEMON, member, signature, body)).body[0] as T
  }

  private async call(
    destination: string,
    path: string,
    name: string,
    member: string,
    signature = '',
    body: unknown[] = [],
  ): Promise<Dbus.Message> {
    const message = new this.dbus.Message({ destination, path, interface: name, member, signature, body })
    return (await this.connection.call(message))!
  }
}
