/** Builds the radio's child process as the product does, and runs `NobleRadio` with it under watch. */
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { afterAll, beforeAll, onTestFinished, vi } from 'vitest'
import { NobleRadio } from '../../src-main/radio/noble/noble-radio.ts'
import { systemClock } from '../../src-main/support/clock.ts'
import { writeFileSafely } from '../../src-main/support/files.ts'
import { scratchFolder } from './scratch.js'
import { IS_WINDOWS, skipIf } from './systems.js'

const fromRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url))

export const until = (check) => vi.waitFor(check, { timeout: 40_000, interval: 10 })
export const failureOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error('It was expected to fail.')),
    (error) => error,
  )

export const needsOriginalNoble = () =>
  skipIf(!existsSync(fromRoot('node_modules/@abandonware/noble')), '@abandonware/noble needs build tools')

export function isAlive(pid) {
  try {
    process.kill(pid, 0)
    // An orphan that nobody has reaped yet is dead too.
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'))
  } catch {
    return false
  }
}

/** Real time that can also leap ahead, so that a test need not sit out a deadline. */
export class LeapingClock {
  #lead = 0
  #timers = new Set()

  get pendingTimers() {
    return this.#timers.size
  }

  now() {
    return Date.now() + this.#lead
  }

  after(delayMs, action) {
    const cancel = () => (this.#timers.delete(timer), stop())
    const timer = { at: this.now() + delayMs, fire: () => (cancel(), action()) }
    const stop = systemClock.after(delayMs, timer.fire)
    this.#timers.add(timer)
    return cancel
  }

  leap(durationMs) {
    this.#lead += durationMs
    for (const timer of [...this.#timers]) if (timer.at <= this.now() && this.#timers.has(timer)) timer.fire()
  }
}

/** Bundles for the current file's tests, into a folder from which node_modules resolves. */
export function useRadioBundle() {
  const bundle = {}
  beforeAll(async () => {
    mkdirSync(fromRoot('node_modules/.cache'), { recursive: true })
    bundle.folder = mkdtempSync(fromRoot('node_modules/.cache/radio-'))
    const input = {
      'radio-worker': fromRoot('src-main/radio/noble/worker.ts'),
      radio: fromRoot('src-main/radio/noble/noble-radio.ts'),
    }
    const output = { entryFileNames: '[name].js', chunkFileNames: '[name]-[hash].js' }
    // Loaded here, since many tests take only the small helpers of this file.
    const { build } = await import('vite')
    await build({
      configFile: false,
      logLevel: 'error',
      build: { ssr: true, outDir: bundle.folder, rolldownOptions: { input, output } },
    })
    writeFileSync(join(bundle.folder, 'package.json'), '{ "type": "module" }')
  })
  afterAll(() => rmSync(bundle.folder, { recursive: true, force: true }))
  return bundle
}

/**
 * A launcher for the bundled worker that logs each start. With `system`, it first replaces the native layer
 * under noble by the one in fake-bluetooth.js, which follows later changes to `system`.
 */
export function watchedWorker(bundle, system) {
  if (IS_WINDOWS && ['linux', 'darwin'].includes(system?.platform)) needsOriginalNoble()
  const folder = scratchFolder()
  const [workerPath, preloadPath, logPath, systemPath] = [
    'worker.mjs',
    'preload.mjs',
    'log',
    'system.json',
  ].map((name) => join(folder, name))
  const quoted = (path) => JSON.stringify(pathToFileURL(path))
  writeFileSync(
    preloadPath,
    `import { start } from ${quoted(fromRoot('test/support/fake-bluetooth.js'))}
     start(${JSON.stringify({ logPath, systemPath })})`,
  )
  writeFileSync(
    workerPath,
    `import ${quoted(preloadPath)}
     await import(${quoted(join(bundle.folder, 'radio-worker.js'))})`,
  )
  appendFileSync(logPath, '')
  const worker = {
    workerPath,
    /** For `node --import`, to do the same under any worker. */
    preloadPath,
    change(changes) {
      writeFileSafely(systemPath, JSON.stringify((system = { ...system, ...changes })), { overwrite: true })
    },
    logged(kind) {
      const lines = readFileSync(logPath, 'utf8').split('\n').slice(0, -1)
      return lines.map((line) => JSON.parse(line)).filter((entry) => entry.kind === kind)
    },
    get pid() {
      return worker.logged('start').at(-1).pid
    },
  }
  worker.change({})
  return worker
}

/** A radio that is closed when the test ends, with everything that it reports. */
export function watchedRadio(bundle, options = {}, system = {}) {
  const worker = watchedWorker(bundle, system)
  const clock = new LeapingClock()
  const radio = new NobleRadio({ clock, workerPath: worker.workerPath, ...options })
  onTestFinished(() => radio.close())
  const [statuses, heard] = [[], []]
  radio.onStatus(({ state, problem }) => statuses.push(problem?.code ?? state))
  const scan = () => radio.scan((batch) => heard.push(...batch))
  const connect = (id, more) => radio.connect(id, { timeoutMs: 60_000, ...more })
  return { radio, worker, clock, statuses, heard, scan, connect }
}
