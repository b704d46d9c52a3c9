import { defineConfig } from 'vitest/config'

// Apart from `npm test`, since these need the released binaries and run in real time.
export default defineConfig({
  test: {
    include: ['test/firmware/*.test.js'],
    env: { DBUS_SYSTEM_BUS_ADDRESS: 'unix:path=/nonexistent' },
    maxWorkers: 2,
    maxConcurrency: 3,
    testTimeout: 900_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000 } },
  },
})
