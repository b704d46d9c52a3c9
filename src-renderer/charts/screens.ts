import { ChartLine } from '@lucide/vue'
import type { Screen } from '../shell/screen.ts'

export const screens: Screen[] = [
  { path: '/charts', label: 'Charts', icon: ChartLine, component: () => import('./ChartsScreen.vue') },
]
