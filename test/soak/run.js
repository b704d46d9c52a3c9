// `npm run soak [-- NAME…] [--short] [--seed N]`: runs the parts one after another, and prints a line for each.
import { spawnSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { buildIfNeeded, ROOT } from '../../scripts/set-up.js'

const PARTS = ['day', 'provisioning', 'sequences', 'faults', 'parsers', 'limits', 'api']
/** Also ends a part that is caught in a loop, where no timer of its own can fire. */
const PART_DEADLINE_MS = 45 * 60_000

function readArguments() {
  try {
    const options = { short: { type: 'boolean' }, seed: { type: 'string', default: '1' } }
    const { values, positionals } = parseArgs({ options, allowPositionals: true })
    const unknown = positionals.find((name) => !PARTS.includes(name))
    if (unknown !== undefined) throw new Error(`There is no part "${unknown}".`)
    if (!/^\d{1,9}$/.test(values.seed)) throw new Error('The seed is a whole number of up to nine digits.')
    return { ...values, names: positionals.length > 0 ? positionals : PARTS }
  } catch (error) {
    console.error(`${error.message}\nUsage: npm run soak -- [${PARTS.join(' ')}] [--short] [--seed N]`)
    process.exit(2)
  }
}

function runPart(name, { short, seed }, countsFile) {
  const startedAt = performance.now()
  writeFileSync(countsFile, '')
  const vitest = [join(ROOT, 'node_modules', 'vitest', 'vitest.mjs'), 'run', `test/soak/${name}.test.js`]
  // A thread, unlike a forked worker, cannot outlive the deadline.
  const { status, error, stdout, stderr } = spawnSync(process.execPath, [...vitest, '--pool=threads'], {
    cwd: ROOT,
    env: { ...process.env, SOAK_FULL: short ? '' : '1', SOAK_SEED: seed, SOAK_COUNTS: countsFile },
    encoding: 'utf8',
    maxBuffer: 64 * 1024 * 1024,
    timeout: PART_DEADLINE_MS,
    killSignal: 'SIGKILL',
  })
  const counts = readFileSync(countsFile, 'utf8').split('\n').filter(Boolean).join('; ')
  const verdict = status !== 0 ? 'FAILED' : counts ? 'ok' : 'SKIPPED'
  if (verdict !== 'ok') console.error(stdout, stderr, error?.message ?? '')
  const seconds = Math.round((performance.now() - startedAt) / 1000)
  console.log(`${name.padEnd(12)} ${verdict}, seed ${seed}, ${seconds} s: ${counts}`)
  return verdict === 'ok'
}

const options = readArguments()
buildIfNeeded()
const folder = mkdtempSync(join(tmpdir(), 'studio-soak-'))
const passed = options.names.map((name) => runPart(name, options, join(folder, 'counts')))
rmSync(folder, { recursive: true })
process.exitCode = passed.every(Boolean) ? 0 : 1
