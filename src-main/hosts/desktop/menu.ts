import { basename } from 'node:path'
import { Menu } from 'electron'
import type { MenuItemConstructorOptions } from 'electron'
import { MAX_PLAN_BYTES } from '../../../shared/api/plan.ts'
import type { MenuChoice } from '../../../shared/api/support.ts'
import { readPlan } from '../../features/plans/read-plan.ts'
import type { App, DesktopMenu } from '../../studio/app.ts'
import { readLimitedFile } from '../../support/files.ts'
import { chooseFile, showError } from './dialogs.ts'
import { openManual, showCommandLine } from './help.ts'

/** Does its work, and returns the screen that shows the result; nothing when there is none to show. */
type Action = (app: App) => Promise<string | null | void> | string

let sequence = 0
/** Waits here until the page asks, which at launch it does only once it has loaded. */
let choice: MenuChoice | undefined

/** A double-clicked backup or capture goes to the page, which may have to ask for a passphrase first. */
export function offerFile(file: string): void {
  choice = { sequence: ++sequence, path: '', file }
}

const openPlan: Action = async (app) => {
  const { provisioning } = app.studio
  const path = await chooseFile({ purpose: 'open', title: 'Open a plan', type: 'table' })
  if (path) provisioning.load(basename(path), readPlan(readLimitedFile(path, MAX_PLAN_BYTES, 'plan')))
  return path && '/installation/plan'
}

const openCapture: Action = async (app) => {
  const path = await chooseFile({ purpose: 'open', title: 'Replay a capture or log', type: 'capture' })
  if (path) await app.startReplay(path)
  return path && '/stream'
}

const openDemo: Action = (app) => {
  app.startDemo()
  return '/overview'
}

/** The application menu. Its list of screens comes from the page. */
export function createMenu(getApp: () => App): DesktopMenu {
  const item = (
    label: string,
    accelerator: string | undefined,
    action: Action,
  ): MenuItemConstructorOptions => {
    const act = async (): Promise<void> => {
      const path = await action(getApp())
      if (path) choice = { sequence: ++sequence, path }
    }
    return { label, accelerator, click: () => void act().catch((error: unknown) => showError(label, error)) }
  }

  const listScreens: DesktopMenu['listScreens'] = (screens) => {
    const isMac = process.platform === 'darwin'
    const template: MenuItemConstructorOptions[] = [
      ...(isMac ? [{ role: 'appMenu' as const }] : []),
      {
        label: '&File',
        submenu: [
          item('Open a plan…', 'CmdOrCtrl+O', openPlan),
          item('Replay a capture…', 'CmdOrCtrl+Shift+O', openCapture),
          item('Open the demo site', undefined, openDemo),
          { type: 'separator' },
          { role: isMac ? 'close' : 'quit' },
        ],
      },
      { role: 'editMenu' },
      {
        label: '&View',
        submenu: (['reload', 'resetZoom', 'zoomIn', 'zoomOut', 'togglefullscreen'] as const).map((role) => ({
          role,
        })),
      },
      {
        label: '&Go',
        submenu: screens.map(({ path, label }, index) =>
          item(label, index < 9 ? `CmdOrCtrl+${index + 1}` : undefined, () => path),
        ),
      },
      { role: 'windowMenu' },
      {
        role: 'help',
        submenu: [
          item('Manual', 'Shift+F1', () => openManual('first-building')),
          item('Troubleshooting', undefined, () => openManual('troubleshooting')),
          item('Command line…', undefined, showCommandLine),
          item('Doctor and support bundle', 'F1', () => '/doctor'),
          { role: 'about' },
        ],
      },
    ]
    Menu.setApplicationMenu(Menu.buildFromTemplate(template))
  }

  listScreens([])
  return {
    listScreens,
    takeChoice() {
      const taken = choice
      choice = undefined
      return taken
    },
  }
}
