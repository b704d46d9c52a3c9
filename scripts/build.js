// Builds dist/: the command line, the library with its types, the desktop main and preload, and the interface
// with the manual.
import { execFileSync } from 'node:child_process'
import { chmodSync, readFileSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import vue from '@vitejs/plugin-vue'
import { build } from 'vite'
import { copyBluezBinding } from './bluez-binding.js'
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
rmSync(DIST, { recursive: true, force: true })

await buildForNode(
  {
    cli: 'src-main/hosts/cli/main.ts',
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

// With its two packages inside: finding and reading their files would be a tenth of its whole run.
await buildForNode({ 'cli-decode': 'src-main/hosts/cli/decode-only.ts' }, ONE_COMMONJS_FILE, {
  ssr: { noExternal: true, resolve: { mainFields: ['module', 'main'] } },
  license: { fileName: 'cli-decode.licenses.txt' },
})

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

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
execFileSync(process.execPath, [tsc, '-p', join(ROOT, 'tsconfig.types.json')], { stdio: 'inherit' })
