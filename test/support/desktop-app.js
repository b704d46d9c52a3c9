// Runs the built main process against the stand-in for Electron.
import { join } from 'node:path'
import { onTestFinished, vi } from 'vitest'
import { DIST } from './cli.js'
import { emitPreventable, fakeElectron } from './fake-electron.js'
import { scratchFolder } from './scratch.js'

export const eventually = (condition) => vi.waitUntil(condition, { timeout: 30_000, interval: 10 })

export async function load(folder, options = {}) {
  const fake = fakeElectron({ userData: folder, ...options })
  vi.resetModules()
  vi.doMock('electron', () => fake.electron)
  const argv = ['electron', '.', '--workspace', folder, '--radio', 'sim', ...(options.args ?? [])]
  vi.spyOn(process, 'argv', 'get').mockReturnValue(argv)
  vi.spyOn(console, 'log').mockImplementation(() => {})
  await import(join(DIST, 'desktop.js'))
  return fake
}

export async function launch(folder = scratchFolder(), options = {}) {
  const { electron, seen } = await load(folder, options)
  const { webContents } = await eventually(() => seen.windows[0])
  onTestFinished(() => {
    seen.windows[0].destroy()
    emitPreventable(electron.app, 'will-quit')
    return eventually(() => electron.app.exit.mock.calls.length)
  })

  let lastId = 0
  const ourPage = { sender: webContents, senderFrame: webContents.mainFrame }
  const post = (message, from = ourPage) =>
    electron.ipcMain.emit('studio-api', from, JSON.stringify({ id: ++lastId, params: {}, ...message }))
  const ask = (message) => (post(message), eventually(() => seen.sent.find(({ id }) => id === lastId)))
  const request = (method, params = {}) => ask({ type: 'request', method, params })
  async function state() {
    const { id, value } = await ask({ type: 'subscribe', topic: 'app' })
    post({ type: 'unsubscribe', id, params: undefined })
    return value
  }
  const choose = (name) =>
    seen.menu
      .flatMap(({ submenu = [] }) => submenu)
      .find((item) => item.accelerator === name || item.label === name)
      .click()
  return { electron, webContents, seen, folder, ourPage, post, ask, request, state, choose }
}
