// `npm start`: opens the desktop app. Where Electron cannot start, says why and serves the interface instead.
import { spawn, spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { buildIfNeeded, ROOT } from './set-up.js'

const DOWNLOAD_TIMEOUT_MS = 5 * 60_000
// Long, because the system may first ask the user for access to the keychain.
const WINDOW_TIMEOUT_MS = 3 * 60_000
/** The desktop main prints this once its window has loaded. */
const STARTED = 'Crownstone Studio is running.'

const options = process.argv.slice(2)

/** Electron's package downloads the binary when it is first asked for its path. */
function findElectron() {
  console.error('Looking for Electron, which is downloaded at first use…')
  const { status, stdout } = spawnSync(process.execPath, ['-p', 'require("electron")'], {
    cwd: ROOT,
    encoding: 'utf8',
    timeout: DOWNLOAD_TIMEOUT_MS,
  })
  const path = stdout.trim().split('\n').at(-1)
  return status === 0 && existsSync(path) ? path : null
}

/** Resolves with why the window did not open, or with null after the user has closed it. */
function runElectron(binary) {
  // Some editors' terminals set this, and it would turn Electron into plain Node.
  const { ELECTRON_RUN_AS_NODE, ...env } = process.env
  const child = spawn(binary, [ROOT, ...options], { env, stdio: ['ignore', 'pipe', 'inherit'] })
  const deadline = setTimeout(() => child.kill('SIGKILL'), WINDOW_TIMEOUT_MS)
  let started = false
  child.stdout.on('data', (text) => {
    process.stdout.write(text)
    started ||= String(text).includes(STARTED)
    if (started) clearTimeout(deadline)
  })
  return new Promise((resolve) => {
    child.on('error', (error) => resolve(`its binary does not run (${error.code})`))
    child.on('close', (status, signal) => {
      if (started) process.exitCode = status ?? 1
      resolve(started ? null : `it ended (${signal ?? `status ${status}`}) before its window opened`)
    })
  }).finally(() => clearTimeout(deadline))
}

async function tryDesktop() {
  if (process.platform === 'linux' && !process.env.DISPLAY && !process.env.WAYLAND_DISPLAY) {
    return 'there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set)'
  }
  const binary = findElectron()
  return binary ? runElectron(binary) : 'its binary is not installed and could not be downloaded'
}

buildIfNeeded()
const obstacle = await tryDesktop()
if (obstacle) {
  console.error(`Electron cannot start: ${obstacle}. Serving the same interface to a browser instead.`)
  process.argv.splice(2, 0, 'serve')
  await import(pathToFileURL(join(ROOT, 'dist', 'cli.js')))
}
