import { parseArgs } from 'node:util'
import { app as electron, BrowserWindow, dialog } from 'electron'
import { errorText, toStudioError } from '../../../shared/api/errors.ts'
import { parseRadioChoice } from '../../features/radio-choice.ts'
import { App } from '../../studio/app.ts'
import type { DesktopServices } from '../../studio/app.ts'
import { openStudio, PASSPHRASE_VARIABLE } from '../../studio/open.ts'
import { openKeychain } from './keychain.ts'
import { declareScheme, openWindow } from './window.ts'

/** `npm start` waits for this line, to tell a window that opened from an Electron that could not start. */
const STARTED = 'Crownstone Studio is running.'

const chooseFile: DesktopServices['chooseFile'] = async ({ purpose, title, suggestedName }) => {
  const parent = BrowserWindow.getAllWindows()[0]!
  if (purpose === 'open') {
    return (await dialog.showOpenDialog(parent, { title, properties: ['openFile'] })).filePaths[0] ?? null
  }
  const properties = ['createDirectory' as const, 'showOverwriteConfirmation' as const]
  return (
    (await dialog.showSaveDialog(parent, { title, defaultPath: suggestedName, properties })).filePath || null
  )
}

/** Electron adds switches of its own, which are passed over. */
function readOptions(): { workspace?: string; radio?: string; adapter?: string; port?: string } {
  const text = { type: 'string' } as const
  const options = { workspace: text, radio: text, adapter: text, port: text }
  const { values } = parseArgs({ args: process.argv.slice(1), options, strict: false })
  return Object.fromEntries(Object.entries(values).filter(([, value]) => typeof value === 'string'))
}

async function start(): Promise<void> {
  const { workspace, radio = 'auto', adapter, port } = readOptions()
  const studio = openStudio(workspace, parseRadioChoice(radio, adapter))
  if (port !== undefined) studio.dongle.choose(port)
  const app = new App(studio, { keychain: openKeychain(studio.tools.workspace.folder!), chooseFile })
  const passphrase = process.env[PASSPHRASE_VARIABLE]
  await (passphrase ? app.unlock(passphrase) : app.unlockFromKeychain())

  electron.once('will-quit', (event) => {
    event.preventDefault()
    void app.close().finally(() => electron.exit(0))
  })
  await openWindow(app)
  console.log(STARTED)
}

electron.enableSandbox()
declareScheme()
electron.on('window-all-closed', () => electron.quit())
// Not awaited: Electron becomes ready only after its entry module has finished loading.
electron
  .whenReady()
  .then(start)
  .catch((thrown: unknown) => {
    const text = errorText(toStudioError(thrown))
    console.error(text)
    dialog.showErrorBox('Crownstone Studio cannot start', text)
    electron.exit(1)
  })
