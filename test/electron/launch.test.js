import { execSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { chromium } from 'playwright-core'
import { expect, onTestFinished, test } from 'vitest'
import { ROOT } from '../support/cli.js'
import { scratchFolder } from '../support/scratch.js'

const PACKAGED = [
  `linux${process.arch === 'arm64' ? '-arm64' : ''}-unpacked/crownstone-studio-app`,
  'win-unpacked/Crownstone Studio.exe',
  `${process.arch === 'arm64' ? 'mac-arm64' : 'mac'}/Crownstone Studio.app/Contents/MacOS/Crownstone Studio`,
].map((path) => join(ROOT, 'release', path))

/** STUDIO_APP names an AppImage or an installed binary. */
const packaged = process.env.STUDIO_APP ?? PACKAGED.find((path) => existsSync(path))

/** The packaged app if there is one, else the build under the project's own Electron. */
function command() {
  return packaged ? [packaged] : [createRequire(import.meta.url)('electron'), ROOT]
}

/** Playwright's own Electron launcher needs --inspect, which the fuses forbid, so it attaches to the page instead. */
async function launch() {
  const folder = scratchFolder()
  const [binary, ...args] = command()
  const { ELECTRON_RUN_AS_NODE, ...env } = process.env
  const options = [
    '--demo',
    '--remote-debugging-port=0',
    `--user-data-dir=${folder}`,
    `--workspace=${join(folder, 'w')}`,
  ]
  const app = spawn(binary, [...args, ...options], { env })
  // Not 'close': Chromium's helpers may hold its output open.
  const ended = once(app, 'exit')
  onTestFinished(() => (app.kill('SIGKILL'), ended))

  let output = ''
  const endpoint = await new Promise((resolve, reject) => {
    for (const stream of [app.stdout, app.stderr]) {
      stream.on('data', (text) => {
        const address = /DevTools listening on (\S+)/.exec((output += text))?.[1]
        if (address && output.includes('Crownstone Studio is running.')) resolve(address)
      })
    }
    ended.then(() => reject(new Error(`The app ended before its window opened:\n${output}`)), reject)
  })
  const [context] = (await chromium.connectOverCDP(endpoint)).contexts()
  return context.pages()[0]
}

test('the packaged command line runs', (context) => {
  context.skip(
    !packaged || packaged.endsWith('.AppImage'),
    'Only an unpacked or installed app has one at hand',
  )
  const resources = join(dirname(packaged), process.platform === 'darwin' ? '../Resources' : 'resources')
  const launcher = join(resources, 'bin', 'crownstone-studio')
  // Through a shell, which on Windows also finds the .cmd.
  const command = `"${launcher}" doctor --json --radio sim --workspace "${scratchFolder()}"`
  expect(execSync(command, { encoding: 'utf8', timeout: 120_000 })).toContain(
    '"check":"workspace","status":"ok"',
  )
})

test('the app opens the demo, sets up stones, and starts its radio process', async () => {
  const page = await launch()
  page.setDefaultTimeout(60_000)
  const goTo = (name) => page.getByRole('navigation', { name: 'Screens' }).getByRole('link', { name }).click()
  await page.getByText('Demo with simulated stones.').waitFor()
  expect(await page.evaluate(() => [typeof window.require, typeof window.studio.send])).toEqual([
    'undefined',
    'function',
  ])

  await goTo('Installation')
  await page.getByRole('button', { name: 'Start' }).click()
  await page.getByRole('dialog').getByRole('button', { name: 'Start' }).click()
  await page.getByRole('row', { name: /Ceiling north.*Done/ }).waitFor()

  // A build machine has no adapter, but only a radio process that runs and has loaded noble can say so.
  await goTo('Settings')
  await page.getByRole('link', { name: 'Doctor' }).click()
  const adapter = await page.getByRole('row', { name: /Bluetooth adapter/ }).textContent()
  expect(adapter).not.toMatch(/could not start|cannot be used/)
})
