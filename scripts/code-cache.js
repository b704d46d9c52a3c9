// Has the built command line save its compiled code: see src-main/hosts/cli/code-cache.ts.
import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { ROOT } from './set-up.js'

const COMMANDS = [
  ['decode', 'advertisement'],
  ['plan', 'check', join(ROOT, 'docs', 'example-plan.csv')],
  ['site', 'list'],
  ['scan', '--radio', 'sim:1', '--seconds', '0.1'],
]

/** A command that fails only leaves less in the cache, so the build goes on. */
export function saveCodeCache(bin) {
  const workspace = mkdtempSync(join(tmpdir(), 'studio-build-'))
  const env = { ...process.env, CROWNSTONE_STUDIO_SAVE_CODE_CACHE: '1' }
  for (const args of COMMANDS)
    spawnSync(process.execPath, [bin, ...args, '--workspace', workspace], { env, timeout: 60_000 })
  rmSync(workspace, { recursive: true, force: true })
}
