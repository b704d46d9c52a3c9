import { randomBytes } from 'node:crypto'
import * as fs from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { StudioError } from '../../shared/api/errors.ts'
import { concatBytes, sameBytes } from '../../shared/bytes.ts'
import { refuseWorkspaceDatabase } from './workspace-files.ts'

const CHUNK_BYTES = 64 * 1024

/** How long a pipe may stay silent in all: time enough to type a passphrase into `<(gpg -d …)`. */
const PIPE_WAIT_MS = 30_000
const PIPE_POLL_MS = 10

/** Virus scanners and indexers hold a file for a moment. Excel holds it until it is closed. */
const LOCK_RETRIES_MS = [10, 20, 50, 100, 200, 400]

type Explanation = [cause: string, remedy: string]

const NO_SUCH_FILE: Explanation = ['it does not exist', 'Check the path.']
const NO_READ_RIGHT: Explanation = ['permission is denied', 'Ask for the right to read it, or use a copy.']
const IS_FOLDER: Explanation = ['it is a folder', 'Give the path of a file.']
const NOT_A_FILE: Explanation = ['it is not a regular file', 'Give the path of a file on disk.']
const IN_USE: Explanation = ['another program, such as Excel, has it open', 'Close it there, and try again.']

const READ_FAILURES: Record<string, Explanation> = {
  ENOENT: NO_SUCH_FILE,
  ENOTDIR: NO_SUCH_FILE,
  EACCES: NO_READ_RIGHT,
  EPERM: NO_READ_RIGHT,
  EISDIR: IS_FOLDER,
  ENXIO: NOT_A_FILE,
  EBUSY: IN_USE,
}

const NO_SUCH_FOLDER: Explanation = ['its folder does not exist', 'Create the folder, or check the path.']
const NO_WRITE_RIGHT: Explanation = ['permission is denied', 'Choose a folder that you may write to.']
const READ_ONLY: Explanation = ['it is marked read-only', 'Choose another name, or take that mark off.']
const DISK_FULL: Explanation = ['the disk is full', 'Free some space, or choose another disk.']

const WRITE_FAILURES: Record<string, Explanation> = {
  ENOENT: NO_SUCH_FOLDER,
  ENOTDIR: NO_SUCH_FOLDER,
  EACCES: NO_WRITE_RIGHT,
  EPERM: NO_WRITE_RIGHT,
  EROFS: ['the disk is read-only', 'Choose another disk.'],
  ENOSPC: DISK_FULL,
  EDQUOT: DISK_FULL,
  EBUSY: IN_USE,
}

const systemCode = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? 'unknown'

function explain(error: unknown, failures: Record<string, Explanation>): Explanation {
  const code = systemCode(error)
  return failures[code] ?? [`the system reports ${code}`, 'Check the path and the disk.']
}

/** The only sleep that synchronous code has. */
function block(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)
}

/** A size for people, such as "2 MB". */
export function formatSize(bytes: number): string {
  if (bytes >= 1024 * 1024) return `${Number((bytes / 1024 / 1024).toFixed(1))} MB`
  return bytes >= 1024 ? `${Math.round(bytes / 1024)} kB` : `${bytes} bytes`
}

/**
 * A whole file of at most `maxBytes`. `what` names it in errors: 'plan', 'key file'.
 * Throws FILE_UNREADABLE or FILE_TOO_LARGE.
 */
export function readLimitedFile(
  path: string,
  maxBytes: number,
  what: string,
  pipeWaitMs = PIPE_WAIT_MS,
): Uint8Array {
  const unreadable = ([cause, remedy]: Explanation): StudioError =>
    new StudioError('FILE_UNREADABLE', `The ${what} "${path}" cannot be read: ${cause}.`, remedy)
  const tooLarge = (): StudioError =>
    new StudioError(
      'FILE_TOO_LARGE',
      `The ${what} "${path}" is larger than the limit of ${formatSize(maxBytes)}.`,
      'Check that it is the right file, and remove what it does not need.',
    )

  refuseWorkspaceDatabase(path, 'FILE_UNREADABLE')
  let descriptor: number | undefined
  try {
    // Looked at before it is opened, because opening a device such as a serial port has effects.
    const stats = fs.statSync(path)
    if (stats.isDirectory()) throw unreadable(IS_FOLDER)
    // Elsewhere /dev/stdin shares its blocking mode with the original, so a read could have no deadline.
    const isUsablePipe = stats.isFIFO() && process.platform === 'linux'
    if (!stats.isFile() && !isUsablePipe) throw unreadable(NOT_A_FILE)
    if (stats.size > maxBytes) throw tooLarge()

    descriptor = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK)
    const bytes = readUpTo(descriptor, stats.size, maxBytes + 1, pipeWaitMs)
    if (!bytes) {
      const cause = `the pipe did not end within ${pipeWaitMs / 1000} s`
      throw unreadable([cause, 'Save its output to a file, and give that.'])
    }
    if (bytes.length > maxBytes) throw tooLarge()
    return bytes
  } catch (error) {
    throw error instanceof StudioError ? error : unreadable(explain(error, READ_FAILURES))
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor)
  }
}

