import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { findTool } from './tools.js'

const START_DEADLINE_MS = 20_000

/** Resolves once socat has both ends open, with a function that ends it. */
async function startSocat(path, port) {
  const ends = [`pty,raw,echo=0,link=${path}`, `tcp:127.0.0.1:${port},nodelay`]
  const socat = spawn(findTool('socat'), ['-d', '-d', ...ends], { stdio: ['ignore', 'ignore', 'pipe'] })
  const exited = once(socat, 'close')
  const kill = () => socat.kill('SIGKILL')
  process.once('exit', kill)
  const deadline = setTimeout(kill, START_DEADLINE_MS)
  let log = ''
  await new Promise((resolve, reject) => {
    socat.stderr.on('data', (text) => {
      if ((log += text).includes('starting data transfer loop')) resolve()
    })
    exited.then(() => reject(new Error(`socat did not start:\n${log}`)), reject)
  }).finally(() => clearTimeout(deadline))
  return async () => {
    process.off('exit', kill)
    kill()
    await exited
    rmSync(path, { force: true })
  }
}

/**
 * A serial adapter for `--radio hci-uart:PATH`: a pty joined to the HCI controller on a loopback port.
 * `unplug` makes the path vanish, as pulling a USB adapter does, and `plug` brings it back.
 */
export async function hciRig(port) {
  const folder = mkdtempSync(join(tmpdir(), 'studio-hci-'))
  const path = join(folder, 'adapter')
  let stopSocat = null
  const rig = {
    path,
    async plug() {
      stopSocat ??= await startSocat(path, port)
    },
    async unplug() {
      const stop = stopSocat
      stopSocat = null
      await stop?.()
    },
    async close() {
      await rig.unplug()
      rmSync(folder, { recursive: true, force: true })
    },
  }
  await rig.plug().catch((error) => rig.close().then(() => Promise.reject(error)))
  return rig
}
