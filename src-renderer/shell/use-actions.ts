import { computed } from 'vue'
import type { ComputedRef } from 'vue'
import { useRouter } from 'vue-router'
import { request } from '../api/client.ts'
import { useSites } from '../sites/sites-store.ts'
import { useCaptures } from '../stream/captures-store.ts'
import { useDemo, useLeaveDemo } from '../welcome/use-demo.ts'
import { useApp } from './app-store.ts'
import { useDialogs } from './dialogs-store.ts'
import type { SiteDialog } from './dialogs-store.ts'
import { THEMES, useTheme } from './theme.ts'

export interface Action {
  label: string
  run(): unknown
}

/** What can be done from anywhere, as things are now. None switches a load without asking. */
export function useActions(): ComputedRef<Action[]> {
  const app = useApp()
  const captures = useCaptures()
  const dialogs = useDialogs()
  const router = useRouter()
  const sites = useSites()
  const theme = useTheme()
  const [openDemo, leaveDemo] = [useDemo(), useLeaveDemo()]

  const dialog = (name: SiteDialog) => () => (dialogs.open = name)
  const on = (path: string, work: () => Promise<unknown>) => () => router.push(path).then(work)

  return computed(() => {
    const { demo, replay, busy, recording, vault, sites: known = [] } = app.state ?? {}
    const { canWork } = app
    const ownsSite = !demo && app.site !== null
    const table: [label: string, isOffered: boolean | undefined, run: Action['run']][] = [
      ['Add stones', canWork, dialog('addStones')],
      ['Adopt stones', canWork, dialog('adopt')],
      ['Recover a stone', !busy && !replay, dialog('recover')],
      ["Check the stones' health", canWork, on('/health', () => request('health.check', {}))],
      ['Survey the mesh', canWork, on('/mesh-map', () => request('meshMap.survey', {}))],
      ['Record a capture', !replay && !recording?.running, () => captures.record()],
      ['Stop recording', recording?.running, () => captures.stop()],
      ['Replay a capture', !busy, () => captures.replay()],
      ['Back up the site', ownsSite, dialog('backup')],
      ['Back up keys', ownsSite, () => sites.backUpKeys()],
      ['Restore or merge a backup', !demo && !busy, dialog('restore')],
      ['New site', !demo, dialog('create')],
      ['Import keys', !demo, dialog('import')],
      ['Change the passphrase', !demo && vault === 'unlocked', dialog('passphrase')],
      ['Open the demo site', !demo && !busy, openDemo],
      ['Leave the demo', demo && !replay, leaveDemo],
    ]
    for (const { name } of known) {
      const select = (): Promise<void> => request('sites.select', { site: name })
      table.push([`Open the site ${name}`, !busy && name !== app.site?.name, select])
    }
    for (const { value, label } of THEMES)
      table.push([`Theme: ${label}`, value !== theme.choice, () => (theme.choice = value)])
    return table.filter(([, isOffered]) => isOffered).map(([label, , run]) => ({ label, run }))
  })
}
