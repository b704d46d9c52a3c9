import { ipcMain } from 'electron'
import type { IpcMainEvent, WebContents } from 'electron'
import { ApiSession, boundedCarrier } from '../../studio/api-session.ts'
import type { App } from '../../studio/app.ts'
import { API_CHANNEL, RECEIPT_CHANNEL } from './channel.ts'
import { ROOT } from './pages.ts'

/** Serves the API to the main frame of this one window. */
export function connectApi(app: App, webContents: WebContents): void {
  let unread = 0
  const carrier = boundedCarrier({
    send(json) {
      if (webContents.isDestroyed()) return
      unread += json.length
      webContents.send(API_CHANNEL, json)
    },
    backlog: () => unread,
    drop() {
      api.close()
      webContents.forcefullyCrashRenderer()
    },
  })
  let api = new ApiSession(app, carrier)

  // A reloaded page starts with no subscriptions.
  webContents.on('did-navigate', () => {
    api.close()
    unread = 0
    api = new ApiSession(app, carrier)
  })
  webContents.on('render-process-gone', () => api.close())
  webContents.on('destroyed', () => api.close())

  const isOurPage = ({ sender, senderFrame }: IpcMainEvent): boolean =>
    sender === webContents && senderFrame === webContents.mainFrame && senderFrame.url.startsWith(ROOT)
  ipcMain.on(API_CHANNEL, (event, json: unknown) => {
    if (isOurPage(event)) void api.receive(json)
  })
  ipcMain.on(RECEIPT_CHANNEL, (event, length: unknown) => {
    if (isOurPage(event) && typeof length === 'number' && length > 0) unread = Math.max(0, unread - length)
  })
}
