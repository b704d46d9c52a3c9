import { Stethoscope } from '@lucide/vue'
import type { Screen } from '../shell/screen.ts'

export const screens: Screen[] = [
  { path: '/doctor', label: 'Doctor', icon: Stethoscope, component: () => import('./DoctorScreen.vue') },
]
