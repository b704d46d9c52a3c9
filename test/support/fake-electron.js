// A stand-in for the `electron` module. It records what the main process asks of it, and answers as Electron's
// source does: electron_api_app.cc and electron_api_safe_storage.cc.
import { EventEmitter } from 'node:events'
import { vi } from 'vitest'

const scramble = (bytes) => Buffer.from(bytes).map((byte) => byte ^ 0x5a)

/** Returns whether a listener prevented the default. */
export function emitPreventable(emitter, name, fields = {}, ...more) {
  let prevented = false
  emitter.emit(name, { ...fields, preventDefault: () => (prevented = true) }, ...more)
  return prevented
}

/** Without the synchronous calls, which Electron 46 removes. `keyring` is open, locked, rotated or asking. */
function fakeSafeStorage(backend, keyring) {
  const answer = (value) => (keyring === 'asking' ? new Promise(() => {}) : Promise.resolve(value))
  return {
    getSelectedStorageBackend: () => backend,
    encryptStringAsync: vi.fn(async (text) => {
      if (keyring === 'locked' && process.platform !== 'linux') throw new Error('Error while encrypting')
      // Linux does not fail: it falls back to a fixed key, and only the tag tells.
      const tag = process.platform === 'linux' && keyring !== 'locked' ? 'v11' : 'v10'
      return answer(Buffer.concat([Buffer.from(tag), scramble(text)]))
    }),
    decryptStringAsync: vi.fn(async (bytes) => {
      if (keyring === 'locked') throw new Error('safeStorage.decryptStringAsync is temporarily unavailable.')
      return answer({
        result: scramble(bytes.subarray(3)).toString(),
        shouldReEncrypt: keyring === 'rotated',
      })
    }),
  }
}

export function fakeElectron({
  userData,
  args = [],
  backend = 'gnome_libsecret',
  keyring = 'open',
  isFirst = true,
}) {
  const seen = {
    sent: [],
    windows: [],
    switches: new Set(args),
    /** What a test's printer makes of a page. */
    print: async (response) => Buffer.from(`%PDF ${await response.text()}`),
  }

  class WebContents extends EventEmitter {
    mainFrame = { url: '' }
    isDestroyed = () => false
    setWindowOpenHandler = (handler) => (this.openWindow = handler)
    printToPDF = (options) => seen.print(seen.serve(this.mainFrame), options)
    reload = vi.fn(() => this.emit('did-navigate'))
    forcefullyCrashRenderer = () => this.emit('render-process-gone', {}, { reason: 'killed', exitCode: 9 })

    send(channel, json) {
      seen.sent.push(JSON.parse(json))
      this.emit('sent', channel, json)
    }
  }

  class BrowserWindow extends EventEmitter {
    webContents = new WebContents()
    isClosed = false
    focus = vi.fn()
    isDestroyed = () => this.isClosed
    isMinimized = () => false
    isMaximized = () => false
    getNormalBounds = () => this.bounds

    constructor({ x, y, width, height, webPreferences }) {
      super()
      this.bounds = { x, y, width, height }
      this.preferences = webPreferences
      seen.windows.push(this)
    }

    async loadURL(url) {
      this.webContents.mainFrame.url = url
      this.webContents.emit('did-navigate')
    }

    close() {
      if (!emitPreventable(this, 'close')) this.destroy()
    }

    destroy() {
      if (this.isClosed) return
      this.isClosed = true
      this.emit('closed')
      this.webContents.emit('destroyed')
    }
  }

  const electron = {
    app: Object.assign(new EventEmitter(), {
      requestSingleInstanceLock: (data) => ((seen.instanceData = data), isFirst),
      commandLine: { hasSwitch: (name) => seen.switches.has(`--${name}`) },
      enableSandbox() {
        seen.switches.delete('--no-sandbox')
        seen.switches.add('--enable-sandbox')
      },
      getPath: () => userData,
      whenReady: async () => {},
      exit: vi.fn(),
      quit: vi.fn(),
    }),
    BrowserWindow,
    dialog: {
      showErrorBox: vi.fn(),
      showMessageBox: vi.fn(async () => ({ response: 0 })),
      showOpenDialog: vi.fn(async () => ({ canceled: true, filePaths: [] })),
      showSaveDialog: vi.fn(async (_parent, { defaultPath }) => ({ canceled: false, filePath: defaultPath })),
    },
    ipcMain: new EventEmitter(),
    Menu: { buildFromTemplate: (template) => template, setApplicationMenu: (menu) => (seen.menu = menu) },
    nativeTheme: {},
    powerSaveBlocker: { start: vi.fn(() => 0), stop: vi.fn() },
    protocol: { registerSchemesAsPrivileged: vi.fn(), handle: (_scheme, handler) => (seen.serve = handler) },
    safeStorage: fakeSafeStorage(backend, keyring),
    screen: { getAllDisplays: () => [{ workArea: { x: 0, y: 0, width: 1920, height: 1080 } }] },
    session: {
      defaultSession: Object.assign(new EventEmitter(), {
        setPermissionRequestHandler: vi.fn(),
        setPermissionCheckHandler: vi.fn(),
      }),
    },
    shell: { showItemInFolder: vi.fn() },
  }
  return { electron, seen }
}
