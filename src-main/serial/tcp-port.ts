import { once } from 'node:events'
import { connect } from 'node:net'
import { StudioError } from '../../shared/api/errors.ts'
import { withDeadline } from '../support/clock.ts'
import type { Clock } from '../support/clock.ts'
import type { SerialPort } from './port.ts'
import { streamLine } from './stream-line.ts'
import { withTelnet } from './telnet.ts'

const CONNECT_TIMEOUT_MS = 5000

/** A serial line that another program serves as raw bytes or over telnet, such as ser2net or `simulate --uart`. */
export function tcpPort(name: string, clock: Clock): SerialPort {
  const [, bracketed, plain, digits] = /^tcp:\/\/(?:\[([\da-f:.]+)\]|([\w.-]+)):(\d+)\/?$/i.exec(name) ?? []
  const port = Number(digits)
  if (!(port >= 1 && port <= 65_535)) {
    throw new StudioError('INVALID_INPUT', `"${name}" is no TCP address.`, 'Write it as tcp://HOST:PORT.')
  }
  return {
    name,
    simulated: false,
    async open() {
      const socket = connect({ host: bracketed ?? plain, port, noDelay: true })
      const line = streamLine(name, socket, () => void socket.destroy())
      try {
        await withDeadline(clock, once(socket, 'connect'), CONNECT_TIMEOUT_MS, () => {
          throw new Error('no answer')
        })
        return withTelnet(line)
      } catch (error) {
        await line.close()
        const { code, message } = error as NodeJS.ErrnoException
        throw new StudioError(
          'CONNECTION_FAILED',
          `Cannot connect to ${name} (${code ?? message}).`,
          'Check the address, and that the server runs.',
        )
      }
    },
  }
}
