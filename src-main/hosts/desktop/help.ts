/** The Help menu's manual and its hint on the command line, for users who have the app without its sources. */
import { join } from 'node:path'
import { app as electron, dialog, shell } from 'electron'
import type { BrowserWindow } from 'electron'
import { confinedWindow, ROOT } from './pages.ts'
import { bringForward, mainWindow } from './window.ts'

const MANUAL = `${ROOT}manual/`

let manual: BrowserWindow | undefined

export async function openManual(page: string): Promise<void> {
  if (!manual || manual.isDestroyed()) {
    manual = confinedWindow({ title: 'Manual', width: 1100, height: 800, autoHideMenuBar: true }, MANUAL)
  }
  bringForward(manual)
  await manual.loadURL(`${MANUAL}${page}.html`)
}

/** The launcher's path, where it has one that lasts, and how to call it. */
function findCommandLine(): [launcher: string | null, advice: string] {
  if (!electron.isPackaged)
    return [null, 'Run "npm link" in the project\'s folder, and then "crownstone-studio".']
  if (process.env.APPIMAGE) {
    const advice = `Run "${process.env.APPIMAGE}" with --appimage-extract. The command is then squashfs-root/resources/bin/crownstone-studio.`
    return [null, advice]
  }
  const folder = join(process.resourcesPath, 'bin')
  const launcher = join(folder, process.platform === 'win32' ? 'crownstone-studio.cmd' : 'crownstone-studio')
  return [launcher, `It is ${launcher}\n\nAdd that folder to your PATH to call it as "crownstone-studio".`]
}

export async function showCommandLine(): Promise<void> {
  const [launcher, detail] = findCommandLine()
  const { response } = await dialog.showMessageBox(mainWindow(), {
    message: 'The command line works on the same sites as this app.',
    detail,
    buttons: ['Close', 'List the commands', ...(launcher ? ['Show in folder'] : [])],
    cancelId: 0,
  })
  if (response === 1) await openManual('commands')
  if (response === 2) shell.showItemInFolder(launcher!)
}
