/** Installs the package as a user would, and checks what a user gets. */
import { execFile } from 'node:child_process'
import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect } from 'vitest'
import { PASSPHRASE, ROOT, startNode } from './cli.js'
import { scratchFolder } from './scratch.js'
import { simulatedAdapter } from './simulated-adapter.js'

const require = createRequire(import.meta.url)
const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))

const CONSUMER = `
import { CrownstoneBle } from 'crownstone-studio'

const ble = new CrownstoneBle({ radio: 'sim:1' })
const stone = await ble.getNearestSetupCrownstone({ returnFirstAcceptable: true })
const address: string | undefined = stone?.address
// @ts-expect-error Were the types missing, this would pass.
const wrong: number | undefined = stone?.address
console.log(address)
await ble.shutDown()
`

function npm(args, cwd, env) {
  // `npm test` passes its own project on in these.
  const inherited = Object.entries(process.env).filter(([name]) => !/^npm_config_(local_)?prefix$/.test(name))
  return promisify(execFile)('npm', args, {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
    timeout: 800_000,
  })
}

/** Packs a copy without `prepare`, which some versions of npm run whatever they are told, under other tests. */
export async function pack() {
  const folder = scratchFolder()
  for (const name of manifest.files) cpSync(join(ROOT, name), join(folder, name), { recursive: true })
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }))
  const { stdout } = await npm(['pack', '--ignore-scripts'], folder)
  return join(folder, stdout.trim().split('\n').at(-1))
}

/** Resolves with a new folder that has nothing but the package installed. */
export async function install(source, { flags = [], env } = {}) {
  const folder = scratchFolder()
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }')
  await npm(['install', source, '--prefer-offline', '--no-audit', '--no-fund', ...flags], folder, {
    // It is never loaded, and would otherwise look for a binary outside the registry.
    npm_config_build_from_source: '@abandonware/bluetooth-hci-socket',
    ...env,
  })
  return folder
}

function startInstalled(folder, args, env) {
  const command = join(folder, 'node_modules', '.bin', 'crownstone-studio')
  return startNode([command, ...args, '--json', '--workspace', join(folder, 'workspace')], {
    cwd: folder,
    env: { CROWNSTONE_STUDIO_PASSPHRASE: PASSPHRASE, ...env },
  })
}

export async function expectProvisions(folder, site, macs, radio, env) {
  writeFileSync(
    join(folder, `${site}.csv`),
    ['name,mac', ...macs.map((mac, i) => `Lamp ${i},${mac}`)].join('\n'),
  )
  await startInstalled(folder, ['site', 'create', site]).ended
  const provision = ['provision', `${site}.csv`, '--site', site, '--yes', ...radio]
  const { status, lines, stderr } = await startInstalled(folder, provision, env).ended
  expect(lines, stderr).toMatchObject(macs.map((mac) => ({ mac, status: 'done' })))
  expect(status).toBe(0)
}

async function expectServes(folder) {
  const server = startInstalled(folder, ['serve', '--radio', 'sim'])
  const { url } = JSON.parse((await server.printed('stdout', /.+\n/))[0])
  const [, script] = /<script[^>]* src="([^"]+)"/.exec(await (await fetch(url)).text())
  expect((await fetch(new URL(script, url))).headers.get('content-type')).toContain('javascript')
  server.child.kill('SIGTERM')
  await server.ended
}

/** Without Node's own types, and checking the package's declarations too. */
async function expectImports(folder) {
  writeFileSync(join(folder, 'consumer.ts'), CONSUMER)
  const options = ['--strict', '--module', 'nodenext', '--target', 'es2022', '--skipLibCheck', 'false']
  const compiled = await startNode([require.resolve('typescript/bin/tsc'), ...options, 'consumer.ts'], {
    cwd: folder,
  }).ended
  expect(compiled.status, compiled.stdout).toBe(0)
  expect((await startNode(['consumer.js'], { cwd: folder }).ended).stdout).toMatch(/^(\w\w:){5}\w\w\n$/)
}

export async function expectWorks(folder) {
  const { stones, radio } = await simulatedAdapter(2)
  const macs = stones.map(({ mac }) => mac)
  await expectServes(folder)
  await Promise.all([
    expectProvisions(folder, 'Sim', macs, ['--radio', 'sim:2']).then(() =>
      expectProvisions(folder, 'Noble', macs, radio),
    ),
    expectImports(folder),
  ])
}
