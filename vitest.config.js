import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/{unit,integration,e2e,soak}/**/*.test.js'],
    setupFiles: ['test/support/seed.js'],
    // No test may reach the developer's own BlueZ; those that need a bus start their own.
    env: { DBUS_SYSTEM_BUS_ADDRESS: 'unix:path=/nonexistent' },
    // The long tests mostly wait for stones to restart, so even two cores carry several at once.
    maxWorkers: 3,
    // Deadlines against hangs, not measurements: a loaded machine must not fail them.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
})
