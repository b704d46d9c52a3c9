/** Finds the port of a dongle. */
import { errorText, StudioError, toStudioError } from '../../shared/api/errors.ts'
import type { SerialPort } from '../serial/port.ts'
import { listPorts, systemPort } from '../serial/system-port.ts'
import type { Clock } from '../support/clock.ts'
import { UartClient } from './client.ts'

/**
 * Only ports with the USB chip of a dongle or a development board are greeted, since a greeting may upset other
 * devices.
 */
async function findDongle(clock: Clock): Promise<SerialPort> {
  const problems: string[] = []
  for (const { path } of (await listPorts(clock)).filter(({ likely }) => likely)) {
    const client = new UartClient(systemPort(path, clock), { clock })
    try {
      await client.connect()
      return client.port
    } catch (error) {
      const problem = toStudioError(error)
      problems.push(problem.code === 'CONNECTION_FAILED' ? problem.message : errorText(problem))
    } finally {
      await client.close()
    }
  }
  throw new StudioError(
    'CONNECTION_FAILED',
    ['No Crownstone dongle was found.', ...problems].join(' '),
    'Plug it in, or give its port.',
  )
}

/** Looks for a dongle when it is first opened, and then stays with that port: another may be of another site. */
export function discoveredPort(clock: Clock): SerialPort {
  let found: SerialPort | undefined
  return {
    get name() {
      return found?.name ?? 'The dongle'
    },
    simulated: false,
    open: async () => (found ??= await findDongle(clock)).open(),
  }
}
