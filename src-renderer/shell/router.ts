import { KeyRound, ListChecks, RadioTower } from '@lucide/vue'
import { createRouter, createWebHashHistory } from 'vue-router'
import * as assets from '../assets/screens.ts'
import * as backups from '../backups/screens.ts'
import * as charts from '../charts/screens.ts'
import * as config from '../config/screens.ts'
import * as dongle from '../dongle/screens.ts'
import * as firmware from '../firmware/screens.ts'
import * as handover from '../handover/screens.ts'
import * as health from '../health/screens.ts'
import * as inspector from '../inspector/screens.ts'
import * as meshmap from '../mesh-map/screens.ts'
import * as stream from '../stream/screens.ts'
import * as support from '../support/screens.ts'
import DevicesScreen from '../devices/DevicesScreen.vue'
import ProvisionScreen from '../provision/ProvisionScreen.vue'
import SitesScreen from '../sites/SitesScreen.vue'
import type { Screen } from './screen.ts'

/** The sidebar, from the top. */
export const SECTIONS: Record<string, Screen[]> = {
  Install: [
    { path: '/sites', label: 'Sites and keys', icon: KeyRound, component: SitesScreen },
    { path: '/devices', label: 'Devices', icon: RadioTower, component: DevicesScreen },
    { path: '/provision', label: 'Provision', icon: ListChecks, component: ProvisionScreen },
    ...firmware.screens,
    ...handover.screens,
    ...backups.screens,
  ],
  Diagnose: [
    ...health.screens,
    ...stream.screens,
    ...charts.screens,
    ...inspector.screens,
    ...config.screens,
    ...support.screens,
  ],
  Mesh: [...dongle.screens, ...meshmap.screens, ...assets.screens],
}

export const router = createRouter({
  history: createWebHashHistory(),
  routes: [
    ...Object.values(SECTIONS).flatMap((screens) =>
      screens.map(({ path, component }) => ({ path, component })),
    ),
    { path: '/stones/:stone/:tab?', redirect: '/devices' },
    { path: '/:unknown(.*)*', redirect: '/sites' },
  ],
})
