/** Loads the native libraries. They are optional, and both read their settings from the environment. */
import { createRequire } from 'node:module'
import { constants } from 'node:os'
import type { StudioError } from '../../../../shared/api/errors.ts'
import { causeOf, libraryUnusable, noKernelSupport, noPermission } from '../problems.ts'
import type { HciSocketClass, Noble } from './noble-types.ts'

const NOBLE = '@abandonware/noble'
/** The original never reports service data on Windows, so it cannot see a stone's state. */
const WINDOWS_NOBLE = '@stoprocent/noble'
export const HCI_SOCKET = '@abandonware/bluetooth-hci-socket'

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
    // The original socket opens when noble is loaded. Errors with a path are about files instead.
    const fromSocket = process.platform === 'linux' && !(error as NodeJS.ErrnoException).path
    throw (fromSocket && socketProblem(error)) || libraryUnusable(name, causeOf(error))
  }
}

export function loadNoble(overHci: boolean): Noble {
  // Without this, a device that once sent a scan response is reported only when it sends another.
  process.env.NOBLE_REPORT_ALL_HCI_EVENTS = '1'
  const name = process.platform === 'win32' && !overHci ? WINDOWS_NOBLE : NOBLE
  return load(name, () => require(name) as Noble)
}

/** The very copy that noble loads. */
export function loadHciSocket(): HciSocketClass {
  const noblePath = load(NOBLE, () => require.resolve(NOBLE))
  return load(HCI_SOCKET, () => createRequire(noblePath)(HCI_SOCKET) as HciSocketClass)
}
