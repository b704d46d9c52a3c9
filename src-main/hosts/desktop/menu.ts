import { basename } from 'node:path'
import { Menu } from 'electron'
import type { MenuItemConstructorOptions } from 'electron'
import { MAX_PLAN_BYTES } from '../../../shared/api/plan.ts'
import type { MenuChoice } from '../../../shared/api/support.ts'
import { readPlan } from '../../features/plans/read-plan.ts'
import type { App, DesktopMenu } from '../../studio/app.ts'
import { readLimitedFile } from '../../support/files.ts'
import { chooseFile, showError } from './dialogs.ts'

/** Does its work, and returns the screen that shows the result; null when the user cancelled. */
type Action = (app: App) => Promise<string | null> | string

const openPlan: Action = async (app) => {
  const { provisioning } = app.studio
  const path = await chooseFile({ purpose: 'open', title: 'Open a plan' })
  if (path) provisioning.load(basename(path), readPlan(readLimitedFile(path, MAX_PLAN_BYTES, 'plan')))
  return path && '/provision'
}

const openCapture: Action = async (app) => {
  const path = await chooseFile({ purpose: 'open', title: 'Replay a capture or log' })
  if (path) await app.startReplay(path)
  return path && '/stream'
}

const openDemo: Action = (app) => {
  app.startDemo()
  return '/provision'
}

/** The application menu. Its list of screens comes from the page. */
export function createMenu(getApp: () => App): DesktopMenu {
  let sequence = 0
  let choice: MenuChoice | undefined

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
        submenu: [item('Doctor and support bundle', 'F1', () => '/doctor'), { role: 'about' }],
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
