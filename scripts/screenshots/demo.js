import { execFileSync } from 'node:child_process'
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { openApp } from '../../test/support/browser.js'
import { ROOT } from '../../test/support/cli.js'
import { findTool } from '../../test/support/tools.js'

/** The pictures are kept in the repository, and ship with the app. A palette makes them a third as large. */
const MAX_BYTES = 100_000
const TO_PALETTE = ['-strip', '+dither', '-colors', '255']

/** The app at its first start. `picture` saves the window, or a part of it, as docs/NAME.png. */
export async function firstStart() {
  const magick = findTool('magick')
  if (!magick) throw new Error('ImageMagick is not on PATH. Install it, and run this again.')
  const app = await openApp()
  const { page } = app
  // A stone reports to the mesh about once a minute.
  page.setDefaultTimeout(200_000)

  async function picture(name, part = page) {
    const path = join(ROOT, 'docs', `${name}.png`)
    await page.mouse.move(0, 0)
    const input = await part.screenshot({ animations: 'disabled' })
    execFileSync(magick, ['png:-', ...TO_PALETTE, `png8:${path}`], { input })
    expect(statSync(path).size, name).toBeLessThan(MAX_BYTES)
  }
  return { ...app, picture, dialog: page.getByRole('dialog').last() }
}
