import { join } from 'node:path'
import { app as electron, screen } from 'electron'
import type { BrowserWindow, Rectangle } from 'electron'
import { z } from 'zod'
import { readLimitedFile, writeFileSafely } from '../../support/files.ts'

const DEFAULT_SIZE = { width: 1280, height: 820 }
/** How much of the title bar must be on a screen for the window to be within reach. */
const GRIP = 80

const savedState = z.object({
  version: z.literal(1),
  bounds: z.object({ x: z.int(), y: z.int(), width: z.int().positive(), height: z.int().positive() }),
  maximised: z.boolean(),
})

const statePath = (): string => join(electron.getPath('userData'), 'window.json')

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
  try {
    const text = Buffer.from(readLimitedFile(statePath(), 1024, 'window state')).toString()
    const { bounds, maximised } = savedState.parse(JSON.parse(text))
    return { bounds: isWithinReach(bounds) ? bounds : DEFAULT_SIZE, maximised }
  } catch {
    return { bounds: DEFAULT_SIZE, maximised: false }
  }
}

export function rememberWindow(window: BrowserWindow): void {
  const state = { version: 1, bounds: window.getNormalBounds(), maximised: window.isMaximized() }
  try {
    writeFileSafely(statePath(), JSON.stringify(state), { overwrite: true })
  } catch {
    // Not worth keeping the window from closing.
  }
}
