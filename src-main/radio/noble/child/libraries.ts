/** Loads the native libraries. They are optional, and both read their settings from the environment. */
import Module, { createRequire } from 'node:module'
import { constants } from 'node:os'
import type * as Dbus from 'dbus-next'
import type { StudioError } from '../../../../shared/api/errors.ts'
import { causeOf, libraryUnusable, noKernelSupport, noPermission } from '../problems.ts'
import type { HciSocketClass, Noble } from './noble-types.ts'

const NOBLE = '@abandonware/noble'
/** The original has no D-Bus binding, and never reports service data on Windows, where a stone's state is. */
const NOBLE_FORK = '@stoprocent/noble'
/** The build puts its JavaScript here, since npm leaves the fork out too where there is no compiler. */
const NOBLE_FORK_COPY = './noble-fork/index.js'
const DBUS = 'dbus-next'
/** N-API, so one binary serves Node and Electron, and it has a serial driver. */
export const HCI_SOCKET = '@stoprocent/bluetooth-hci-socket'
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

/**
 * npm applies our override of noble's socket only when this is the root project. Installed as a dependency,
 * noble would find the original or none, so its request is answered here while it loads.
 */
function requireWithOurSocket(name: string): unknown {
  const { require: original } = Module.prototype
  Module.prototype.require = function (this: Module, id: string): unknown {
    return id === ORIGINAL_HCI_SOCKET ? require(HCI_SOCKET) : original.call(this, id)
  } as typeof original
  try {
    return require(name)
  } finally {
    Module.prototype.require = original
  }
}

export function loadNoble(overHci: boolean): Noble {
  // Without this, a device that once sent a scan response is reported only when it sends another.
  process.env.NOBLE_REPORT_ALL_HCI_EVENTS = '1'
  const name = process.platform === 'win32' && !overHci ? NOBLE_FORK : NOBLE
  return load(name, () => requireWithOurSocket(name) as Noble)
}

/** The very copy that noble gets. It is of no use without noble. */
export function loadHciSocket(): HciSocketClass {
  load(NOBLE, () => require.resolve(NOBLE))
  return load(HCI_SOCKET, () => require(HCI_SOCKET) as HciSocketClass)
}

function isInstalled(name: string): boolean {
  try {
    require.resolve(name)
    return true
  } catch {
    return false
  }
}

/** The fork, bound to BlueZ, and the D-Bus client under it. Neither runs native code. */
export function loadBluezNoble(): { noble: Noble; dbus: typeof Dbus } {
  process.env.NOBLE_BINDINGS = 'dbus'
  const fork = [NOBLE_FORK, NOBLE_FORK_COPY].find(isInstalled) ?? NOBLE_FORK
  return {
    noble: load(NOBLE_FORK, () => require(fork) as Noble),
    dbus: load(DBUS, () => require(DBUS) as typeof Dbus),
  }
}
