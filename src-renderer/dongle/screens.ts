import { SquareTerminal, Usb } from '@lucide/vue'
import type { Screen } from '../shell/screen.ts'

export const screens: Screen[] = [
  { path: '/dongle', label: 'Dongle and mesh', icon: Usb, component: () => import('./DongleScreen.vue') },
  {
    path: '/uart',
    label: 'UART console',
    icon: SquareTerminal,
    component: () => import('./ConsoleScreen.vue'),
  },
]
