import { ClipboardCheck } from '@lucide/vue'
import type { Screen } from '../shell/screen.ts'

export const screens: Screen[] = [
  {
    path: '/handover',
    label: 'Handover',
    icon: ClipboardCheck,
    component: () => import('./HandoverScreen.vue'),
  },
]
