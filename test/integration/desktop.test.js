// Electron's binary is not needed: the built main process and preload run against a stand-in for its module.
import { EventEmitter } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { DIST } from '../support/cli.js'
import { fakeElectron } from '../support/fake-electron.js'
import { scratchFolder } from '../support/scratch.js'

async function load(folder, options) {
  const fake = fakeElectron({ userData: folder, ...options })
  vi.resetModules()
  vi.doMock('electron', () => fake.electron)
  const argv = ['electron', '.', '--workspace', folder, '--radio', 'sim', ...(options?.args ?? [])]
  vi.spyOn(process, 'argv', 'get').mockReturnValue(argv)
  vi.spyOn(console, 'log').mockImplementation(() => {})
  await import(join(DIST, 'desktop.js'))
  return fake
}

async function launch(folder = scratchFolder(), options = {}) {
  const { electron, webContents, seen } = await load(folder, options)
  await vi.waitUntil(() => webContents.mainFrame.url, 20_000)
  onTestFinished(() => {
    seen.windows[0].emit('closed')
    webContents.emit('destroyed')
    electron.app.emit('will-quit', { preventDefault() {} })
    return vi.waitUntil(() => electron.app.exit.mock.calls.length, 20_000)
  })

  let lastId = 0
  const ourPage = { sender: webContents, senderFrame: webContents.mainFrame }
  const post = (message, from = ourPage) =>
    electron.ipcMain.emit('studio-api', from, JSON.stringify({ id: ++lastId, params: {}, ...message }))
  const ask = (message) => (
    post(message),
    vi.waitUntil(() => seen.sent.find(({ id }) => id === lastId), 20_000)
  )
  const state = async () => (await ask({ type: 'subscribe', topic: 'app' })).value
  return { electron, webContents, seen, folder, ourPage, post, ask, state }
}

describe('the desktop main process', () => {
  test('opens a sandboxed, isolated window that goes nowhere, under a strict policy', async () => {
    const { webContents, seen } = await launch()
    expect(seen.preferences).toMatchObject({ sandbox: true, contextIsolation: true, nodeIntegration: false })
    const navigation = { preventDefault: vi.fn() }
    webContents.emit('will-navigate', navigation)
    expect(navigation.preventDefault).toHaveBeenCalled()
    expect(seen.openWindow()).toEqual({ action: 'deny' })

    const page = seen.serve({ url: webContents.mainFrame.url })
    expect(await page.text()).toContain('<title>Crownstone Studio</title>')
    expect(page.headers.get('content-security-policy')).toMatch(/^(?!.*unsafe).*connect-src 'none'/)
    expect(seen.serve({ url: 'studio://app/../cli.js' }).status).toBe(404)
  })

  test('answers its own main frame and nobody else', async () => {
    const { webContents, seen, ourPage, post, ask } = await launch()
    const choose = { type: 'request', method: 'files.choose', params: { purpose: 'save', title: 'Save' } }
    post(choose, { ...ourPage, sender: {} })
    post(choose, { ...ourPage, senderFrame: { ...webContents.mainFrame } })
    post(choose, { ...ourPage, senderFrame: null })
    expect(await ask(choose)).toMatchObject({ value: '/chosen.json' })
    expect(seen.sent).toHaveLength(1)
  })

  test('remembers the passphrase in the keychain, and forgets it', async () => {
    const first = await launch()
    await first.ask({
      type: 'request',
      method: 'vault.unlock',
      params: { passphrase: 'open sesame', remember: true },
    })
    expect(readFileSync(join(first.folder, 'passphrase.keychain')).includes('sesame')).toBe(false)

    const second = await launch(first.folder)
    expect(await second.state()).toMatchObject({ vault: 'unlocked', keychain: 'remembered' })
    await second.ask({ type: 'request', method: 'vault.forget' })
    expect(await (await launch(first.folder)).state()).toMatchObject({
      vault: 'locked',
      keychain: 'available',
    })
  })

  test.runIf(process.platform === 'linux')(
    "offers no keychain where Electron's would be plain text",
    async () => {
      expect((await (await launch(scratchFolder(), { backend: 'basic_text' })).state()).keychain).toBe(
        'unavailable',
      )
    },
  )
})

