import * as fs from 'node:fs'
import { StudioError } from '../../../../shared/api/errors.ts'
import { refuseWorkspaceDatabase } from '../../../support/workspace-files.ts'

/** Also the largest frame or line. */
export const WINDOW_BYTES = 256 * 1024
const NEWLINE = 0x0a

export function unreadable(path: string, cause: string, remedy: string): StudioError {
  return new StudioError('FILE_UNREADABLE', `The capture "${path}" cannot be read: ${cause}.`, remedy)
}

/** Reads a file of any size through one window. What it returns is overwritten by the next read. */
export class FileReader {
  /** The position in the file. Set it to jump. */
  offset = 0
  /** As when it was opened: a file that is still being written ends there. */
  readonly size: number
  private readonly descriptor: number
  private readonly window = Buffer.alloc(WINDOW_BYTES)
  private windowStart = 0
  private windowEnd = 0

  constructor(readonly path: string) {
    refuseWorkspaceDatabase(path, 'FILE_UNREADABLE')
    // Looked at before it is opened, because opening a pipe or a serial port can block.
    const stats = this.attempt(() => fs.statSync(path))
    if (!stats.isFile())
      throw unreadable(path, 'it is not a regular file', 'Give the path of a file on disk.')
    this.size = stats.size
    this.descriptor = this.attempt(() => fs.openSync(path, 'r'))
  }

  get atEnd(): boolean {
    return this.offset >= this.size
  }

  /** Null when the file, or the window, has no room for that many. */
  take(count: number): Buffer | null {
    if (this.ahead().length < count) this.fill()
    const bytes = this.ahead().subarray(0, count)
    if (bytes.length < count) return null
    this.offset += count
    return bytes
  }

  /** With its newline, which is missing at the end of the file and from a piece of an overlong line. */
  line(): string {
    let length = this.ahead().indexOf(NEWLINE) + 1
    if (length === 0) {
      this.fill()
      length = this.ahead().indexOf(NEWLINE) + 1 || this.ahead().length
    }
    const line = this.ahead().toString('utf8', 0, length)
    // Nothing to read means that the file has shrunk.
    this.offset = length > 0 ? this.offset + length : this.size
    return line
  }

  close(): void {
    fs.closeSync(this.descriptor)
  }

  private ahead(): Buffer {
    const inWindow = this.offset >= this.windowStart && this.offset <= this.windowEnd
    return this.window.subarray(
      this.offset - this.windowStart,
      inWindow ? this.windowEnd - this.windowStart : 0,
    )
  }

  private fill(): void {
    const wanted = Math.max(0, Math.min(WINDOW_BYTES, this.size - this.offset))
    this.windowStart = this.offset
    this.windowEnd =
      this.offset + this.attempt(() => fs.readSync(this.descriptor, this.window, 0, wanted, this.offset))
  }

  private attempt<T>(call: () => T): T {
    try {
      return call()
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException
      const cause = code === 'ENOENT' ? 'it does not exist' : `the system reports ${code}`
      throw unreadable(this.path, cause, 'Check the path, and that you may read it.')
    }
  }
}
