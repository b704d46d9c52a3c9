import { lstatSync, statSync } from 'node:fs'
import type { StudioError } from '../../../../shared/api/errors.ts'
import { every } from '../../../support/clock.ts'
import type { Clock } from '../../../support/clock.ts'
import type { Failure, WorkerOptions } from '../messages.ts'
import { causeOf, noSerialAdapter, noSerialPermission } from '../problems.ts'
import { Controller } from './hci/controller.ts'
import { SerialTransport } from './hci/serial-transport.ts'
import { nobleOn } from './hci/stack.ts'
import { loadSerialPort } from './libraries.ts'
import type { Stack } from './stack.ts'

const PORT_CHECK_INTERVAL_MS = 500
const DEFAULT_BAUD_RATE = 1_000_000
const BAUD_RATE_VARIABLE = 'BLUETOOTH_HCI_SOCKET_UART_BAUDRATE'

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

/** serialport reports why it could not open a port as text only. */
function explainOpening(path: string, error: unknown): Failure {
  const cause = causeOf(error)
  if (/permission denied|access denied/i.test(cause)) return { problem: noSerialPermission(path) }
  // The radio process of a run that was just killed holds the lock a moment longer.
  if (/lock port|busy/i.test(cause)) {
    return { problem: noSerialAdapter(path, 'another program is using it'), mayPass: true }
  }
  return { problem: noSerialAdapter(path, faultOfPath(path) ?? cause) }
}

/** An HCI controller on a serial port. */
export async function serialStack(
  path: string,
  { fork }: WorkerOptions,
  clock: Clock,
  onFailure: (failure: Failure) => void,
): Promise<Stack> {
  const fault = faultOfPath(path)
  if (fault) throw noSerialAdapter(path, fault)
  const unplugged = noSerialAdapter(path, 'it was unplugged')
  const whenSilent = (): StudioError => noSerialAdapter(path, 'nothing answers there')
  const lose = (): void => onFailure({ problem: unplugged })

  // serialport can spin on a port that is gone without ever reporting it.
  const identity = identityOf(path)
  every(clock, PORT_CHECK_INTERVAL_MS, () => {
    if (faultOfPath(path) || identityOf(path) !== identity) lose()
  })
  const Port = loadSerialPort()
  const baudRate = parseInt(process.env[BAUD_RATE_VARIABLE] ?? '') || DEFAULT_BAUD_RATE
  const makePort = (rtscts: boolean) => new Port({ path, baudRate, rtscts, autoOpen: false })
  const transport = await SerialTransport.open(makePort, clock, lose).catch((error: unknown) => {
    onFailure(explainOpening(path, error))
  })
  if (!transport) throw whenSilent()

  const controller = new Controller(transport, clock, whenSilent)
  await controller.unmaskEvents()
  return { ...(await nobleOn(controller, fork)), whenOff: () => unplugged, whenSilent }
}
