/** A TCP server that only programs on this computer can reach. */
import { once } from 'node:events'
import { createServer } from 'node:net'
import type { AddressInfo, Socket } from 'node:net'
import { StudioError } from '../../shared/api/errors.ts'

const MAX_SOCKETS = 8

export interface LoopbackServer {
  port: number
  close(): Promise<void>
}

/** Port 0 picks a free one. `what` names the device in an error. */
export async function serveOnLoopback(
  what: string,
  port: number,
  serve: (socket: Socket) => void,
): Promise<LoopbackServer> {
  const sockets = new Set<Socket>()
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket)
    socket.once('close', () => sockets.delete(socket))
    // A killed program resets its connection; 'close' follows.
    socket.on('error', () => {})
    serve(socket)
  })
  server.maxConnections = MAX_SOCKETS
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening')
  } catch (error) {
    throw new StudioError(
      'INVALID_INPUT',
      `The simulated ${what} cannot listen on port ${port} (${(error as NodeJS.ErrnoException).code}).`,
      'Choose a free port from 1024 to 65535, or 0 to have one picked.',
    )
  }
  return {
    port: (server.address() as AddressInfo).port,
    close() {
      for (const socket of sockets) socket.destroy()
      return new Promise((resolve) => server.close(() => resolve()))
    },
  }
}
