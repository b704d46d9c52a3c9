import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { chromium } from 'playwright-core'
import { expect, onTestFinished } from 'vitest'
import { commandLine } from './cli.js'
import { flawsOn } from './flaws.js'
import { findTool } from './tools.js'

const SIZES = { 1080: { width: 1920, height: 1080 }, 720: { width: 1280, height: 720 } }

const FLAGS = [
  // Without a graphics card, drawing in software directly is far cheaper than emulating one.
  '--disable-gpu',
  // Fewer processes and threads to pass each frame between.
  '--in-process-gpu',
  '--enable-features=NetworkServiceInProcess2',
  '--num-raster-threads=1',
  '--disable-lcd-text',
  '--disable-smooth-scrolling',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  // A page lives for seconds, in which optimising axe and the locators costs more than it saves.
  '--js-flags=--no-turbofan --no-maglev --single-threaded-gc --min-semi-space-size=16',
]

/** One for all the files that a worker runs. It ends with the worker, whose pipe it is on. */
let launched

/**
 * Serves the built interface and opens it in Chromium, `at` an address or on the Overview.
 * Unless `args` names a radio it has a simulated one, so that no screen starts this computer's.
 */
export async function openApp({
  cli = commandLine(),
  args = ['--radio', 'sim:1'],
  env = {},
  demo,
  at = '/',
} = {}) {
  // The same engine without the browser around it, which would draw a window of its own for each test.
  const executablePath = findTool('chromium-headless-shell') ?? findTool('chromium')
  launched ??= chromium.launch({ executablePath, args: FLAGS })
  const server = cli.start(['serve', ...args, ...(demo ? ['--demo'] : [])], {
    env: { CROWNSTONE_STUDIO_PASSPHRASE: '', HOME: cli.folder, USERPROFILE: cli.folder, ...env },
  })
  const [url] = await server.printed('stdout', /http:\S+(?=\n)/)
  // A spinner would have the page drawn sixty times a second.
  const context = await (await launched).newContext({ viewport: SIZES[720], reducedMotion: 'reduce' })
  const page = await context.newPage()
  page.setDefaultTimeout(40_000)

  // A script error, a breach of the content security policy or a flaw in a `shot` fails the test.
  const complaints = []
  const frames = []
  page.on('pageerror', (error) => complaints.push(error.message))
  page.on('console', (message) => {
    if (message.type() === 'error' && !message.text().includes('WebSocket')) complaints.push(message.text())
  })
  page.on('websocket', (socket) => {
    for (const event of ['framesent', 'framereceived'])
      socket.on(event, ({ payload }) => frames.push(payload))
  })
  onTestFinished(async () => {
    await context.close()
    expect(complaints).toEqual([])
  })
  await page.goto(`${url}#${at}`)

  /**
   * Marks a state worth looking at. axe checks an open dialog; with SCREENSHOTS set to a folder it checks
   * the whole page, which is then saved there in both sizes and themes.
   */
  async function shot(name) {
    const folder = process.env.SCREENSHOTS
    if (!folder && (await page.locator('dialog[open]').count()) === 0) return
    const flaws = await flawsOn(page, folder ? 'html' : 'dialog[open]')
    complaints.push(...flaws.map((flaw) => `${name}, ${flaw}`))
    if (!folder) return
    mkdirSync(folder, { recursive: true })
    const before = page.viewportSize()
    for (const [size, viewport] of Object.entries(SIZES)) {
      await page.setViewportSize(viewport)
      for (const colorScheme of ['dark', 'light']) {
        await page.emulateMedia({ colorScheme })
        const path = join(folder, `${name}-${size}-${colorScheme}.png`)
        await page.screenshot({ path, animations: 'disabled' })
      }
    }
    await page.setViewportSize(before)
  }

  const button = (name, within = page) => within.getByRole('button', { name, exact: true })
  const linkIn = (nav, name) =>
    page.getByRole('navigation', { name: nav, exact: true }).getByRole('link', { name })

  /** To an entry of the sidebar, and one of its tabs. */
  async function goTo(section, tab) {
    const entry = linkIn('Screens', section)
    if (!tab || !(await entry.getAttribute('aria-current'))) await entry.click()
    if (tab) await linkIn(section, tab).click()
  }
  const stoneTab = (name) => linkIn('Stone', name).click()

  /** Takes the result of Ctrl+K that has `label`. */
  async function find(query, label = query) {
    await page.getByRole('button', { name: /^Search/ }).click()
    await page.getByRole('combobox', { name: 'Find a stone' }).fill(query)
    await page.getByRole('listbox', { name: 'Results' }).getByText(label).first().click()
  }
  const sees = (text) => page.getByText(text).first().waitFor()
  return { page, cli, server, url, frames, shot, button, goTo, stoneTab, find, sees }
}
