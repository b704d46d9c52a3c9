import { defineConfig } from 'vitest/config'

// Apart from `npm test`, since these need Electron's binary and a display.
export default defineConfig({ test: { include: ['test/electron/*.test.js'], testTimeout: 180_000 } })
