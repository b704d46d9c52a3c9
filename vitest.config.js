import { readFileSync, statfsSync } from 'node:fs'
import { defineConfig } from 'vitest/config'
import { BaseSequencer } from 'vitest/node'

const REAL_TIME = /\/e2e\/|\/noble-|\/soak\/faults/
/** Without an earlier run vitest goes by a file's size, which says little of these. */
const LONGEST = /full-site|every-screen|interruptions|crash-recovery|integration\/firmware/

/**
 * Tests in real time mostly wait for stones, so they start first, with others between them to fill the gaps.
 * Too many at once slow each other down, and their stones and pages go on using the processor meanwhile.
 */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    const isLongest = ({ moduleId }) => Number(LONGEST.test(moduleId))
    const sorted = (await super.sort(files)).sort((a, b) => isLongest(b) - isLongest(a))
    const others = sorted.filter(({ moduleId }) => !REAL_TIME.test(moduleId))
    const inRealTime = sorted.filter((file) => !others.includes(file))
    return [...inRealTime.flatMap((file) => [file, ...others.splice(0, 1)]), ...others]
  }
}

/** Linux's folder in memory, if it has room and runs programs. No test can tell whether a flush reached a disk. */
function scratchInMemory() {
  if (process.platform !== 'linux') return {}
  const mounts = readFileSync('/proc/mounts', 'utf8').match(/ \/dev\/shm .*/g)
  if (!mounts || /\b(noexec|ro)\b/.test(mounts.at(-1))) return {}
  const { bavail, bsize } = statfsSync('/dev/shm')
  return bavail * bsize > 2e9 ? { TMPDIR: '/dev/shm' } : {}
}

export default defineConfig({
  test: {
    include: ['test/{unit,integration,e2e,soak}/**/*.test.js'],
    setupFiles: ['test/support/seed.js'],
    env: {
      // No test may reach the developer's own BlueZ; those that need a bus start their own.
      DBUS_SYSTEM_BUS_ADDRESS: 'unix:path=/nonexistent',
      // Nor the internet, and reading extra certificates doubles the start of each of hundreds of processes.
      NODE_EXTRA_CA_CERTS: '',
      ...scratchInMemory(),
    },
    // It takes this many to keep two cores busy.
    maxWorkers: 5,
    // Most of their code runs briefly, so eager optimising and parallel collecting cost more than they save.
    // The soak runs in a thread, which takes no such flags.
    execArgv: process.env.SOAK_SEED
      ? []
      : ['--single-threaded-gc', '--interrupt-budget=2000000', '--no-flush-bytecode'],
    experimental: { fsModuleCache: true },
    sequence: { sequencer: SlowFirst },
    // Loading the source anew for each file would take a tenth of the run.
    isolate: false,
    restoreMocks: true,
    unstubEnvs: true,
    // Deadlines against hangs, not measurements: a loaded machine must not fail them.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 30_000 } },
  },
})
