import type { Socket } from 'node:net'
import type { SerialLine, SerialPort } from '../../serial/port.ts'
import { serveOnLoopback } from '../loopback.ts'
import type { LoopbackServer } from '../loopback.ts'

/** A line has no flow control: what a slow program has not read beyond this is lost. */
const SHED_ABOVE_BYTES = 256 * 1024

/**
 * Serves a simulated stone's serial line on loopback TCP, to one program at a time. A program has it when
 * it connects to a free line, and takes it over with its first bytes, so a probe disturbs nobody.
 */
export async function serveUart(serial: SerialPort, { port }: { port: number }): Promise<LoopbackServer> {
  let owner: Socket | undefined
  let line: Promise<SerialLine | null> = Promise.resolve(null)

  const handOver = (socket: Socket | undefined): void => {
    owner?.destroy()
    owner = socket
    line = line.then(async (earlier) => {
      await earlier?.close()
      return socket ? connect(socket) : null
    })
  }
  const connect = async (socket: Socket): Promise<SerialLine | null> => {
    const opened = await serial.open().catch(() => null)
    if (!opened) socket.destroy()
    void opened?.closed.then(() => socket.destroy())
    opened?.onData((chunk) => {
      if (socket.writable && socket.writableLength <= SHED_ABOVE_BYTES) socket.write(chunk)
    })
    return opened
  }

  const server = await serveOnLoopback('dongle', port, (socket) => {
    if (!owner) handOver(socket)
    socket.on('data', (chunk: Buffer) => {
      if (owner !== socket) handOver(socket)
      void line.then((open) => open?.write(chunk))
    })
    socket.once('close', () => {
      if (owner === socket) handOver(undefined)
    })
  })
  return {
    port: server.port,
    async close() {
      handOver(undefined)
      await Promise.all([server.close(), line])
    },
  }
}
