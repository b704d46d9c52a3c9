import type { Socket } from 'node:net'
import type { Clock } from '../../support/clock.ts'
import type { Air } from '../air.ts'
import { serveOnLoopback } from '../loopback.ts'
import type { LoopbackServer } from '../loopback.ts'
import { Controller } from './controller.ts'
import type { HostPort } from './controller.ts'
import { H4Reader } from './h4-reader.ts'

/** Bytes that wait beyond the system's own socket buffers. Past this, advertisements are shed. */
const SHED_ABOVE_BYTES = 64 * 1024
/** Nothing else is ever shed, so a host that lets this much pile up is hung up on. */
const HANG_UP_ABOVE_BYTES = 1024 * 1024

/** A controller that is powered for as long as its socket lives. Returns what switches it off. */
function attachController(socket: Socket, air: Air, clock: Clock, extended: boolean): () => void {
  const reader = new H4Reader()
  const host: HostPort = {
    get congested() {
      return socket.writableLength > SHED_ABOVE_BYTES
    },
    send(packet) {
      if (socket.writableLength > HANG_UP_ABOVE_BYTES) socket.destroy()
      if (!socket.writable) return
      // One system call for all the packets of this turn.
      if (!socket.writableCorked) {
        socket.cork()
        process.nextTick(() => socket.uncork())
      }
      socket.write(packet)
    },
  }
  const controller = new Controller(air, clock, host, { extended })
  socket.on('data', (chunk: Buffer) => {
    for (const packet of reader.push(chunk)) controller.receive(packet)
  })
  const switchOff = (): void => {
    socket.destroy()
    controller.reset()
  }
  socket.once('close', switchOff)
  return switchOff
}

/** Serves `air` as an H4 controller on loopback TCP, to one host at a time. Port 0 picks a free port. */
export async function serveHci(
  air: Air,
  { port, clock, extended = false }: { port: number; clock: Clock; extended?: boolean },
): Promise<LoopbackServer> {
  const sockets = new Map<Socket, () => void>()
  const server = await serveOnLoopback('adapter', port, (socket) => {
    // A host takes over with its first bytes, so a program that only probes the port disturbs nobody.
    socket.once('data', () => {
      for (const [other, switchOff] of sockets) if (other !== socket && other.bytesRead > 0) switchOff()
    })
    sockets.set(socket, attachController(socket, air, clock, extended))
    socket.once('close', () => sockets.delete(socket))
  })
  return {
    port: server.port,
    close() {
      for (const switchOff of sockets.values()) switchOff()
      return server.close()
    },
  }
}
