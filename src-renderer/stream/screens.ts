import { Activity, FileClock } from '@lucide/vue'
import type { Screen } from '../shell/screen.ts'

export const screens: Screen[] = [
  { path: '/stream', label: 'Advertisements', icon: Activity, component: () => import('./StreamScreen.vue') },
  { path: '/captures', label: 'Captures', icon: FileClock, component: () => import('./CapturesScreen.vue') },
]
