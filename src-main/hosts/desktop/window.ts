import { join } from 'node:path'
import { BrowserWindow, ipcMain, nativeTheme, protocol, session } from 'electron'
import { ApiSession } from '../../studio/api-session.ts'
import type { App } from '../../studio/app.ts'
import { BUILD_FOLDER, loadAssets, securityHeaders } from '../assets.ts'
import { API_CHANNEL } from './channel.ts'
import { recallWindow, rememberWindow } from './window-state.ts'

const SCHEME = 'studio'
const ROOT = `${SCHEME}://app/`

/** Must run before Electron is ready. A scheme of our own gives the page an origin, which file: does not. */
export function declareScheme(): void {
  protocol.registerSchemesAsPrivileged([{ scheme: SCHEME, privileges: { standard: true, secure: true } }])
}

function serveAssets(): void {
  const assets = loadAssets()
  protocol.handle(SCHEME, ({ url }) => {
    const asset = url.startsWith(ROOT) ? assets.get(new URL(url).pathname.slice(1)) : undefined
    if (!asset) return new Response(null, { status: 404 })
    const headers = { ...securityHeaders(), 'Content-Type': asset.contentType }
    return new Response(new Uint8Array(asset.body), { headers })
  })
}

function connectApi(app: App, { webContents }: BrowserWindow): void {
  const send = (json: string): void => {
    if (!webContents.isDestroyed()) webContents.send(API_CHANNEL, json)
  }
  let api = new ApiSession(app, { send })
  // A reloaded page starts with no subscriptions.
  webContents.on('did-navigate', () => {
    api.close()
    api = new ApiSession(app, { send })
  })
  webContents.on('destroyed', () => api.close())
  ipcMain.on(API_CHANNEL, ({ sender, senderFrame }, json: unknown) => {
    const isOurPage =
      sender === webContents && senderFrame === webContents.mainFrame && senderFrame.url.startsWith(ROOT)
    if (isOurPage) void api.receive(json)
  })
}

export async function openWindow(app: App): Promise<BrowserWindow> {
  serveAssets()
  session.defaultSession.setPermissionRequestHandler((_contents, _permission, answer) => answer(false))
  session.defaultSession.setPermissionCheckHandler(() => false)

  const { bounds, maximised } = recallWindow()
  const window = new BrowserWindow({
    title: 'Crownstone Studio',
    ...bounds,
    minWidth: 960,
    minHeight: 600,
    backgroundColor: nativeTheme.shouldUseDarkColors ? '#0f1419' : '#f5f6f8',
    webPreferences: {
      preload: join(BUILD_FOLDER, 'preload.cjs'),
      sandbox: true,
      contextIsolation: true,
      nodeIntegration: false,
      webviewTag: false,
      // Its dictionaries are downloaded, and the studio uses no network.
      spellcheck: false,
    },
  })
  if (maximised) window.maximize()
  window.on('close', () => rememberWindow(window))
  const { webContents } = window
  webContents.on('will-navigate', (event) => event.preventDefault())
  webContents.on('will-attach-webview', (event) => event.preventDefault())
  webContents.setWindowOpenHandler(() => ({ action: 'deny' }))
  connectApi(app, window)
  await window.loadURL(ROOT)
  return window
}
