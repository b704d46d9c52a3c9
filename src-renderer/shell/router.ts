import { createRouter, createWebHashHistory } from 'vue-router'
import { SCREENS } from './sections.ts'

/** Addresses that are no screen's any more, or a whole section's. */
const REDIRECTS = {
  '/devices': '/stones',
  '/inspector': '/stones',
  '/settings': '/profiles',
  '/provision': '/installation/plan',
  '/installation': '/installation/plan',
  '/firmware': '/installation/firmware',
  '/handover': '/installation/test',
  '/:unknown(.*)*': '/overview',
}

export const router = createRouter({
  history: createWebHashHistory(),
  routes: [
    ...SCREENS.map(({ path, component }) => ({ path, component })),
    { path: '/stones/:address/:tab?', component: () => import('../stones/StoneScreen.vue'), props: true },
    ...Object.entries(REDIRECTS).map(([path, redirect]) => ({ path, redirect })),
  ],
})
