import type { JobKind } from '../../shared/api/jobs.ts'
import type { SiteDialog } from '../shell/dialogs-store.ts'

/** Where each job is followed and stopped. The last ones keep their own dialog open, over any screen. */
export const JOB_PLACES: Record<JobKind, { label: string; path: `/${string}`; dialog?: SiteDialog }> = {
  provisioning: { label: 'Setting up stones', path: '/installation/plan' },
  addition: { label: 'Adding stones', path: '/stones', dialog: 'addStones' },
  firmware: { label: 'Updating firmware', path: '/installation/firmware' },
  test: { label: 'Testing stones', path: '/installation/test' },
  settings: { label: 'Working on settings', path: '/profiles' },
  rules: { label: 'Working on rules', path: '/rules' },
  health: { label: 'Checking health', path: '/health' },
  clocks: { label: 'Refreshing clocks', path: '/clocks' },
  survey: { label: 'Surveying the mesh', path: '/mesh-map' },
  meshCommand: { label: 'Sending to the mesh', path: '/dongle' },
  filters: { label: 'Uploading filters', path: '/filters' },
  microapp: { label: 'Uploading a microapp', path: '/stones' },
  factoryReset: { label: 'Resetting a stone', path: '/stones' },
  removal: { label: 'Removing a stone', path: '/stones' },
  adoption: { label: 'Adopting a stone', path: '/stones' },
  replacement: { label: 'Replacing a stone', path: '/stones' },
  recovery: { label: 'Recovering a stone', path: '/stones' },
}
