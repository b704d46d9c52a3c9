import { lstatSync, statSync } from 'node:fs'
import { every } from '../../../support/clock.ts'
import type { Clock } from '../../../support/clock.ts'
import type { Failure } from '../messages.ts'
import { causeOf, libraryUnusable, noSerialAdapter, noSerialPermission } from '../problems.ts'
import { hciSocketOf } from './internals.ts'
import { HCI_SOCKET, loadHciSocket, loadNoble } from './libraries.ts'
import type { Stack } from './stack.ts'

const PORT_CHECK_INTERVAL_MS = 500
const RESET_INTERVAL_MS = 1500

/** Why the path is no serial port, or null. Windows has no file for a port. */
function faultOfPath(path: string): string | null {
  if (process.platform === 'win32') return null
  try {
    return statSync(path).isCharacterDevice() ? null : 'it is not a serial port'
  } catch (error) {
    // Opening the port reports the missing permission.
    return (error as NodeJS.ErrnoException).code === 'EACCES' ? null : 'the path does not exist'
  }
}

/** Changes when the path is made anew, as it is when an adapter is plugged in again. */
function identityOf(path: string): string | null {
  if (process.platform === 'win32') return null
  try {
    const entry = lstatSync(path)
    // A new link can get the old inode. A device's own times change with use.
    return entry.isSymbolicLink() ? `${entry.ino} ${entry.mtimeMs}` : `${entry.ino}`
  } catch {
    return null
  }
}

/** An HCI controller on a serial port. */
export function serialStack(path: string, clock: Clock, onFailure: (failure: Failure) => void): Stack {
  const fault = faultOfPath(path)
  if (fault) throw noSerialAdapter(path, fault)

  process.env.BLUETOOTH_HCI_SOCKET_UART_PORT = path
  // With any USB ids set, noble takes its HCI binding on macOS and Windows too. The port outranks them.
  process.env.BLUETOOTH_HCI_SOCKET_USB_VID = process.env.BLUETOOTH_HCI_SOCKET_USB_PID = '0'
  if (!loadHciSocket().loadDriver) throw libraryUnusable(HCI_SOCKET, 'this build has no serial driver')
  const noble = loadNoble(true)
  const socket = hciSocketOf(noble)
  const unplugged = noSerialAdapter(path, 'it was unplugged')

  // The driver can spin on a port that is gone without ever reporting it.
  const identity = identityOf(path)
  every(clock, PORT_CHECK_INTERVAL_MS, () => {
    if (faultOfPath(path) || identityOf(path) !== identity) onFailure({ problem: unplugged })
  })
  // The driver sends one reset and waits for ever, though an earlier host's leftovers can swallow it.
  const stopResetting = every(clock, RESET_INTERVAL_MS, () => {
    if (socket.isDevUp()) stopResetting()
    else socket.reset()
  })

  return {
    noble,
    overHci: true,
    // noble's first look always comes before the controller has answered the reset.
    whenOff: (wasReady) => (wasReady ? unplugged : null),
    whenSilent: () => noSerialAdapter(path, 'nothing answers there'),
    explain(error) {
      const cause = causeOf(error)
      if (/permission denied|access denied/i.test(cause)) return { problem: noSerialPermission(path) }
      // The radio process of a run that was just killed holds the lock a moment longer.
      if (/lock port|busy/i.test(cause)) {
        return { problem: noSerialAdapter(path, 'another program is using it'), mayPass: true }
      }
      const gone = faultOfPath(path) !== null || /^(EIO|ENXIO)\b/.test(cause)
      return { problem: gone ? unplugged : noSerialAdapter(path, cause) }
    },
  }
}
