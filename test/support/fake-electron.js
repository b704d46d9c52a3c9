// A stand-in for the `electron` module, which records what the main process asks of it.
import { EventEmitter } from 'node:events'
import { vi } from 'vitest'

const scramble = (bytes) => Buffer.from(bytes).map((byte) => byte ^ 0x5a)

export function fakeElectron({ userData, backend = 'gnome_libsecret', isFirst = true }) {
  const seen = { sent: [], windows: [] }
  const webContents = Object.assign(new EventEmitter(), {
    mainFrame: { url: '' },
    isDestroyed: () => false,
    send: (_channel, json) => seen.sent.push(JSON.parse(json)),
    setWindowOpenHandler: (handler) => (seen.openWindow = handler),
  })

  class BrowserWindow extends EventEmitter {
    static getAllWindows = () => seen.windows
    webContents = webContents
    isClosed = false
    focus = vi.fn()
    isMinimized = () => false
    isMaximized = () => false
    getNormalBounds = () => this.bounds
    loadURL = async (url) => (webContents.mainFrame.url = url)

    constructor({ x, y, width, height, webPreferences }) {
      super()
      this.bounds = { x, y, width, height }
      seen.preferences = webPreferences
      seen.windows.push(this)
    }

    close() {
      let prevented = false
      this.emit('close', { preventDefault: () => (prevented = true) })
      if (prevented) return
      this.isClosed = true
      this.emit('closed')
    }
  }

  const electron = {
    app: Object.assign(new EventEmitter(), {
      requestSingleInstanceLock: () => isFirst,
      getPath: () => userData,
      whenReady: async () => {},
      enableSandbox: vi.fn(),
      exit: vi.fn(),
      quit: vi.fn(),
    }),
    BrowserWindow,
    dialog: {
      showErrorBox: vi.fn(),
      showMessageBox: vi.fn(),
      showOpenDialog: vi.fn(),
      showSaveDialog: async () => ({ filePath: '/chosen.json' }),
    },
    ipcMain: new EventEmitter(),
    Menu: { buildFromTemplate: (template) => template, setApplicationMenu: (menu) => (seen.menu = menu) },
    nativeTheme: {},
    powerSaveBlocker: { start: vi.fn(() => 0), stop: vi.fn() },
    protocol: { registerSchemesAsPrivileged: vi.fn(), handle: (_scheme, handler) => (seen.serve = handler) },
    safeStorage: {
      getSelectedStorageBackend: () => backend,
      isEncryptionAvailable: () => true,
      encryptString: scramble,
      decryptString: (bytes) => scramble(bytes).toString(),
    },
    screen: { getAllDisplays: () => [{ workArea: { x: 0, y: 0, width: 1920, height: 1080 } }] },
    session: { defaultSession: { setPermissionRequestHandler: vi.fn(), setPermissionCheckHandler: vi.fn() } },
  }
  return { electron, webContents, seen }
}