describe('desktop manners', () => {
  test('a second launch opens no window, and brings the first one forward', async () => {
    const second = await load(scratchFolder(), { isFirst: false })
    expect([second.electron.app.quit.mock.calls.length, second.seen.windows]).toEqual([1, []])
    const { electron, seen } = await launch()
    electron.app.emit('second-instance')
    expect(seen.windows[0].focus).toHaveBeenCalled()
  })

  test('the window comes back where it was, unless that screen is gone', async () => {
    const folder = scratchFolder()
    const reopenAfterMoving = async (window, bounds) => {
      Object.assign(window, { bounds }).close()
      return (await launch(folder)).seen.windows[0]
    }
    const moved = { x: 100, y: 50, width: 1000, height: 700 }
    const second = await reopenAfterMoving((await launch(folder)).seen.windows[0], moved)
    expect(second.bounds).toEqual(moved)
    expect((await reopenAfterMoving(second, { ...moved, x: 5000 })).bounds).toEqual({
      width: 1280,
      height: 820,
    })
  })

  test('the menu goes to screens and opens a plan, and shows why a file is refused', async () => {
    const { electron, seen, folder, post, ask } = await launch(scratchFolder(), { args: ['--demo'] })
    post({ type: 'subscribe', topic: 'menu', params: { screens: [{ path: '/devices', label: 'Devices' }] } })
    const press = (keys) =>
      seen.menu
        .flatMap(({ submenu = [] }) => submenu)
        .find((item) => item.accelerator === keys)
        .click()
    const shows = (path) => vi.waitUntil(() => seen.sent.some(({ value }) => value?.path === path), 20_000)
    press('CmdOrCtrl+1')
    await shows('/devices')

    electron.dialog.showOpenDialog.mockResolvedValue({ filePaths: [join(folder, 'attic.csv')] })
    press('CmdOrCtrl+O')
    await vi.waitUntil(() => electron.dialog.showErrorBox.mock.calls.length, 20_000)
    writeFileSync(join(folder, 'attic.csv'), 'name\nLamp\n')
    press('CmdOrCtrl+O')
    await shows('/provision')
    expect((await ask({ type: 'subscribe', topic: 'plan' })).value.fileName).toBe('attic.csv')
  })

  test('a running queue keeps the computer awake, and quitting asks first', async () => {
    const { electron, seen, ask } = await launch(scratchFolder(), { args: ['--demo'] })
    const { powerSaveBlocker, dialog } = electron
    const [window] = seen.windows
    await ask({ type: 'request', method: 'queue.start', params: { leave: 'on' } })
    await vi.waitUntil(() => powerSaveBlocker.start.mock.calls.length, 20_000)

    for (const [response, closes] of [
      [0, false],
      [1, true],
    ]) {
      dialog.showMessageBox.mockResolvedValue({ response })
      window.close()
      await new Promise(setImmediate)
      expect(window.isClosed).toBe(closes)
    }
    expect(powerSaveBlocker.stop).toHaveBeenCalledWith(0)
  })
})

test('the built preload needs only Electron, and hands the page text and no events', () => {
  const ipcRenderer = Object.assign(new EventEmitter(), { send: vi.fn() })
  const page = {}
  const modules = {
    electron: { ipcRenderer, contextBridge: { exposeInMainWorld: (name, api) => (page[name] = api) } },
  }
  new Function('require', readFileSync(join(DIST, 'preload.cjs'), 'utf8'))((name) => modules[name])

  expect(Object.keys(page.studio)).toEqual(['send', 'onMessage', 'pathOf'])
  const listener = vi.fn()
  page.studio.onMessage(listener)
  ipcRenderer.emit('studio-api', { sender: ipcRenderer }, '{}')
  page.studio.send('[]')
  expect([listener.mock.calls, ipcRenderer.send.mock.calls]).toEqual([[['{}']], [['studio-api', '[]']]])
})
