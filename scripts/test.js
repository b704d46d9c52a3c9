// `npm test`: installs and builds what is missing, then runs vitest with the arguments given.
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { buildIfNeeded, ROOT } from './set-up.js'

buildIfNeeded()
const vitest = join(ROOT, 'node_modules', 'vitest', 'vitest.mjs')
const { status } = spawnSync(process.execPath, [vitest, 'run', ...process.argv.slice(2)], {
  cwd: ROOT,
  stdio: 'inherit',
})
process.exitCode = status ?? 1
