import { mkdtempSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { IS_WINDOWS } from './systems.js'

function remove(folder) {
  try {
    rmSync(folder, { recursive: true, force: true })
  } catch (error) {
    // Windows keeps what is still open, such as the folder of a process that is on its way out.
    if (!IS_WINDOWS) throw error
  }
}

/** An empty folder that is removed when the current test ends. */
export function scratchFolder() {
  // The path that a process started there would report: macOS links to it, and Windows shortens its name.
  const folder = realpathSync.native(mkdtempSync(join(tmpdir(), 'studio-')))
  onTestFinished(() => remove(folder))
  return folder
}
