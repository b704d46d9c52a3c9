// Electron's binary is not needed: the built main process and preload run against a stand-in for its module.
import { EventEmitter } from 'node:events'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, expect, test, vi } from 'vitest'
import { openWorkspace } from '../support/bench.js'
import { DIST } from '../support/cli.js'
import { eventually, launch, load } from '../support/desktop-app.js'
import { emitPreventable } from '../support/fake-electron.js'
import { scratchFolder } from '../support/scratch.js'

const logOf = (folder) => readFileSync(join(folder, 'logs', 'studio.log'), 'utf8')
const REMEMBER = { passphrase: 'test passphrase', remember: true }

async function lockedFolder() {
  const folder = scratchFolder()
  const workspace = await openWorkspace(folder)
  workspace.close()
  return folder
}

describe('the desktop main process', () => {
  test('opens a sandboxed, isolated window that goes nowhere, under a strict policy', async () => {
    const { webContents, seen } = await launch()
    expect(seen.windows[0].preferences).toMatchObject({
      sandbox: true,
      contextIsolation: true,
      nodeIntegration: false,
    })
    expect([...seen.switches]).toEqual(['--enable-sandbox'])
    expect(emitPreventable(webContents, 'will-navigate', { url: 'studio://app/manual/plans.html' })).toBe(
      true,
    )
    expect(webContents.openWindow()).toEqual({ action: 'deny' })

    const page = seen.serve({ url: webContents.mainFrame.url })
    expect(await page.text()).toContain('<title>Crownstone Studio</title>')
    expect(page.headers.get('content-security-policy')).toMatch(/^(?!.*unsafe).*connect-src 'none'/)
    expect(seen.serve({ url: 'studio://app/../cli.js' }).status).toBe(404)
  })

  test("keeps the --no-sandbox of an AppImage's launcher, and logs it", async () => {
    const { seen, folder } = await launch(scratchFolder(), { args: ['--no-sandbox'] })
    expect([...seen.switches]).toEqual(['--no-sandbox'])
    expect(logOf(folder)).toContain("without Chromium's sandbox")
  })

  test('sends no events to a page that has fallen behind, and drops one that stays behind', async () => {
    const { electron, webContents, seen, ourPage, post, request } = await launch()
    function fallBehindBy(length) {
      electron.dialog.showOpenDialog.mockResolvedValue({ filePaths: ['x'.repeat(length)] })
      return request('files.choose', { purpose: 'open', title: 'Open' })
    }
    const unread = 2 ** 20
    await fallBehindBy(unread)
    post({ type: 'subscribe', topic: 'app' })
    const events = () => seen.sent.filter(({ type }) => type === 'event')
    electron.ipcMain.emit('studio-receipt', { ...ourPage, sender: {} }, unread)
    await request('vault.forget')
    expect(events()).toEqual([])
    electron.ipcMain.emit('studio-receipt', ourPage, unread)
    await eventually(() => events().length)

    await fallBehindBy(2 ** 26)
    post({ type: 'request', method: 'vault.forget' })
    await eventually(() => webContents.reload.mock.calls.length)
  })

  test('logs a page that dies, and serves it again after the reload that it offers', async () => {
    const { electron, webContents, folder, state } = await launch()
    webContents.emit('render-process-gone', {}, { reason: 'oom', exitCode: 5 })
    await eventually(() => webContents.reload.mock.calls.length)
    expect(electron.dialog.showMessageBox.mock.lastCall[1].buttons).toEqual(['Reload', 'Quit'])
    expect(logOf(folder)).toContain('ended: oom, status 5')
    expect((await state()).vault).toBe('new')
  })

  test('answers its own main frame and nobody else', async () => {
    const { webContents, seen, folder, ourPage, post, ask } = await launch()
    const choose = { type: 'request', method: 'files.choose', params: { purpose: 'save', title: 'Save' } }
    post(choose, { ...ourPage, sender: {} })
    post(choose, { ...ourPage, senderFrame: { ...webContents.mainFrame } })
    post(choose, { ...ourPage, senderFrame: null })
    expect(await ask(choose)).toMatchObject({ value: folder })
    expect(seen.sent).toHaveLength(1)
  })

  test('remembers the passphrase in the keychain, and forgets it', async () => {
    const first = await launch(await lockedFolder())
    await first.request('vault.unlock', REMEMBER)
    expect(readFileSync(join(first.folder, 'passphrase.keychain')).includes('passphrase')).toBe(false)

    const second = await launch(first.folder)
    await expect.poll(second.state).toMatchObject({ vault: 'unlocked', keychain: 'remembered' })
    expect(second.electron.safeStorage.encryptStringAsync).not.toHaveBeenCalled()
    await second.ask({ type: 'request', method: 'vault.forget' })
    const third = await launch(first.folder)
    expect(await third.state()).toMatchObject({ vault: 'locked', keychain: 'available' })
    expect(third.electron.safeStorage.decryptStringAsync).not.toHaveBeenCalled()
  })

  test('stores nothing while the keychain is locked, says so, and still unlocks', async () => {
    const { request, state } = await launch(await lockedFolder(), { keyring: 'locked' })
    expect((await request('vault.unlock', REMEMBER)).error.message).toContain('not remembered')
    expect(await state()).toMatchObject({ vault: 'unlocked', keychain: 'available' })
  })

  test('opens while the keychain is locked or asking, and renews a passphrase under an old key', async () => {
    const { request, folder } = await launch(await lockedFolder())
    await request('vault.unlock', REMEMBER)
    for (const keyring of ['locked', 'asking']) {
      const { state } = await launch(folder, { keyring })
      expect(await state()).toMatchObject({ vault: 'locked', keychain: 'remembered' })
    }
    const { electron } = await launch(folder, { keyring: 'rotated' })
    expect(electron.safeStorage.encryptStringAsync).toHaveBeenCalledWith(REMEMBER.passphrase)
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
  test('a second launch opens no window, and brings the first one forward with its file', async () => {
    const file = resolve('Main street.csbackup')
    const second = await load(scratchFolder(), { isFirst: false, args: [pathToFileURL(file).href] })
    expect([second.electron.app.quit.mock.calls.length, second.seen.windows]).toEqual([1, []])
    const { electron, seen, ask } = await launch()
    electron.app.emit('second-instance', {}, ['reordered'], '/elsewhere', second.seen.instanceData)
    expect(seen.windows[0].focus).toHaveBeenCalled()
    expect((await ask({ type: 'subscribe', topic: 'menu', params: { screens: [] } })).value.file).toBe(file)
  })

  test('a dialog filters by type, and starts where that type was last found', async () => {
    const { electron, folder, request } = await launch()
    const zips = join(folder, 'zips')
    mkdirSync(zips)
    const firmware = { purpose: 'open', title: 'Firmware', type: 'firmware' }
    electron.dialog.showOpenDialog.mockResolvedValue({ filePaths: [join(zips, 'a.zip')] })
    await request('files.choose', firmware)
    electron.dialog.showSaveDialog.mockResolvedValue({ filePath: join(folder, 'map.svg') })
    await request('files.choose', { purpose: 'save', title: 'Map', suggestedName: 'map.svg' })
    expect(electron.dialog.showSaveDialog.mock.lastCall[1]).toMatchObject({
      defaultPath: join(zips, 'map.svg'),
      filters: [{ extensions: ['svg'] }, { extensions: ['*'] }],
    })

    const next = await launch(folder)
    await next.request('files.choose', firmware)
    expect(next.electron.dialog.showOpenDialog.mock.lastCall[1]).toMatchObject({
      defaultPath: zips,
      filters: [{ extensions: ['zip'] }, { extensions: ['*'] }],
    })
    expect((await next.request('files.showInFolder', { path: zips })).error.code).toBe('NOT_FOUND')
  })

  test("saves the page's exports itself, and shows why one fails", async () => {
    const { electron, folder } = await launch()
    let draft
    function download() {
      const item = Object.assign(new EventEmitter(), {
        getFilename: () => 'audit.csv',
        setSavePath: (path) => writeFileSync((draft = path), 'a,b'),
      })
      electron.session.defaultSession.emit('will-download', {}, item)
      item.emit('done', {}, 'completed')
    }
    download()
    await eventually(() => existsSync(join(folder, 'audit.csv')))
    expect([readFileSync(join(folder, 'audit.csv'), 'utf8'), existsSync(draft)]).toEqual(['a,b', false])

    electron.dialog.showSaveDialog.mockResolvedValue({ filePath: join(folder, 'gone', 'audit.csv') })
    download()
    const [, { detail }] = await eventually(() => electron.dialog.showMessageBox.mock.lastCall)
    expect(detail).toContain('its folder does not exist')
  })

  test('Help opens the manual in a window that stays inside it and has no API', async () => {
    const { seen, choose } = await launch()
    choose('Manual')
    const { webContents, preferences } = seen.windows[1]
    expect(await seen.serve(webContents.mainFrame).text()).toMatch(/<h1[^>]*>A first building/)
    const { headers } = await seen.serve({ url: 'studio://app/manual/building-plan.png' })
    expect(headers.get('Content-Type')).toBe('image/png')
    expect(headers.get('Content-Security-Policy')).toContain("img-src 'self'")
    expect([preferences.sandbox, preferences.preload]).toEqual([true, undefined])
    const refuses = (url) => emitPreventable(webContents, 'will-navigate', { url })
    expect(['studio://app/manual/plans.html', 'studio://app/'].map(refuses)).toEqual([false, true])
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
    const { electron, seen, folder, post, ask, choose } = await launch(scratchFolder(), { args: ['--demo'] })
    post({ type: 'subscribe', topic: 'menu', params: { screens: [{ path: '/devices', label: 'Devices' }] } })
    const shows = (path) => vi.waitUntil(() => seen.sent.some(({ value }) => value?.path === path), 20_000)
    choose('CmdOrCtrl+1')
    await shows('/devices')

    electron.dialog.showOpenDialog.mockResolvedValue({ filePaths: [join(folder, 'attic.csv')] })
    choose('CmdOrCtrl+O')
    await vi.waitUntil(() => electron.dialog.showMessageBox.mock.calls.length, 20_000)
    writeFileSync(join(folder, 'attic.csv'), 'name\nLamp\n')
    choose('CmdOrCtrl+O')
    await shows('/installation/plan')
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
  expect([listener.mock.calls, ipcRenderer.send.mock.calls]).toEqual([
    [['{}']],
    [
      ['studio-receipt', 2],
      ['studio-api', '[]'],
    ],
  ])
})