/** Reads to the end or to `limit`. Null when a pipe kept it waiting for `waitMs`. */
function readUpTo(descriptor: number, expected: number, limit: number, waitMs: number): Uint8Array | null {
  // With room to see the end, a file takes its size in memory once. Only a pipe makes the buffer grow.
  let buffer: Uint8Array = new Uint8Array(Math.min(limit, expected + CHUNK_BYTES))
  let size = 0
  let waited = 0
  while (size < limit) {
    if (size === buffer.length) buffer = concatBytes([buffer, new Uint8Array(Math.min(size, limit - size))])
    try {
      const count = fs.readSync(descriptor, buffer, size, buffer.length - size, null)
      if (count === 0) break
      size += count
    } catch (error) {
      if (systemCode(error) !== 'EAGAIN') throw error
      if (waited >= waitMs) return null
      block(PIPE_POLL_MS)
      waited += PIPE_POLL_MS
    }
  }
  return buffer.subarray(0, size)
}

export interface WriteOptions {
  /** Replace a file that holds something else. */
  overwrite: boolean
  /** Permission bits, such as 0o600 for keys. Without them, a replaced file keeps its own. */
  mode?: number
}

/**
 * Writes a file whole or not at all, and has it on disk before returning.
 * Throws FILE_EXISTS or FILE_UNWRITABLE.
 */
export function writeFileSafely(path: string, content: string | Uint8Array, options: WriteOptions): void {
  const bytes = typeof content === 'string' ? new TextEncoder().encode(content) : content
  const unwritable = ([cause, remedy]: Explanation): StudioError =>
    new StudioError('FILE_UNWRITABLE', `The file "${path}" cannot be written: ${cause}.`, remedy)
  const exists = (): StudioError =>
    new StudioError(
      'FILE_EXISTS',
      `The file "${path}" exists already, with other content.`,
      'Choose another name, or move that file away first.',
    )

  refuseWorkspaceDatabase(path, 'FILE_UNWRITABLE')
  let draft: string | undefined
  try {
    const old = fs.statSync(path, { throwIfNoEntry: false })
    if (old && !old.isFile()) throw unwritable(old.isDirectory() ? IS_FOLDER : NOT_A_FILE)
    if (old && !options.overwrite) {
      if (old.size !== bytes.length || !sameBytes(fs.readFileSync(path), bytes)) throw exists()
    }

    // A symbolic link stays one, and the file that it points to is replaced.
    const target = old ? fs.realpathSync(path) : path
    const name = join(dirname(target), `.${basename(target).slice(0, 40)}.${randomBytes(6).toString('hex')}`)
    const descriptor = fs.openSync(name, 'wx', options.mode ?? (old ? old.mode & 0o777 : 0o666))
    draft = name
    try {
      fs.writeFileSync(descriptor, bytes)
      fs.fsyncSync(descriptor)
    } finally {
      fs.closeSync(descriptor)
    }

    if (!old && !options.overwrite) {
      if (!publishNew(draft, target)) throw exists()
    } else if (!replaceUnlessLocked(draft, target)) {
      throw unwritable(old && !(old.mode & 0o200) ? READ_ONLY : IN_USE)
    }
    syncFolder(dirname(target))
  } catch (error) {
    throw error instanceof StudioError ? error : unwritable(explain(error, WRITE_FAILURES))
  } finally {
    if (draft) fs.rmSync(draft, { force: true })
  }
}

/** Windows reports an open file as a lack of permission, which the draft beside it has just disproved. */
function replaceUnlessLocked(draft: string, target: string): boolean {
  const locked = process.platform === 'win32' ? ['EBUSY', 'EPERM', 'EACCES'] : ['EBUSY']
  for (const waitMs of [0, ...LOCK_RETRIES_MS]) {
    if (waitMs) block(waitMs)
    try {
      fs.renameSync(draft, target)
      return true
    } catch (error) {
      if (!locked.includes(systemCode(error))) throw error
    }
  }
  return false
}

/** Gives the draft its name, or returns false when another process took that name meanwhile. */
export function publishNew(draft: string, target: string): boolean {
  try {
    fs.linkSync(draft, target)
  } catch (error) {
    if (systemCode(error) === 'EEXIST' || fs.existsSync(target)) return false
    // FAT, as on the USB sticks that backups go to, has no hard links.
    fs.renameSync(draft, target)
  }
  return true
}

export function syncFolder(folder: string): void {
  let descriptor: number | undefined
  try {
    descriptor = fs.openSync(folder, 'r')
    fs.fsyncSync(descriptor)
  } catch (error) {
    // Windows and some network drives cannot sync a folder. A disk that fails is another matter.
    if (systemCode(error) === 'EIO') throw error
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor)
  }
}
