import { Microscope } from '@lucide/vue'
import type { Screen } from '../shell/screen.ts'

export const screens: Screen[] = [
  {
    path: '/inspector',
    label: 'Inspector',
    icon: Microscope,
    component: () => import('./InspectorScreen.vue'),
  },
]
