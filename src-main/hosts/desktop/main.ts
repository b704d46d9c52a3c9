import { app as electron, dialog } from 'electron'
import { errorText, toStudioError } from '../../../shared/api/errors.ts'
import { parseRadioChoice } from '../../features/radio-choice.ts'
import { App } from '../../studio/app.ts'
import { openStudio, PASSPHRASE_VARIABLE } from '../../studio/open.ts'
import { systemClock, withDeadline } from '../../support/clock.ts'
import { readArguments } from './arguments.ts'
import { chooseFile, showInFolder } from './dialogs.ts'
import { saveDownloads } from './downloads.ts'
import { guardJobs } from './job-guard.ts'
import { openKeychain } from './keychain.ts'
import { createMenu, offerFile } from './menu.ts'
import { declareScheme, printToPdf, servePages } from './pages.ts'
import { bringForward, openWindow } from './window.ts'

/** `npm start` waits for this line, to tell a window that opened from an Electron that could not start. */
const STARTED = 'Crownstone Studio is running.'
/** Time for a keychain that answers by itself. One that asks the user does so over the open window. */
const KEYCHAIN_HEAD_START_MS = 3000

const { options, demo, file } = readArguments()
/** An AppImage's launcher passes this switch where the system has no sandbox to offer. */
const isSandboxed = !electron.commandLine.hasSwitch('no-sandbox')

async function start(): Promise<void> {
  const { workspace, radio = 'auto', adapter, port } = options
  const studio = openStudio(workspace, parseRadioChoice(radio, adapter))
  if (port !== undefined) studio.dongle.choose(port)
  const keychain = openKeychain(studio.tools.workspace.folder!)
  const menu = createMenu(() => app)
  const app: App = new App(studio, { keychain, menu, chooseFile, showInFolder, printToPdf })
  if (!isSandboxed) app.log?.write("Started without Chromium's sandbox.")
  const passphrase = process.env[PASSPHRASE_VARIABLE]
  if (passphrase) await app.unlock(passphrase)
  else await withDeadline(systemClock, app.unlockFromKeychain(), KEYCHAIN_HEAD_START_MS, () => {})
  if (demo) app.startDemo()

  let closing: Promise<void> | undefined
  electron.on('will-quit', (event) => {
    event.preventDefault()
    closing ??= app.close().finally(() => electron.exit(0))
  })
  servePages()
  saveDownloads()
  guardJobs(app, await openWindow(app))
  console.log(STARTED)
}

function failToStart(error: unknown): void {
  const text = errorText(toStudioError(error))
  console.error(text)
  dialog.showErrorBox('Crownstone Studio cannot start', text)
  electron.exit(1)
}

function takeOver(path: unknown): void {
  if (typeof path === 'string') offerFile(path)
  bringForward()
}

// Two would compete for the one adapter, so a second launch hands its file to the first. That goes as data,
// because Chromium reorders the arguments that it passes on.
if (electron.requestSingleInstanceLock({ file: file ?? null })) {
  // This would take the switch away again, after Chromium has started its helpers with it.
  if (isSandboxed) electron.enableSandbox()
  declareScheme()
  takeOver(file)
  electron.on('second-instance', (_event, _argv, _folder, data) =>
    takeOver((data as { file?: unknown } | null)?.file),
  )
  // macOS gives the file this way, even before the app is ready.
  electron.on('open-file', (event, path) => {
    event.preventDefault()
    takeOver(path)
  })
  // Not awaited: Electron becomes ready only after its entry module has finished loading.
  electron.whenReady().then(start).catch(failToStart)
} else {
  console.log(STARTED)
  electron.quit()
}
