import { StudioError } from '../../../shared/api/errors.ts'
import type { SerialPort } from '../../serial/port.ts'

export function simulatedPort(): SerialPort {
  const refusal = new StudioError(
    'PORT_UNAVAILABLE',
    'There is no simulated dongle.',
    'Use a path or tcp://.',
  )
  return { name: 'sim', simulated: true, open: () => Promise.reject(refusal) }
}
