// `npm test`: installs and builds what is missing, then runs vitest with the arguments given.
import { spawnSync } from 'node:child_process'
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { buildIfNeeded, ROOT } from './set-up.js'

const OFFICIAL_CLIENTS = join(ROOT, 'test', 'official-clients')
const INSTALL_TIMEOUT_MS = 5 * 60_000

/** Without scripts, so that their old serialport is not compiled. If it fails, their tests show as skipped. */
function installOfficialClientsIfNeeded() {
  const changedAt = (path) => statSync(join(OFFICIAL_CLIENTS, path), { throwIfNoEntry: false })?.mtimeMs ?? 0
  if (changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json')) return
  console.error("Installing Crownstone's own clients for the tests…")
  spawnSync('npm', ['ci', '--ignore-scripts'], {
    cwd: OFFICIAL_CLIENTS,
    stdio: ['ignore', 2, 2],
    timeout: INSTALL_TIMEOUT_MS,
    shell: process.platform === 'win32',
  })
}

buildIfNeeded()
installOfficialClientsIfNeeded()
const vitest = join(ROOT, 'node_modules', 'vitest', 'vitest.mjs')
const { status } = spawnSync(process.execPath, [vitest, 'run', ...process.argv.slice(2)], {
  cwd: ROOT,
  stdio: 'inherit',
})
process.exitCode = status ?? 1
