import { Archive } from '@lucide/vue'
import type { Screen } from '../shell/screen.ts'

export const screens: Screen[] = [
  { path: '/backups', label: 'Backups', icon: Archive, component: () => import('./BackupsScreen.vue') },
]
