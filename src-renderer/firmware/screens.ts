import { HardDriveDownload } from '@lucide/vue'
import type { Screen } from '../shell/screen.ts'

export const screens: Screen[] = [
  {
    path: '/firmware',
    label: 'Firmware',
    icon: HardDriveDownload,
    component: () => import('./FirmwareScreen.vue'),
  },
]
