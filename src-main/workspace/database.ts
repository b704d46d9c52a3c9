import { closeSync, fsyncSync, openSync, renameSync, rmSync } from 'node:fs'
import { DatabaseSync } from '@photostructure/sqlite'
import { StudioError } from '../../shared/api/errors.ts'

export const IN_MEMORY = ':memory:'

/** How long to wait for another process's write. */
const BUSY_TIMEOUT_MS = 10_000
/** "CRST", so that another program's database is never taken for ours. */
const APPLICATION_ID = 0x43525354
const SQLITE = {
  busy: 5,
  locked: 6,
  readOnly: 8,
  io: 10,
  corrupt: 11,
  full: 13,
  cantOpen: 14,
  notADatabase: 26,
}

export type SqlValue = string | number | Uint8Array | null
type Connection = InstanceType<typeof DatabaseSync>
type Statement = ReturnType<Connection['prepare']>

export interface DatabaseFormat {
  /** Entry N takes a file from version N to N + 1. A released entry never changes. */
  migrations: readonly string[]
  /** Whether a commit must also survive a power cut, at the price of a disk flush. It always survives a kill. */
  flushEachCommit: boolean
  /** Such a file is checked whole at each open, and is never one to throw away. */
  holdsKeys?: boolean
}

/** A versioned SQLite file that several processes may share. Its errors name a cause and a remedy. */
export class Database {
  private readonly connection: Connection
  private readonly statements = new Map<string, Statement>()
  private inTransaction = false
  private writes = 0

  constructor(
    readonly path: string,
    private readonly format: DatabaseFormat,
  ) {
    this.connection = this.guarded(() => {
      if (path !== IN_MEMORY) closeSync(openSync(path, 'a', 0o600))
      return new DatabaseSync(path, { timeout: BUSY_TIMEOUT_MS })
    })
    try {
      this.guarded(() => this.prepareFile())
    } catch (error) {
      this.connection.close()
      throw error
    }
  }

  all<Row>(sql: string, ...values: SqlValue[]): Row[] {
    return this.guarded(() => this.statement(sql).all(...values) as Row[])
  }

  get<Row>(sql: string, ...values: SqlValue[]): Row | undefined {
    return this.all<Row>(sql, ...values)[0]
  }

  /** Differs from its last value whenever this process or another may have changed the file. */
  get revision(): string {
    return `${this.writes} ${this.get<{ data_version: number }>('PRAGMA data_version')!.data_version}`
  }

  /** Returns how many rows changed. */
  run(sql: string, ...values: SqlValue[]): number {
    this.writes++
    return this.guarded(() => Number(this.statement(sql).run(...values).changes))
  }

  /** Takes the write lock before reading, so that what `work` reads still holds when it writes. */
  transaction<T>(work: () => T): T {
    return this.inTransaction ? work() : this.locked(work, 'COMMIT')
  }

  /** Does `work` and takes it all back. */
  rehearse<T>(work: () => T): T {
    return this.locked(work, 'ROLLBACK')
  }

  private locked<T>(work: () => T, ending: 'COMMIT' | 'ROLLBACK'): T {
    this.run('BEGIN IMMEDIATE')
    this.inTransaction = true
    try {
      const result = work()
      this.run(ending)
      return result
    } catch (error) {
      // After a full disk SQLite has rolled back by itself.
      if (this.connection.isTransaction) this.connection.exec('ROLLBACK')
      throw error
    } finally {
      this.inTransaction = false
    }
  }

  /** The binding lets go of the file only when its statements are collected, so the log is folded in here. */
  close(): void {
    if (!this.connection.isOpen) return
    this.statements.clear()
    try {
      this.connection.exec('PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE)')
    } catch {
      // The log keeps what could not be folded in, and the next open reads it.
    }
    this.connection.close()
  }

  private statement(sql: string): Statement {
    const statement = this.statements.get(sql) ?? this.connection.prepare(sql)
    this.statements.set(sql, statement)
    return statement
  }

  private prepareFile(): void {
    const { migrations, flushEachCommit, holdsKeys } = this.format
    // Nothing is written until the file is known to be ours and no newer than we are.
    const isCurrent = this.checkedVersion(migrations.length) === migrations.length
    if (holdsKeys || !isCurrent) this.refuseIfDamaged()
    this.useWriteAheadLog()
    this.connection.exec(`PRAGMA synchronous = ${flushEachCommit ? 'FULL' : 'NORMAL'}; PRAGMA fullfsync = ON`)
    if (!isCurrent) this.transaction(() => this.migrate())
  }

