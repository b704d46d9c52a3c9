/** Everything that a window shows comes from the app's own scheme. */
import { randomUUID } from 'node:crypto'
import { BrowserWindow, protocol, session } from 'electron'
import type { BrowserWindowConstructorOptions } from 'electron'
import { StudioError } from '../../../shared/api/errors.ts'
import { systemClock, withDeadline } from '../../support/clock.ts'
import { loadAssets, securityHeaders } from '../assets.ts'

const SCHEME = 'studio'
export const ROOT = `${SCHEME}://app/`

const PRINT_DEADLINE_MS = 60_000
const PRINT_HEADERS = {
  'Content-Type': 'text/html; charset=utf-8',
  'Content-Security-Policy': "default-src 'none'; style-src 'unsafe-inline'; img-src data:",
}

/** By URL. A data: URL would hold only 2 MB. */
const beingPrinted = new Map<string, string>()

/** Must run before Electron is ready. A scheme of our own gives the page an origin, which file: does not. */
export function declareScheme(): void {
  protocol.registerSchemesAsPrivileged([{ scheme: SCHEME, privileges: { standard: true, secure: true } }])
}

export function servePages(): void {
  const assets = loadAssets()
  protocol.handle(SCHEME, ({ url }) => {
    if (beingPrinted.has(url)) return new Response(beingPrinted.get(url), { headers: PRINT_HEADERS })
    const asset = url.startsWith(ROOT) ? assets.get(new URL(url).pathname.slice(1)) : undefined
    if (!asset) return new Response(null, { status: 404 })
    const headers = { ...securityHeaders(), 'Content-Type': asset.contentType }
    return new Response(new Uint8Array(asset.body), { headers })
  })
  session.defaultSession.setPermissionRequestHandler((_contents, _permission, answer) => answer(false))
  session.defaultSession.setPermissionCheckHandler(() => false)
}

/** A window that opens no other, and follows only links that start with `linksBelow`. */
export function confinedWindow(options: BrowserWindowConstructorOptions, linksBelow?: string): BrowserWindow {
  const window = new BrowserWindow({
    ...options,
    webPreferences: {
      ...options.webPreferences,
      sandbox: true,
      contextIsolation: true,
      nodeIntegration: false,
      webviewTag: false,
      // Its dictionaries are downloaded, and the studio uses no network.
      spellcheck: false,
    },
  })
  const { webContents } = window
  webContents.on('will-navigate', (event) => {
    if (!linksBelow || !event.url.startsWith(linksBelow)) event.preventDefault()
  })
  webContents.on('will-attach-webview', (event) => event.preventDefault())
  webContents.setWindowOpenHandler(() => ({ action: 'deny' }))
  return window
}

/** On the paper and with the margins that the document's own style asks for. */
export async function printToPdf(html: string): Promise<Uint8Array> {
  const url = `${SCHEME}://print/${randomUUID()}`
  const window = confinedWindow({ show: false })
  beingPrinted.set(url, html)
  const options = { pageSize: 'A4', preferCSSPageSize: true, printBackground: true } as const
  const printing = window.loadURL(url).then(() => window.webContents.printToPDF(options))
  try {
    return await withDeadline(systemClock, printing, PRINT_DEADLINE_MS, () => {
      throw new Error(`it took over ${PRINT_DEADLINE_MS / 1000} s`)
    })
  } catch (error) {
    throw new StudioError(
      'FILE_UNWRITABLE',
      `The PDF could not be made (${(error as Error).message}).`,
      'Save it as a web page, and print that from a browser.',
    )
  } finally {
    beingPrinted.delete(url)
    if (!window.isDestroyed()) window.destroy()
  }
}
