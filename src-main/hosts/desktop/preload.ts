import { contextBridge, ipcRenderer, webUtils } from 'electron'
import type { DesktopBridge } from '../../../shared/api/contract.ts'
import { API_CHANNEL, RECEIPT_CHANNEL } from './channel.ts'

// The page gets these functions, and never ipcRenderer or its events.
contextBridge.exposeInMainWorld('studio', {
  send: (json) => ipcRenderer.send(API_CHANNEL, json),
  onMessage: (listener) =>
    void ipcRenderer.on(API_CHANNEL, (_event, json: string) => {
      ipcRenderer.send(RECEIPT_CHANNEL, json.length)
      listener(json)
    }),
  pathOf: (file) => webUtils.getPathForFile(file as File),
} satisfies DesktopBridge)
