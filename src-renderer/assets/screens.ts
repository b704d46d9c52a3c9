import { Funnel, Tags } from '@lucide/vue'
import type { Screen } from '../shell/screen.ts'

export const screens: Screen[] = [
  { path: '/assets', label: 'Assets', icon: Tags, component: () => import('./AssetsScreen.vue') },
  { path: '/filters', label: 'Asset filters', icon: Funnel, component: () => import('./FiltersScreen.vue') },
]
