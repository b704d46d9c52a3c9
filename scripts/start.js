// `npm start`: opens the desktop app. Where Electron cannot start, says why and serves the interface instead.
import { spawn, spawnSync } from 'node:child_process'
import { existsSync, statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { parseArgs } from 'node:util'
import { buildIfNeeded, ROOT } from './set-up.js'

const DOWNLOAD_TIMEOUT_MS = 20 * 60_000
const PROBE_TIMEOUT_MS = 5000
// Long, because the system may first scan the binary for malware.
const WINDOW_TIMEOUT_MS = 3 * 60_000
/** The desktop main prints this once its window has loaded. */
const STARTED = 'Crownstone Studio is running.'
const SETUID = 0o4000
const SERVE_VALUES = ['workspace', 'radio', 'adapter', 'port', 'listen']
const SERVE_FLAGS = ['demo', 'json', 'help']

const options = process.argv.slice(2)

/** Electron's package downloads its binary at first use. Its installer prints the progress and the errors. */
function findElectron() {
  const require = createRequire(import.meta.url)
  const installer = require.resolve('electron/install.js')
  if (!process.env.ELECTRON_OVERRIDE_DIST_PATH) {
    if (!existsSync(join(dirname(installer), 'path.txt'))) {
      console.error('Downloading Electron, once. If that takes over 30 s, a progress bar appears…')
    }
    const { status } = spawnSync(process.execPath, [installer], {
      stdio: ['ignore', 2, 2],
      timeout: DOWNLOAD_TIMEOUT_MS,
    })
    if (status !== 0) return null
  }
  const path = require('electron')
  return existsSync(path) ? path : null
}

/** Chromium stops at once on Linux when it can have neither kind of sandbox. Null when that is not the cause. */
function sandboxObstacle(binary) {
  if (process.platform !== 'linux' || options.includes('--no-sandbox')) return null
  const without = 'go without the sandbox: npm start -- --no-sandbox'
  if (process.getuid() === 0) {
    return {
      cause: "Chromium's sandbox does not work for root",
      remedy: `Start it as another user, or ${without}`,
    }
  }
  const helper = join(dirname(binary), 'chrome-sandbox')
  const stats = statSync(helper, { throwIfNoEntry: false })
  if (stats?.uid === 0 && stats.mode & SETUID) return null
  const probe = spawnSync('unshare', ['-Ur', 'true'], { timeout: PROBE_TIMEOUT_MS })
  if (probe.error || probe.status === 0) return null
  return {
    cause:
      "this system closes user namespaces to programs, as Ubuntu 24.04 does, and Chromium's sandbox needs them",
    remedy: `Give its helper the right instead: sudo chown root "${helper}" && sudo chmod 4755 "${helper}"\nOr ${without}`,
  }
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
    child.on('error', (error) => resolve({ cause: `its binary does not run (${error.code})` }))
    child.on('close', (status, signal) => {
      if (started) process.exitCode = status ?? 1
      const ended = { cause: `it ended (${signal ?? `status ${status}`}) before its window opened` }
      // A failed check in Chromium traps or aborts.
      const trapped = ['SIGTRAP', 'SIGABRT', 'SIGILL'].includes(signal)
      resolve(started ? null : (trapped && sandboxObstacle(binary)) || ended)
    })
  }).finally(() => clearTimeout(deadline))
}

async function tryDesktop() {
  if (process.platform === 'linux' && !process.env.DISPLAY && !process.env.WAYLAND_DISPLAY) {
    return { cause: 'there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set)' }
  }
  const binary = findElectron()
  if (binary) return runElectron(binary)
  return {
    cause: 'its binary is not installed and could not be downloaded',
    remedy:
      'Check the connection and start again. Behind a proxy, set HTTPS_PROXY and ELECTRON_GET_USE_PROXY=1, or ELECTRON_MIRROR.',
  }
}

/** Chromium's switches and a file to open mean nothing to `serve`, which would refuse them. */
function optionsForServe() {
  const types = Object.fromEntries(SERVE_VALUES.map((name) => [name, { type: 'string' }]))
  return parseArgs({ args: options, options: types, strict: false, tokens: true }).tokens.flatMap(
    ({ name, rawName, value }) => {
      if ([...SERVE_VALUES, ...SERVE_FLAGS].includes(name))
        return value === undefined ? rawName : [rawName, value]
      console.error(`Left out, since it does not apply in a browser: ${rawName ?? value ?? '--'}`)
      return []
    },
  )
}

buildIfNeeded()
const obstacle = await tryDesktop()
if (obstacle) {
  console.error(`Electron cannot start: ${obstacle.cause}.`)
  if (obstacle.remedy) console.error(obstacle.remedy)
  console.error('Serving the same interface to a browser instead.')
  process.argv.splice(2, Infinity, 'serve', ...optionsForServe())
  await import(pathToFileURL(join(ROOT, 'dist', 'cli.js')))
}
