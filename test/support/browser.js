import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { chromium } from 'playwright-core'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { commandLine } from './cli.js'
import { flawsOn } from './flaws.js'
import { findTool } from './tools.js'

const SIZES = { 1080: { width: 1920, height: 1080 }, 720: { width: 1280, height: 720 } }

const OFFLINE = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
]

/** Call inside a suite. Returns `openApp`, which serves the built interface and opens it in Chromium. */
export function useBrowser() {
  let browser
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findTool('chromium'), args: OFFLINE })
  })
  afterAll(() => browser?.close())

  return async function openApp({ cli = commandLine(), args = [], env = {} } = {}) {
    const server = cli.start(['serve', ...args], {
      env: { CROWNSTONE_STUDIO_PASSPHRASE: '', HOME: cli.folder, USERPROFILE: cli.folder, ...env },
    })
    const [url] = await server.printed('stdout', /http:\S+(?=\n)/)
    const context = await browser.newContext({ viewport: SIZES[720] })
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
    await page.goto(url)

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
    const goTo = (name) =>
      page.getByRole('navigation', { name: 'Screens' }).getByRole('link', { name }).click()
    const sees = (text) => page.getByText(text).first().waitFor()
    return { page, cli, server, url, frames, shot, button, goTo, sees }
  }
}