  private refuseIfDamaged(): void {
    const { quick_check: verdict } = this.get<{ quick_check: string }>('PRAGMA quick_check(1)')!
    if (verdict !== 'ok') throw this.damaged()
  }

  /** Runs under the write lock, so the copy holds exactly what is migrated. */
  private migrate(): void {
    const { migrations } = this.format
    const version = this.checkedVersion(migrations.length)
    if (version === migrations.length) return
    if (version > 0) this.copyTo(`${this.path}.format-${version}.backup`)
    try {
      this.guarded(() => migrations.slice(version).forEach((migration) => this.connection.exec(migration)))
    } catch (error) {
      if (error instanceof StudioError) throw error
      throw new StudioError(
        'WORKSPACE_DAMAGED',
        `${this.path} cannot be brought from format ${version} to ${migrations.length}: ` +
          `${(error as Error).message}. It was left as it is.`,
        'Go on with the release that wrote it, and report this.',
      )
    }
    this.connection.exec(
      `PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${migrations.length}`,
    )
  }

  /** Whole or not at all. It takes a second connection, because SQLite copies only outside a transaction. */
  private copyTo(target: string): void {
    const draft = `${target}.part`
    const reader = new DatabaseSync(this.path, { timeout: BUSY_TIMEOUT_MS })
    try {
      const descriptor = openSync(draft, 'w', 0o600)
      try {
        reader.exec(`VACUUM INTO '${draft.replaceAll("'", "''")}'`)
        fsyncSync(descriptor)
      } finally {
        closeSync(descriptor)
      }
      renameSync(draft, target)
    } finally {
      reader.close()
      for (const leftover of [draft, `${draft}-journal`]) rmSync(leftover, { force: true })
    }
  }

  /** SQLite does not wait for the lock that this switch takes, and two processes may create a file at once. */
  private useWriteAheadLog(): void {
    const pauseMs = 20
    const deadline = Date.now() + BUSY_TIMEOUT_MS
    for (;;) {
      try {
        return this.connection.exec('PRAGMA journal_mode = WAL')
      } catch (error) {
        if (sqliteCode(error) !== SQLITE.busy || Date.now() >= deadline) throw error
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pauseMs)
      }
    }
  }

  private checkedVersion(newest: number): number {
    const { version, owner, tables } = this.get<{ version: number; owner: number; tables: number }>(
      `SELECT user_version AS version, application_id AS owner, (SELECT count(*) FROM sqlite_schema) AS tables
       FROM pragma_user_version, pragma_application_id`,
    )!
    if (owner !== APPLICATION_ID && tables > 0) throw this.damaged()
    if (version > newest) {
      throw new StudioError(
        'WORKSPACE_TOO_NEW',
        `${this.path} is of format ${version}, and this release reads up to ${newest}. It was left as it is.`,
        'Update Crownstone Studio.',
      )
    }
    return version
  }

  private damaged(): StudioError {
    return new StudioError(
      'WORKSPACE_DAMAGED',
      `${this.path} is damaged, or is not a file of Crownstone Studio. It was left as it is.`,
      this.format.holdsKeys
        ? 'Put back a copy of the workspace, or choose another folder and restore your site backups there.'
        : 'Put back a copy of it, or move it away to start an empty one. Your sites and keys are not in it.',
    )
  }

  private guarded<T>(work: () => T): T {
    try {
      return work()
    } catch (error) {
      const code = sqliteCode(error)
      if (code === SQLITE.corrupt || code === SQLITE.notADatabase) throw this.damaged()
      if (code === SQLITE.busy || code === SQLITE.locked) {
        throw new StudioError(
          'WORKSPACE_BUSY',
          `Another program keeps ${this.path} locked.`,
          'Close it and try again.',
        )
      }
      const isSystemError = error instanceof Error && 'syscall' in error
      if (isSystemError || [SQLITE.readOnly, SQLITE.io, SQLITE.full, SQLITE.cantOpen].includes(code)) {
        throw unwritable(this.path, error)
      }
      throw error
    }
  }
}

/** The primary result code, which is the low byte of an extended one. */
function sqliteCode(error: unknown): number {
  const { errcode, sqliteCode } = error as { errcode?: number; sqliteCode?: number }
  return (errcode ?? sqliteCode ?? 0) & 0xff
}

export function unwritable(path: string, error: unknown): StudioError {
  return new StudioError(
    'WORKSPACE_UNWRITABLE',
    `${path} cannot be written: ${(error as Error).message}.`,
    'Free some disk space, check the permissions, or choose another workspace folder.',
  )
}
