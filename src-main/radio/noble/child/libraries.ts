/** Loads the native libraries. Most are optional, and both nobles read their settings from the environment. */
import Module, { createRequire } from 'node:module'
import { constants } from 'node:os'
import type * as Dbus from 'dbus-next'
import type { SerialPort } from 'serialport'
import type { StudioError } from '../../../../shared/api/errors.ts'
import { causeOf, libraryUnusable, noKernelSupport, noPermission } from '../problems.ts'
import type { NobleSocket } from './hci/noble-socket.ts'
import { mendForkOverHci } from './internals.ts'
import type { HciSocketClass, Noble } from './noble-types.ts'

const NOBLE = '@abandonware/noble'
/**
 * It comes prebuilt, where the original needs a compiler. The original also has no D-Bus binding, and never
 * reports service data on Windows, where a stone's state is.
 */
const NOBLE_FORK = '@stoprocent/noble'
/** The build puts its JavaScript here, since on Linux npm leaves the fork out too without a compiler. */
const NOBLE_FORK_COPY = './noble-fork/index.js'
const DBUS = 'dbus-next'
const SERIAL_PORT = 'serialport'
/** N-API, so one binary serves Node and Electron. */
const HCI_SOCKET = '@stoprocent/bluetooth-hci-socket'
const ORIGINAL_HCI_SOCKET = '@abandonware/bluetooth-hci-socket'

const require = createRequire(import.meta.url)

/** The problem behind a Bluetooth socket's error, if it is one of those that tell by themselves. */
export function socketProblem(error: unknown): StudioError | null {
  const { code, errno } = error as NodeJS.ErrnoException
  // One build of the socket sets `code`, and the other only `errno`.
  const is = (name: keyof typeof constants.errno): boolean => code === name || errno === constants.errno[name]
  if (is('EPERM') || is('EACCES')) return noPermission()
  return is('EAFNOSUPPORT') || is('EPROTONOSUPPORT') ? noKernelSupport() : null
}

function load<T>(name: string, loader: () => T): T {
  try {
    return loader()
  } catch (error) {
    // A socket can open when noble is loaded. Errors with a path are about files instead.
    const fromSocket = process.platform === 'linux' && !(error as NodeJS.ErrnoException).path
    throw (fromSocket && socketProblem(error)) || libraryUnusable(name, causeOf(error))
  }
}

function isInstalled(name: string): boolean {
  try {
    require.resolve(name)
    return true
  } catch {
    return false
  }
}

interface Fork extends Noble {
  withBindings(name: 'hci', options: { extended: false }): Noble
}

function loadFork(): Fork {
  const name = [NOBLE_FORK, NOBLE_FORK_COPY].find(isInstalled) ?? NOBLE_FORK
  return load(NOBLE_FORK, () => require(name) as Fork)
}

/** Null where it was not built, or not for this system. */
function loadOriginal(): Noble | null {
  try {
    return require(NOBLE) as Noble
  } catch {
    return null
  }
}

/** On the Bluetooth service of macOS or Windows. `fork` passes over the original. */
export function loadSystemNoble(fork = false): Noble {
  return (process.platform === 'win32' || fork ? null : loadOriginal()) ?? loadFork()
}

/** While `loader` runs, whoever asks for either socket library gets a class that makes `socket`. */
function withSocket<T>(socket: NobleSocket, loader: () => T): T {
  function Socket(): NobleSocket {
    return socket
  }
  const library = Object.assign(Socket, { loadDriver: () => Socket })
  const { require: original } = Module.prototype
  Module.prototype.require = function (this: Module, id: string): unknown {
    return id === ORIGINAL_HCI_SOCKET || id === HCI_SOCKET ? library : original.call(this, id)
  } as typeof original
  try {
    return loader()
  } finally {
    Module.prototype.require = original
  }
}

export function loadHciNoble(socket: NobleSocket, fork = false): Noble {
  // Without this, a device that once sent a scan response is reported only when it sends another.
  process.env.NOBLE_REPORT_ALL_HCI_EVENTS = '1'
  // With any USB ids set, both take their HCI binding on macOS and Windows too.
  process.env.BLUETOOTH_HCI_SOCKET_USB_VID = process.env.BLUETOOTH_HCI_SOCKET_USB_PID = '0'
  return withSocket(socket, () => {
    const original = fork ? null : loadOriginal()
    if (original) return original
    const noble = loadFork().withBindings('hci', { extended: false })
    mendForkOverHci(noble)
    return noble
  })
}

export const loadHciSocket = (): HciSocketClass =>
  load(HCI_SOCKET, () => require(HCI_SOCKET) as HciSocketClass)

export const loadSerialPort = (): typeof SerialPort =>
  load(SERIAL_PORT, () => (require(SERIAL_PORT) as { SerialPort: typeof SerialPort }).SerialPort)

/** The fork, bound to BlueZ, and the D-Bus client under it. Neither runs native code. */
export function loadBluezNoble(): { noble: Noble; dbus: typeof Dbus } {
  process.env.NOBLE_BINDINGS = 'dbus'
  return { noble: loadFork(), dbus: load(DBUS, () => require(DBUS) as typeof Dbus) }
}
