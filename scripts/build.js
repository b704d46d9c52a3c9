// Builds dist/: the command line, the library with its types, the desktop main and preload, and the interface.
import { execFileSync } from 'node:child_process'
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import vue from '@vitejs/plugin-vue'
import { build } from 'vite'
import { ROOT } from './set-up.js'

const DIST = join(ROOT, 'dist')
const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
const common = { configFile: false, logLevel: 'warn', mode: 'production' }
const packages = ['electron', ...Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies })]

/** Chunks stay in one flat folder, so that any of them finds the radio worker and the interface beside it. */
function buildForNode(input, output) {
  return build({
    ...common,
    root: ROOT,
    ssr: { external: packages },
    build: {
      ssr: true,
      target: 'node20',
      outDir: DIST,
      emptyOutDir: false,
      rolldownOptions: { input, output },
    },
  })
}

/**
 * The D-Bus binding is plain JavaScript, but its package compiles an empty addon on Linux, so npm leaves it
 * out where there is no compiler. This unchanged copy is for such a computer.
 */
function copyBluezBinding() {
  const [from, to] = [join(ROOT, 'node_modules', '@stoprocent', 'noble'), join(DIST, 'noble-fork')]
  if (!existsSync(join(from, 'lib'))) return
  const core = readdirSync(join(from, 'lib')).filter((name) => /\.js(on)?$/.test(name))
  for (const path of [
    'LICENSE',
    'index.js',
    'lib/dbus',
    'lib/hci-socket',
    ...core.map((name) => `lib/${name}`),
  ]) {
    cpSync(join(from, path), join(to, path), { recursive: true })
  }
  writeFileSync(join(to, 'package.json'), '{ "type": "commonjs" }\n')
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
chmodSync(join(DIST, 'cli.js'), 0o755)

// One file, since a packaged app keeps it outside its archive.
await buildForNode(
  { 'radio-worker': 'src-main/radio/noble/worker.ts' },
  { entryFileNames: '[name].js', codeSplitting: false },
)

copyBluezBinding()

// A sandboxed preload script must be one CommonJS file.
await buildForNode(
  { preload: 'src-main/hosts/desktop/preload.ts' },
  { format: 'cjs', entryFileNames: '[name].cjs' },
)

await build({
  ...common,
  root: join(ROOT, 'src-renderer'),
  base: './',
  plugins: [vue()],
  // The content security policy allows no data: URLs.
  build: { outDir: join(DIST, 'renderer'), emptyOutDir: true, assetsInlineLimit: 0 },
})

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
execFileSync(process.execPath, [tsc, '-p', join(ROOT, 'tsconfig.types.json')], { stdio: 'inherit' })
