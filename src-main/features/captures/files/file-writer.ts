import * as fs from 'node:fs'
import { StudioError } from '../../../../shared/api/errors.ts'
import { formatSize, writeFileSafely } from '../../../support/files.ts'

export const MAX_FILE_BYTES = 16 * 1024 ** 3
const BUFFER_BYTES = 64 * 1024

/** Makes a file, and adds to its end through a small buffer. */
export class FileWriter {
  size: number
  private readonly descriptor: number
  private waiting: Uint8Array[] = []
  private waitingBytes = 0

  constructor(
    readonly path: string,
    header: Uint8Array,
    overwrite: boolean,
  ) {
    writeFileSafely(path, header, { overwrite })
    this.descriptor = this.attempt(() => fs.openSync(path, 'a'))
    this.size = header.length
  }

  write(bytes: Uint8Array): void {
    if (this.size + bytes.length > MAX_FILE_BYTES) {
      const cause = `The file "${this.path}" has reached the limit of ${formatSize(MAX_FILE_BYTES)}.`
      throw new StudioError('FILE_TOO_LARGE', cause, 'Go on in another file.')
    }
    this.size += bytes.length
    this.waiting.push(bytes)
    this.waitingBytes += bytes.length
    if (this.waitingBytes >= BUFFER_BYTES) this.flush()
  }

  flush(): void {
    const bytes = Buffer.concat(this.waiting)
    this.waiting = []
    this.waitingBytes = 0
    if (bytes.length > 0) this.attempt(() => fs.writeFileSync(this.descriptor, bytes))
  }

  close(): void {
    try {
      this.flush()
      this.attempt(() => fs.fsyncSync(this.descriptor))
    } finally {
      fs.closeSync(this.descriptor)
    }
  }

  private attempt<T>(call: () => T): T {
    try {
      return call()
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException
      const cause = code === 'ENOSPC' ? 'the disk is full' : `the system reports ${code}`
      throw new StudioError(
        'FILE_UNWRITABLE',
        `The file "${this.path}" cannot be written further: ${cause}.`,
        'Check the disk and its free space.',
      )
    }
  }
}
