import { KeyRound, ListChecks, RadioTower } from '@lucide/vue'
import { createRouter, createWebHashHistory } from 'vue-router'
import DevicesScreen from '../devices/DevicesScreen.vue'
import ProvisionScreen from '../provision/ProvisionScreen.vue'
import SitesScreen from '../sites/SitesScreen.vue'

/** In the order of the sidebar. */
export const SCREENS = [
  { path: '/sites', label: 'Sites and keys', icon: KeyRound, component: SitesScreen },
  { path: '/devices', label: 'Devices', icon: RadioTower, component: DevicesScreen },
  { path: '/provision', label: 'Provision', icon: ListChecks, component: ProvisionScreen },
]

export const router = createRouter({
  history: createWebHashHistory(),
  routes: [
    ...SCREENS.map(({ path, component }) => ({ path, component })),
    { path: '/:unknown(.*)*', redirect: '/sites' },
  ],
})
