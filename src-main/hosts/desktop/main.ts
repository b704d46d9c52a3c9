import { parseArgs } from 'node:util'
import { app as electron, BrowserWindow } from 'electron'
import { errorText, toStudioError } from '../../../shared/api/errors.ts'
import { parseRadioChoice } from '../../features/radio-choice.ts'
import { App } from '../../studio/app.ts'
import { openStudio, PASSPHRASE_VARIABLE } from '../../studio/open.ts'
import { chooseFile, showError } from './dialogs.ts'
import { guardJobs } from './job-guard.ts'
import { openKeychain } from './keychain.ts'
import { createMenu } from './menu.ts'
import { declareScheme, openWindow } from './window.ts'

/** `npm start` waits for this line, to tell a window that opened from an Electron that could not start. */
const STARTED = 'Crownstone Studio is running.'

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
  const keychain = openKeychain(studio.tools.workspace.folder!)
  const app: App = new App(studio, { keychain, chooseFile, menu: createMenu(() => app) })
  const passphrase = process.env[PASSPHRASE_VARIABLE]
  await (passphrase ? app.unlock(passphrase) : app.unlockFromKeychain())
  if (process.argv.includes('--demo')) app.startDemo()

  electron.once('will-quit', (event) => {
    event.preventDefault()
    void app.close().finally(() => electron.exit(0))
  })
  guardJobs(app, await openWindow(app))
  console.log(STARTED)
}

function showWindow(): void {
  const [window] = BrowserWindow.getAllWindows()
  if (window?.isMinimized()) window.restore()
  window?.focus()
}

function failToStart(error: unknown): void {
  console.error(errorText(toStudioError(error)))
  showError('Crownstone Studio cannot start', error)
  electron.exit(1)
}

// Two would compete for the one adapter, so a second launch only brings the first one forward.
if (electron.requestSingleInstanceLock()) {
  electron.enableSandbox()
  declareScheme()
  electron.on('second-instance', showWindow)
  electron.on('window-all-closed', () => electron.quit())
  // Not awaited: Electron becomes ready only after its entry module has finished loading.
  electron.whenReady().then(start).catch(failToStart)
} else {
  console.log(STARTED)
  electron.quit()
}
