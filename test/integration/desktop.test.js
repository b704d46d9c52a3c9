// Electron's binary is not needed: the main process and preload run against a stand-in for its module.
import { EventEmitter } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { DIST } from '../support/cli.js'
import { scratchFolder } from '../support/scratch.js'

function fakeElectron(backend) {
  const seen = { sent: [] }
  const webContents = Object.assign(new EventEmitter(), {
    mainFrame: { url: '' },
    isDestroyed: () => false,
    send: (_channel, json) => seen.sent.push(JSON.parse(json)),
    setWindowOpenHandler: (handler) => (seen.openWindow = handler),
  })
  const scramble = (bytes) => Buffer.from(bytes).map((byte) => byte ^ 0x5a)
  const electron = {
    app: Object.assign(new EventEmitter(), {
      whenReady: async () => {},
      enableSandbox: vi.fn(),
      exit: vi.fn(),
    }),
    BrowserWindow: class {
      static getAllWindows = () => [{}]
      webContents = webContents
      constructor(options) {
        seen.preferences = options.webPreferences
      }
      loadURL = async (url) => (webContents.mainFrame.url = url)
    },
    dialog: { showErrorBox: vi.fn(), showSaveDialog: async () => ({ filePath: '/chosen.json' }) },
    ipcMain: new EventEmitter(),
    nativeTheme: {},
    protocol: { registerSchemesAsPrivileged: vi.fn(), handle: (_scheme, handler) => (seen.serve = handler) },
    safeStorage: {
      getSelectedStorageBackend: () => backend,
      isEncryptionAvailable: () => true,
      encryptString: scramble,
      decryptString: (bytes) => scramble(bytes).toString(),
    },
    session: { defaultSession: { setPermissionRequestHandler: vi.fn(), setPermissionCheckHandler: vi.fn() } },
  }
  return { electron, webContents, seen }
}

async function launch(folder = scratchFolder(), backend = 'gnome_libsecret') {
  const { electron, webContents, seen } = fakeElectron(backend)
  vi.resetModules()
  vi.doMock('electron', () => electron)
  vi.doMock('../../src-main/hosts/assets.ts', async (original) => {
    const assets = await original()
    return { ...assets, loadAssets: () => assets.loadAssets(join(DIST, 'renderer')) }
  })
  vi.spyOn(process, 'argv', 'get').mockReturnValue(['electron', '.', '--workspace', folder, '--radio', 'sim'])
  vi.spyOn(console, 'log').mockImplementation(() => {})
  await import('../../src-main/hosts/desktop/main.ts')
  await vi.waitUntil(() => webContents.mainFrame.url, 20_000)
  onTestFinished(() => {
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
      expect((await (await launch(scratchFolder(), 'basic_text')).state()).keychain).toBe('unavailable')
    },
  )
})

test('the built preload needs only Electron, and hands the page text and no events', () => {
  const ipcRenderer = Object.assign(new EventEmitter(), { send: vi.fn() })
  const page = {}
  const modules = {
    electron: { ipcRenderer, contextBridge: { exposeInMainWorld: (name, api) => (page[name] = api) } },
  }
  new Function('require', readFileSync(join(DIST, 'preload.cjs'), 'utf8'))((name) => modules[name])

  expect(Object.keys(page.studio)).toEqual(['send', 'onMessage'])
  const listener = vi.fn()
  page.studio.onMessage(listener)
  ipcRenderer.emit('studio-api', { sender: ipcRenderer }, '{}')
  page.studio.send('[]')
  expect([listener.mock.calls, ipcRenderer.send.mock.calls]).toEqual([[['{}']], [['studio-api', '[]']]])
})
