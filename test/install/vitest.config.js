import { defineConfig } from 'vitest/config'

// Apart from `npm test`, since these install every build tool and compile.
export default defineConfig({ test: { include: ['test/install/*.test.js'], testTimeout: 900_000 } })
