import { screen } from 'electron'
import type { BrowserWindow, Rectangle } from 'electron'
import { z } from 'zod'
import { recall, remember } from './user-data.ts'

const STATE_FILE = 'window.json'
const DEFAULT_SIZE = { width: 1280, height: 820 }
/** How much of the title bar must be on a screen for the window to be within reach. */
const GRIP = 80

const savedState = z.object({
  version: z.literal(1),
  bounds: z.object({ x: z.int(), y: z.int(), width: z.int().positive(), height: z.int().positive() }),
  maximised: z.boolean(),
})

function isWithinReach({ x, y, width }: Rectangle): boolean {
  return screen
    .getAllDisplays()
    .some(
      ({ workArea: area }) =>
        x + width >= area.x + GRIP &&
        x <= area.x + area.width - GRIP &&
        y >= area.y - GRIP &&
        y <= area.y + area.height - GRIP,
    )
}

/** Where the window last was, unless that screen is gone. */
export function recallWindow(): { bounds: Partial<Rectangle>; maximised: boolean } {
  const state = recall(STATE_FILE, savedState)
  return {
    bounds: state && isWithinReach(state.bounds) ? state.bounds : DEFAULT_SIZE,
    maximised: state?.maximised ?? false,
  }
}

export function rememberWindow(window: BrowserWindow): void {
  remember(STATE_FILE, { version: 1, bounds: window.getNormalBounds(), maximised: window.isMaximized() })
}
