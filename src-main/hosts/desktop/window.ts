import { join } from 'node:path'
import { app as electron, dialog, nativeTheme } from 'electron'
import type { BrowserWindow } from 'electron'
import type { App } from '../../studio/app.ts'
import { BUILD_FOLDER } from '../assets.ts'
import { connectApi } from './ipc.ts'
import { confinedWindow, ROOT } from './pages.ts'
import { recallWindow, rememberWindow } from './window-state.ts'

const RELOAD = 0

let current: BrowserWindow | undefined

/** The interface's window, as against the manual's or one that prints. */
export const mainWindow = (): BrowserWindow => current!

export function bringForward(window = current): void {
  if (!window || window.isDestroyed()) return
  if (window.isMinimized()) window.restore()
  window.focus()
}

/** Jobs run in this process, so they outlive the page. */
async function offerReload(app: App, window: BrowserWindow): Promise<void> {
  const { busy } = app.studio
  const { response } = await dialog.showMessageBox(window, {
    type: 'error',
    message: 'The window stopped working.',
    detail: busy ? 'The job goes on, and shows again after a reload.' : 'Nothing that was saved is lost.',
    buttons: busy ? ['Reload'] : ['Reload', 'Quit'],
    defaultId: RELOAD,
    cancelId: RELOAD,
  })
  if (window.isDestroyed()) return
  if (response === RELOAD) window.webContents.reload()
  else window.close()
}

export async function openWindow(app: App): Promise<BrowserWindow> {
  const { bounds, maximised } = recallWindow()
  const window = (current = confinedWindow({
    title: 'Crownstone Studio',
    ...bounds,
    minWidth: 960,
    minHeight: 600,
    backgroundColor: nativeTheme.shouldUseDarkColors ? '#0f1419' : '#f5f6f8',
    webPreferences: { preload: join(BUILD_FOLDER, 'preload.cjs') },
  }))
  if (maximised) window.maximize()
  window.on('close', () => rememberWindow(window))
  window.on('closed', () => electron.quit())
  window.on('unresponsive', () => app.log?.write('The window does not respond.'))
  window.webContents.on('render-process-gone', (_event, { reason, exitCode }) => {
    app.log?.write(`The window's process ended: ${reason}, status ${exitCode}.`)
    if (!window.isDestroyed()) void offerReload(app, window)
  })
  connectApi(app, window.webContents)
  await window.loadURL(ROOT)
  return window
}
