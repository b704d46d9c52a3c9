import type { Screen } from '../shell/screen.ts'

export const screens: Screen[] = []
