import { Waypoints } from '@lucide/vue'
import type { Screen } from '../shell/screen.ts'

export const screens: Screen[] = [
  { path: '/mesh-map', label: 'Mesh map', icon: Waypoints, component: () => import('./MeshMapScreen.vue') },
]
