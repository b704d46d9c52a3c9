import { spawn } from 'node:child_process'
import { existsSync, rmSync } from 'node:fs'
import net from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'

import { Controller } from './controller.js'

const OPEN_DEADLINE_MS = 15_000
const MAX_BACKLOG_BYTES = 1 << 20

/** Node cannot create a pty, so socat makes one and relays it to a loopback socket. */
export async function openPty(ptyPath, stones) {
  let socket = null
  let controller = null
  const server = net.createServer({ noDelay: true }, (accepted) => {
    server.close()
    socket = accepted
    controller = new Controller(stones, (packet) => {
      // A killed client stops reading while its scan goes on.
      if (socket.writable && socket.writableLength < MAX_BACKLOG_BYTES) socket.write(packet)
    })
    socket.on('data', (chunk) => controller.receive(chunk))
    socket.on('error', () => socket.destroy())
    socket.on('close', () => controller.close())
  })
  await new Promise((resolve, reject) => server.once('error', reject).listen(0, '127.0.0.1', resolve))

  const addresses = [`pty,raw,echo=0,link=${ptyPath}`, `tcp:127.0.0.1:${server.address().port},nodelay`]
  const socat = spawn('socat', addresses, { stdio: 'ignore' })
  let failure = null
  socat.on('error', (error) => (failure ??= error.message))
  socat.on('exit', (code, signal) => (failure ??= `it ended with ${signal ?? code}`))
  const ended = new Promise((resolve) => socat.on('close', resolve))
  const kill = () => socat.kill('SIGKILL')
  process.once('exit', kill)

  async function close() {
    process.off('exit', kill)
    controller?.close()
    socket?.destroy()
    server.close()
    kill()
    await ended
    rmSync(ptyPath, { force: true })
  }

  const deadline = performance.now() + OPEN_DEADLINE_MS
  while (!socket || !existsSync(ptyPath)) {
    if (failure || performance.now() > deadline) {
      const cause = failure ?? 'it timed out'
      await close()
      throw new Error(`socat made no pty (${cause}). Check that it is installed.`)
    }
    await sleep(5)
  }
  return { close }
}
