/** Input and output of any length, in flat memory. */
import { createReadStream, statSync } from 'node:fs'
import { StudioError } from '../../../shared/api/errors.ts'
import { refuseWorkspaceDatabase } from '../../support/workspace-files.ts'

const CAUSES: Record<string, string> = { ENOENT: 'it does not exist', EACCES: 'you may not read it' }

/** The bytes of a file or a pipe, or with "-" of standard input. */
export async function* fileChunks(path: string): AsyncGenerator<Uint8Array> {
  refuseWorkspaceDatabase(path, 'FILE_UNREADABLE')
  try {
    // Looked at before it is opened, because opening a device such as a serial port has effects.
    const stats = path === '-' || path === '/dev/stdin' ? null : statSync(path)
    if (stats && !stats.isFile() && !stats.isFIFO()) throw new Error('it is a folder or a device')
    yield* stats ? createReadStream(path) : process.stdin
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException
    throw new StudioError(
      'FILE_UNREADABLE',
      `The file "${path}" cannot be read: ${CAUSES[code] ?? message}.`,
      'Give a file of raw bytes. For a live port, use "uart monitor".',
    )
  }
}

/** Resolves false when the reader has gone. Waiting for it keeps memory flat. */
export function writeAndWait(text: string): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(text, (error) => resolve(!error)))
}
