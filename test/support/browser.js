import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { chromium } from 'playwright-core'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { commandLine } from './cli.js'
import { findTool } from './tools.js'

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
      env: { CROWNSTONE_STUDIO_PASSPHRASE: '', HOME: cli.folder, ...env },
    })
    const [url] = await server.printed('stdout', /http:\S+(?=\n)/)
    const context = await browser.newContext({ viewport: { width: 1280, height: 720 } })
    const page = await context.newPage()
    page.setDefaultTimeout(40_000)

    // A script error or a breach of the content security policy fails the test.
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

    /** With SCREENSHOTS set to a folder, saves the screen there in light and dark. */
    async function shot(name) {
      const folder = process.env.SCREENSHOTS
      if (!folder) return
      mkdirSync(folder, { recursive: true })
      for (const colorScheme of ['dark', 'light']) {
        await page.emulateMedia({ colorScheme })
        await page.screenshot({ path: join(folder, `${name}-${colorScheme}.png`), animations: 'disabled' })
      }
    }

    const button = (name, within = page) => within.getByRole('button', { name, exact: true })
    const goTo = (name) =>
      page.getByRole('navigation', { name: 'Screens' }).getByRole('link', { name }).click()
    const sees = (text) => page.getByText(text).first().waitFor()
    return { page, cli, server, url, frames, shot, button, goTo, sees }
  }
}
