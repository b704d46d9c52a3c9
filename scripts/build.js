// Builds dist/: the command line, the library with its types, the desktop main and preload, and the interface
// with the manual. `--keep-types` leaves the types as they are: they take half the time, and nothing runs on them.
import { execFileSync } from 'node:child_process'
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import vue from '@vitejs/plugin-vue'
import { build } from 'vite'
import { copyBluezBinding } from './bluez-binding.js'
import { saveCodeCache } from './code-cache.js'
import { buildManual } from './manual.js'
import { ROOT } from './set-up.js'

const DIST = join(ROOT, 'dist')
const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
const common = { configFile: false, logLevel: 'warn', mode: 'production' }
const packages = ['electron', ...Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies })]

/** Chunks stay in one flat folder, so that any of them finds the radio worker and the interface beside it. */
function buildForNode(input, output, { ssr = { external: packages }, license = false } = {}) {
  return build({
    ...common,
    root: ROOT,
    ssr,
    build: {
      ssr: true,
      target: 'node20',
      outDir: DIST,
      emptyOutDir: false,
      license,
      rolldownOptions: { input, output },
    },
  })
}

// A test runner sets its own mode, which would otherwise end up in the product.
process.env.NODE_ENV = 'production'
const keepTypes = process.argv.includes('--keep-types')
mkdirSync(DIST, { recursive: true })
for (const name of readdirSync(DIST))
  if (!keepTypes || name !== 'types') rmSync(join(DIST, name), { recursive: true })

await buildForNode(
  {
    desktop: 'src-main/hosts/desktop/main.ts',
    index: 'src-main/library/index.ts',
  },
  { entryFileNames: '[name].js', chunkFileNames: '[name]-[hash].js' },
)

const ONE_COMMONJS_FILE = {
  format: 'cjs',
  entryFileNames: '[name].cjs',
  codeSplitting: false,
  comments: false,
}
await buildForNode({ bin: 'src-main/hosts/cli/launcher.ts' }, ONE_COMMONJS_FILE)
chmodSync(join(DIST, 'bin.cjs'), 0o755)

// The command line has its small packages inside: finding and reading their files would be
// half of a short command's run.
const BUNDLED = ['bcryptjs', 'commander', 'csv-parse', 'fflate', 'jsonc-parser', 'saxes', 'suncalc', 'zod']
await buildForNode(
  { 'cli-main': 'src-main/hosts/cli/main.ts', 'cli-decode': 'src-main/hosts/cli/decode-only.ts' },
  {
    format: 'cjs',
    entryFileNames: '[name].cjs',
    chunkFileNames: 'cli-[name]-[hash].cjs',
    dynamicImportInCjs: false,
    strict: true,
    comments: false,
  },
  {
    ssr: {
      noExternal: true,
      external: packages.filter((name) => !BUNDLED.includes(name)),
      resolve: { mainFields: ['module', 'main'] },
    },
    license: { fileName: 'cli.licenses.txt' },
  },
)

saveCodeCache(join(DIST, 'bin.cjs'))

// One file, since a packaged app keeps it outside its archive.
await buildForNode(
  { 'radio-worker': 'src-main/radio/noble/worker.ts' },
  { entryFileNames: '[name].js', codeSplitting: false },
)

copyBluezBinding(join(DIST, 'noble-fork'))

// A sandboxed preload script must be one CommonJS file.
await buildForNode({ preload: 'src-main/hosts/desktop/preload.ts' }, ONE_COMMONJS_FILE)

await build({
  ...common,
  root: join(ROOT, 'src-renderer'),
  base: './',
  plugins: [vue()],
  // The content security policy allows no data: URLs.
  build: {
    outDir: join(DIST, 'renderer'),
    emptyOutDir: true,
    assetsInlineLimit: 0,
    license: { fileName: 'licenses.txt' },
  },
})

await buildManual(join(DIST, 'renderer', 'manual'))

if (!keepTypes) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
  execFileSync(process.execPath, [tsc, '-p', join(ROOT, 'tsconfig.types.json')], { stdio: 'inherit' })
}

// Last, since scripts/set-up.js takes it as the mark of a build that finished.
writeFileSync(join(DIST, 'cli.js'), "import './bin.cjs'\n")
