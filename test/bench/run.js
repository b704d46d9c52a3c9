// `npm run bench [-- NAME…] [--json]`: see docs/performance.md.
import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { cpus, loadavg, tmpdir } from 'node:os'
import { join } from 'node:path'
import { buildIfNeeded, ROOT } from '../../scripts/set-up.js'
import { OFFICIAL_CLIENTS_MISSING } from '../support/official-clients.js'

const NAMES = [
  'advertisements',
  'noble',
  'uart',
  'provisioning',
  'site-day',
  'live',
  'history',
  'start',
  'bridge',
  'commands',
]
const TIMEOUT_MS = 15 * 60_000
const HERE = join(ROOT, 'test', 'bench')

const args = process.argv.slice(2)
const json = args.includes('--json')
const chosen = args.filter((arg) => arg !== '--json')
const unknown = chosen.find((name) => !NAMES.includes(name))
if (unknown !== undefined) {
  console.error(`There is no benchmark "${unknown}". Choose from ${NAMES.join(', ')}.`)
  process.exit(2)
}

async function bundleProduct(outDir) {
  const { build } = await import('vite')
  await build({
    configFile: false,
    logLevel: 'warn',
    root: ROOT,
    ssr: { external: true },
    build: {
      ssr: join(HERE, 'product.js'),
      target: 'node20',
      outDir,
      rolldownOptions: { output: { entryFileNames: '[name].mjs', chunkFileNames: '[name]-[hash].mjs' } },
    },
  })
  return join(outDir, 'product.mjs')
}

/** In a process of its own, so that none inherits another's heap or compiled code. */
function measure(name, bundle) {
  const folder = mkdtempSync(join(tmpdir(), 'studio-bench-'))
  const resultFile = join(folder, 'result.json')
  try {
    const { status, error } = spawnSync(
      process.execPath,
      [join(HERE, 'one.js'), name, bundle, folder, resultFile],
      { stdio: ['ignore', 2, 2], timeout: TIMEOUT_MS },
    )
    if (status === 0) return JSON.parse(readFileSync(resultFile, 'utf8'))
    return { ratio: null, met: false, error: error?.message ?? 'It failed; the cause is above.' }
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

function describe({ name, met, error, ratio, target, details }) {
  if (error) return `${name}: NOT MEASURED. ${error}`
  const head = `${name}: ratio ${ratio.toFixed(2)}, ${met ? 'met' : 'MISSED'} (${target})`
  return [head, ...details].join('\n  ')
}

buildIfNeeded()
if (OFFICIAL_CLIENTS_MISSING) {
  const cwd = join(ROOT, 'test', 'official-clients')
  spawnSync('npm ci --ignore-scripts', { cwd, shell: true, stdio: ['ignore', 2, 2], timeout: TIMEOUT_MS })
}
// Below the project, so that the bundle finds its packages; in a node_modules, so that no tool reads it.
const cache = join(HERE, 'node_modules')
mkdirSync(cache, { recursive: true })
const outDir = mkdtempSync(join(cache, 'bundle-'))
try {
  const bundle = await bundleProduct(outDir)
  console.error(`Node ${process.versions.node} on ${cpus().length} × ${cpus()[0]?.model}`)
  for (const name of chosen.length > 0 ? chosen : NAMES) {
    const result = { name, ...measure(name, bundle), load: loadavg()[0] }
    console.log(json ? JSON.stringify(result) : `${describe(result)}\n  load ${result.load.toFixed(1)}`)
    if (!result.met) process.exitCode = 1
  }
} finally {
  rmSync(outDir, { recursive: true, force: true })
}
