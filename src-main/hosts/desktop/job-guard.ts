/** A running job or bridge must not be ended by accident, whether by the user or by the computer going to sleep. */
import { dialog, powerSaveBlocker } from 'electron'
import type { BrowserWindow } from 'electron'
import type { App } from '../../studio/app.ts'
import { every } from '../../support/clock.ts'

const CHECK_MS = 500
const QUIT = 1

const WARNINGS = {
  job: {
    message: 'A job is still running.',
    detail:
      'If you quit now, stones in progress are left unfinished, and a relay may stay on. ' +
      'No key is lost, and running the job again finishes them.',
  },
  bridge: {
    message: 'The bridge is still running.',
    detail: 'If you quit now, the site goes offline on its broker, and nothing keeps its clocks right.',
  },
}

const isAtWork = ({ studio }: App): boolean => studio.busy || studio.bridge.running

function keepAwakeWhileBusy(app: App, window: BrowserWindow): void {
  let blocker: number | null = null
  const holdIf = (busy: boolean): void => {
    if (busy) blocker ??= powerSaveBlocker.start('prevent-app-suspension')
    else if (blocker !== null) {
      powerSaveBlocker.stop(blocker)
      blocker = null
    }
  }
  const stop = every(app.own.tools.clock, CHECK_MS, () => holdIf(isAtWork(app)))
  window.on('closed', () => {
    stop()
    holdIf(false)
  })
}

/** Every way of quitting closes the window first. The question does not block, so the job goes on behind it. */
function askBeforeClosing(app: App, window: BrowserWindow): void {
  let state: 'open' | 'asking' | 'confirmed' = 'open'
  const ask = async (): Promise<void> => {
    state = 'asking'
    const { response } = await dialog.showMessageBox(window, {
      type: 'warning',
      ...(app.studio.busy ? WARNINGS.job : WARNINGS.bridge),
      buttons: ['Keep working', 'Quit'],
      defaultId: 0,
      cancelId: 0,
    })
    state = response === QUIT ? 'confirmed' : 'open'
    if (state === 'confirmed') window.close()
  }
  window.on('close', (event) => {
    if (state === 'confirmed' || !isAtWork(app)) return
    event.preventDefault()
    if (state === 'open') void ask()
  })
}

export function guardJobs(app: App, window: BrowserWindow): void {
  keepAwakeWhileBusy(app, window)
  askBeforeClosing(app, window)
}
