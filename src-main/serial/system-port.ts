/** The computer's serial ports. serialport has native code, so it loads at first use. */
import { promisify } from 'node:util'
import type { PortInfo } from '../../shared/api/dongle.ts'
import { StudioError, toStudioError } from '../../shared/api/errors.ts'
import { BAUD_RATE } from '../../shared/protocol/uart/framing.ts'
import { withDeadline } from '../support/clock.ts'
import type { Clock } from '../support/clock.ts'
import { refuseWorkspaceDatabase } from '../support/workspace-files.ts'
import type { SerialLine, SerialPort } from './port.ts'
import { streamLine } from './stream-line.ts'

const TIMEOUT_MS = 5000
/** Silicon Labs, whose CP2104 is in the dongle, and SEGGER, on development boards. */
const LIKELY_MAKERS = /silicon lab|segger|^10c4:|^1366:/i

const reasonOf = (error: unknown): string => (error instanceof Error ? error.message : String(error))

async function loadLibrary(): Promise<typeof import('serialport').SerialPort> {
  try {
    return (await import('serialport')).SerialPort
  } catch (error) {
    throw new StudioError(
      'PORT_UNAVAILABLE',
      `The serial port library does not load: ${reasonOf(error).split('\n', 1)[0]}`,
      'Install Crownstone Studio again, or reach the dongle with tcp://HOST:PORT.',
    )
  }
}

type Listed = { path: string } & Partial<
  Record<'manufacturer' | 'serialNumber' | 'vendorId' | 'productId', string>
>

export function describePorts(listed: Listed[]): PortInfo[] {
  return listed
    .map(({ path, manufacturer, serialNumber, vendorId, productId }) => {
      const usbId = vendorId && productId ? `${vendorId}:${productId}`.toLowerCase() : null
      const likely = [manufacturer, usbId].some((text) => LIKELY_MAKERS.test(text ?? ''))
      return { path, manufacturer: manufacturer || null, serialNumber: serialNumber || null, usbId, likely }
    })
    .sort(
      (a, b) => Number(b.likely) - Number(a.likely) || a.path.localeCompare(b.path, 'en', { numeric: true }),
    )
}

/** Opens none of them, since opening a port can disturb the device behind it. */
export async function listPorts(clock: Clock): Promise<PortInfo[]> {
  const library = await loadLibrary()
  try {
    const listed = await withDeadline(clock, library.list(), TIMEOUT_MS, () => {
      throw new Error('no answer')
    })
    return describePorts(listed)
  } catch (error) {
    throw new StudioError(
      'PORT_UNAVAILABLE',
      `The system does not list its serial ports (${reasonOf(error)}).`,
      'Give the path yourself, such as /dev/ttyUSB0 or COM3. On Linux the list needs udevadm.',
    )
  }
}

/** serialport reports why it could not open a port as text only. */
export function openProblem(path: string, reason: string, platform: string = process.platform): StudioError {
  // Windows says "Access denied" when another program holds the port.
  if (/busy|cannot lock|access denied/i.test(reason)) {
    const others = platform === 'linux' ? 'a terminal, a hub or ModemManager' : 'a terminal or a hub'
    return new StudioError(
      'PORT_BUSY',
      `${path} is in use.`,
      `Close the program that holds it, such as ${others}.`,
    )
  }
  if (/permission denied|not permitted/i.test(reason)) {
    const remedy =
      platform === 'linux'
        ? 'Join the group that owns it, as with "sudo usermod -aG dialout $USER" (uucp on Arch), and log in again.'
        : 'Give your account access to the port.'
    return new StudioError('NO_PERMISSION', `You may not open ${path}.`, remedy)
  }
  const cause = /no such|not found/i.test(reason)
    ? `There is no port ${path}.`
    : `${path} does not open: ${reason}.`
  return new StudioError('CONNECTION_FAILED', cause, 'Plug the dongle in, and choose its port from the list.')
}

async function openLine(path: string): Promise<SerialLine> {
  refuseWorkspaceDatabase(path, 'FILE_UNREADABLE')
  const Port = await loadLibrary()
  const port = new Port({ path, baudRate: BAUD_RATE, autoOpen: false })
  await promisify(port.open.bind(port))().catch((error: unknown) => {
    throw openProblem(path, reasonOf(error).replace(/^Error:? /, ''))
  })
  return streamLine(path, port, () => new Promise((resolve) => port.close(() => resolve())))
}

export function systemPort(path: string, clock: Clock): SerialPort {
  return {
    name: path,
    simulated: false,
    async open() {
      const opening = openLine(path)
      try {
        return await withDeadline(clock, opening, TIMEOUT_MS, () => {
          throw openProblem(path, 'the system does not answer')
        })
      } catch (error) {
        // A port that opens after the deadline must not stay held.
        opening.then((line) => line.close()).catch(() => {})
        throw toStudioError(error)
      }
    },
  }
}
