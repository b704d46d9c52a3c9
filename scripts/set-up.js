// The set-up that `npm start` and `npm test` do for themselves. It imports nothing that needs installing.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('..', import.meta.url))

const STEP_TIMEOUT_MS = 15 * 60_000
const SOURCES = ['shared', 'src-main', 'src-renderer', 'scripts', 'docs', 'package.json', 'package-lock.json']

function changedAt(path) {
  const full = join(ROOT, path)
  if (!existsSync(full)) return 0
  const stats = statSync(full)
  const below = stats.isDirectory() ? readdirSync(full).map((name) => changedAt(join(path, name))) : []
  return Math.max(stats.mtimeMs, ...below)
}

function step(title, command, args, options = {}) {
  console.error(`${title}…`)
  const { status } = spawnSync(command, args, {
    cwd: ROOT,
    stdio: ['ignore', 2, 2],
    timeout: STEP_TIMEOUT_MS,
    ...options,
  })
  if (status === 0) return
  console.error(`${title} failed; the cause is above. Mend it and run the command again.`)
  process.exit(1)
}

export function installIfNeeded() {
  if (changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json')) return
  // On Windows npm is a batch file, which only a shell can start.
  step('Installing dependencies', 'npm', ['ci', '--include=dev'], { shell: process.platform === 'win32' })
}

export function buildIfNeeded() {
  installIfNeeded()
  // This file is written last, so it marks a build that finished.
  if (changedAt('dist/cli.js') > Math.max(...SOURCES.map(changedAt))) return
  step('Building', process.execPath, [join(ROOT, 'scripts', 'build.js'), '--keep-types'])
}
