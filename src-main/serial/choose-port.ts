import { StudioError } from '../../shared/api/errors.ts'
import type { Clock } from '../support/clock.ts'
import type { SerialPort } from './port.ts'
import { systemPort } from './system-port.ts'
import { tcpPort } from './tcp-port.ts'

/** Checks the name and opens nothing. */
export function choosePort(name: string, clock: Clock, simulator: SerialPort): SerialPort {
  if (name === 'sim') return simulator
  if (/^tcp:/i.test(name)) return tcpPort(name, clock)
  if (name.trim() !== '' && !/:\/\/|^sim:|\0/.test(name)) return systemPort(name, clock)
  throw new StudioError(
    'INVALID_INPUT',
    `"${name}" is no port.`,
    'Use a path such as /dev/ttyUSB0 or COM3, tcp://HOST:PORT, or sim.',
  )
}
