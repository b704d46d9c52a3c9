import { SlidersHorizontal } from '@lucide/vue'
import type { Screen } from '../shell/screen.ts'

export const screens: Screen[] = [
  {
    path: '/settings',
    label: 'Settings',
    icon: SlidersHorizontal,
    component: () => import('./SettingsScreen.vue'),
  },
]
