// The fork's D-Bus and HCI bindings are plain JavaScript, but its package compiles an empty addon on Linux, so npm
// leaves it out where there is no compiler. The build carries an unchanged copy for such a computer.
import { spawnSync } from 'node:child_process'
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { ROOT } from './set-up.js'

const FORK = '@stoprocent/noble'
const FORK_FOLDER = `node_modules/${FORK}`
const INSTALL_TIMEOUT_MS = 3 * 60_000

function copyScripts(from, to) {
  const core = readdirSync(join(from, 'lib')).filter((name) => /\.js(on)?$/.test(name))
  const paths = ['LICENSE', 'index.js', 'lib/dbus', 'lib/hci-socket', ...core.map((name) => `lib/${name}`)]
  for (const path of paths) cpSync(join(from, path), join(to, path), { recursive: true })
  writeFileSync(join(to, 'package.json'), '{ "type": "commonjs" }\n')
}

/** Unpacks the locked version without compiling it. npm has just tried to install it, so it is in the cache. */
function installWithoutScripts(folder) {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8')).packages[FORK_FOLDER]
  const flags = ['--ignore-scripts', '--omit=optional', '--prefer-offline', '--no-audit', '--no-fund']
  // Under `npm install --global` the setting would reach this install too.
  const place = ['--no-global', '--prefix', folder]
  spawnSync('npm', ['install', `${FORK}@${version}`, ...place, ...flags], {
    stdio: ['ignore', 'ignore', 2],
    timeout: INSTALL_TIMEOUT_MS,
  })
}

export function copyBluezBinding(to) {
  const isIn = (folder) => existsSync(join(folder, FORK_FOLDER, 'lib'))
  if (isIn(ROOT)) return copyScripts(join(ROOT, FORK_FOLDER), to)
  if (process.platform !== 'linux') return
  const folder = mkdtempSync(join(tmpdir(), 'studio-build-'))
  try {
    installWithoutScripts(folder)
    if (isIn(folder)) copyScripts(join(folder, FORK_FOLDER), to)
    else
      console.error(
        `${FORK} could not be downloaded, so this build has no Bluetooth. Build again when online.`,
      )
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}
