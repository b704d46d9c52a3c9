/** What the page exports, such as a CSV, is saved like any other file. Left to Chromium, a failure would be silent. */
import { randomUUID } from 'node:crypto'
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { app as electron, session } from 'electron'
import { StudioError } from '../../../shared/api/errors.ts'
import { readLimitedFile, writeFileSafely } from '../../support/files.ts'
import { chooseFile, showError } from './dialogs.ts'

const MAX_EXPORT_BYTES = 512 * 1024 * 1024

function takeDraft(draft: string, state: string): Uint8Array {
  try {
    if (state === 'completed') return readLimitedFile(draft, MAX_EXPORT_BYTES, 'export')
    throw new StudioError(
      'FILE_UNWRITABLE',
      `"${draft}" could not be written.`,
      'Check that its disk has room.',
    )
  } finally {
    rmSync(draft, { force: true })
  }
}

async function save(draft: string, state: string, suggestedName: string): Promise<void> {
  const content = takeDraft(draft, state)
  const path = await chooseFile({ purpose: 'save', title: 'Save', suggestedName })
  if (path) writeFileSafely(path, content, { overwrite: true })
}

export function saveDownloads(): void {
  session.defaultSession.on('will-download', (_event, item) => {
    const name = item.getFilename()
    const draft = join(electron.getPath('userData'), `export-${randomUUID()}`)
    item.setSavePath(draft)
    item.once('done', (_event, state) => {
      save(draft, state, name).catch((error: unknown) => showError(`${name} was not saved`, error))
    })
  })
}
