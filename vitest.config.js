import { defineConfig } from 'vitest/config'
import { BaseSequencer } from 'vitest/node'

/** The end-to-end tests mostly wait for stones to restart, so they start first and the rest fills the gaps. */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => (moduleId.includes('full-site') ? 0 : moduleId.includes('/e2e/') ? 1 : 2)
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b))
  }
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
    },
    maxWorkers: 4,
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
