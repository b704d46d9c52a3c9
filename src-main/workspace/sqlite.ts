/** Ways to open and copy a SQLite file. None of them holds a descriptor of its own on a file in use. */
import { randomUUID } from 'node:crypto'
import { closeSync, fsyncSync, openSync, rmSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import { pathToFileURL } from 'node:url'
import { DatabaseSync } from '@photostructure/sqlite'
import { syncFolder } from '../support/files.ts'

export type Connection = InstanceType<typeof DatabaseSync>

/** How long to wait for another process's write. */
export const BUSY_TIMEOUT_MS = 10_000

export const SQLITE = {
  busy: 5,
  locked: 6,
  readOnly: 8,
  io: 10,
  corrupt: 11,
  full: 13,
  cantOpen: 14,
  notADatabase: 26,
}

/** The binding's `all()` drops the result code, and keeps only SQLite's fixed text for it. */
const CODES_BY_TEXT: Record<string, number> = {
  'database is locked': SQLITE.busy,
  'attempt to write a readonly database': SQLITE.readOnly,
  'disk I/O error': SQLITE.io,
  'database disk image is malformed': SQLITE.corrupt,
  'database or disk is full': SQLITE.full,
}

/** The primary result code, which is the low byte of an extended one. */
export function sqliteCode(error: unknown): number {
  const { errcode, code, message } = error as { errcode?: number; code?: string; message: string }
  return (errcode ?? (code === 'ERR_SQLITE_ERROR' ? CODES_BY_TEXT[message] : 0) ?? 0) & 0xff
}

export function isDiskRefusal(error: unknown): boolean {
  const isSystemError = error instanceof Error && 'syscall' in error
  const codes = [SQLITE.readOnly, SQLITE.io, SQLITE.full, SQLITE.cantOpen]
  return isSystemError || codes.includes(sqliteCode(error))
}

/** Null when there is no such file. */
export function sizeOf(path: string): number | null {
  return statSync(path, { throwIfNoEntry: false })?.size ?? null
}

/** Shorter than SQLite's smallest page. SQLite would take it for a new database, and delete its log. */
export const isEmptied = (bytes: number): boolean => bytes < 512

/** Reads at once, so that a file that cannot be read is let go of before any statement holds it. */
export function connect(location: string | URL, setUp = ''): Connection {
  const readOnly = location instanceof URL
  const connection = new DatabaseSync(location, { readOnly, timeout: BUSY_TIMEOUT_MS })
  try {
    connection.exec(`${setUp}; SELECT count(*) FROM sqlite_schema`)
    return connection
  } catch (error) {
    connection.close()
    throw error
  }
}

const quoted = (text: string): string => `'${text.replaceAll("'", "''")}'`

/** Writes a private copy under a draft's name, and has `publish` give it its own once it is on disk. */
export function copyToFile(source: Connection, target: string, publish: (draft: string) => unknown): void {
  const draft = `${target}.${randomUUID()}.part`
  const descriptor = openSync(draft, 'wx', 0o600)
  try {
    try {
      source.exec(`VACUUM INTO ${quoted(draft)}`)
      fsyncSync(descriptor)
    } finally {
      closeSync(descriptor)
    }
    publish(draft)
    syncFolder(dirname(target))
  } finally {
    for (const leftover of [draft, `${draft}-journal`]) rmSync(leftover, { force: true })
  }
}

/** Closes `source`. SQLite refuses a copy of more than 1 GB. */
export function moveToMemory(source: Connection): Connection {
  const name = `file:/${randomUUID()}?vfs=memdb`
  const copy = new DatabaseSync(name)
  try {
    source.exec(`VACUUM INTO ${quoted(name)}`)
    return copy
  } catch (error) {
    copy.close()
    throw error
  } finally {
    source.close()
  }
}

/**
 * Reads a file on a disk that takes no writes. SQLite needs an index file beside it, which may be impossible
 * to make there. No other process can be using the database then, so it is read without one.
 */
export function connectReadOnly(path: string): Connection {
  const url = (query: string): URL => new URL(`${pathToFileURL(path).href}?mode=ro${query}`)
  try {
    return connect(url(''))
  } catch (error) {
    if (!isDiskRefusal(error)) throw error
  }
  if (!sizeOf(`${path}-wal`)) return connect(url('&immutable=1'))
  // A kill left commits in the log, which `immutable` would miss. Closing a file that was opened without
  // locks drops those of a later connection, so it is not kept open.
  const withoutLocks = process.platform === 'win32' ? 'win32-none' : 'unix-none'
  return moveToMemory(connect(url(`&vfs=${withoutLocks}`), 'PRAGMA locking_mode = EXCLUSIVE'))
}
