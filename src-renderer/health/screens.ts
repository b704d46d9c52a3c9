import { HeartPulse } from '@lucide/vue'
import type { Screen } from '../shell/screen.ts'

export const screens: Screen[] = [
  { path: '/health', label: 'Health', icon: HeartPulse, component: () => import('./HealthScreen.vue') },
]
