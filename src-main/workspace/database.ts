import { renameSync } from 'node:fs'
import { hasCode, StudioError } from '../../shared/api/errors.ts'
import { publishNew } from '../support/files.ts'
import { BUSY_TIMEOUT_MS, connect, connectReadOnly, copyToFile, moveToMemory } from './sqlite.ts'
import { isDiskRefusal, isEmptied, sizeOf, SQLITE, sqliteCode } from './sqlite.ts'
import type { Connection } from './sqlite.ts'

export const IN_MEMORY = ':memory:'

/** "CRST", so that another program's database is never taken for ours. */
const APPLICATION_ID = 0x43525354

export type SqlValue = string | number | Uint8Array | null
type Statement = ReturnType<Connection['prepare']>

export interface DatabaseFormat {
  /** Entry N takes a file from version N to N + 1. A released entry never changes. */
  migrations: readonly string[]
  /** Whether a commit must also survive a power cut, at the price of a disk flush. It always survives a kill. */
  flushEachCommit: boolean
  /** Such a file is checked whole at each open, and is never one to throw away. */
  holdsKeys?: boolean
}

/**
 * A versioned SQLite file that several processes may share. Its errors name a cause and a remedy.
 * On a full or read-only disk it can still be read, and each write tries the disk again.
 */
export class Database {
  /** Why it is open for reading only. */
  writeProblem: StudioError | null = null
  private connection!: Connection
  private statements = new Map<string, Statement>()
  private inTransaction = false
  private writes = 0

  constructor(
    readonly path: string,
    private readonly format: DatabaseFormat,
  ) {
    try {
      this.open(() => this.openForWriting())
    } catch (error) {
      if (!hasCode(error, 'WORKSPACE_UNWRITABLE')) throw error
      this.open(() => this.openForReading(error))
      this.writeProblem = error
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
    if (this.writeProblem && this.connection.isOpen) {
      this.open(() => this.openForWriting())
      this.writeProblem = null
    }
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

  /** Within a transaction: when `work` throws, only its own writes are taken back. */
  attempt<T>(work: () => T): T {
    this.run('SAVEPOINT attempt')
    try {
      return work()
    } catch (error) {
      if (this.connection.isTransaction) this.run('ROLLBACK TO attempt')
      throw error
    } finally {
      if (this.connection.isTransaction) this.run('RELEASE attempt')
    }
  }

  /** What `work` reads is of one moment. It must not write, and so needs no disk that takes writes. */
  reading<T>(work: () => T): T {
    this.guarded(() => this.connection.exec('BEGIN'))
    try {
      return work()
    } finally {
      if (this.connection.isTransaction) this.connection.exec('ROLLBACK')
    }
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

  /** Goes over to the connection that `opening` makes. When that fails, the earlier one stays. */
  private open(opening: () => void): void {
    const earlier = { connection: this.connection as Connection | undefined, statements: this.statements }
    try {
      this.guarded(opening)
    } catch (error) {
      if (this.connection !== earlier.connection && this.connection.isOpen) this.connection.close()
      Object.assign(this, earlier)
      throw error
    }
    earlier.connection?.close()
  }

  private use(connection: Connection): void {
    this.connection = connection
    this.statements = new Map()
  }

  private openForWriting(): void {
    const { path } = this
    if (path === IN_MEMORY) return this.startEmpty()
    const bytes = sizeOf(path)
    if (bytes === null) this.create()
    else if (isEmptied(bytes)) throw this.damaged()

    const { migrations, flushEachCommit, holdsKeys } = this.format
    this.use(connect(path))
    // Nothing is written until the file is known to be ours and no newer than we are.
    const isCurrent = this.checkedVersion() === migrations.length
    if (holdsKeys || !isCurrent) this.refuseIfDamaged()
    this.useWriteAheadLog()
    this.connection.exec(`PRAGMA synchronous = ${flushEachCommit ? 'FULL' : 'NORMAL'}; PRAGMA fullfsync = ON`)
    if (!isCurrent) this.migrateFile()
  }

  /** A file of an older format is migrated in memory. One that is yet to be made reads as empty. */
  private openForReading(problem: StudioError): void {
    const { migrations, holdsKeys } = this.format
    if (sizeOf(this.path) === null) {
      if (holdsKeys) throw problem
      this.startEmpty()
    } else {
      this.use(connectReadOnly(this.path))
      const version = this.checkedVersion()
      if (holdsKeys || version < migrations.length) {
        this.refuseIfDamaged()
        this.use(moveToMemory(this.connection))
        this.migrateFrom(version)
      }
    }
    this.connection.exec('PRAGMA query_only = ON')
  }

  private startEmpty(): void {
    this.use(connect(IN_MEMORY))
    this.migrateFrom(0)
  }

  /** The file appears whole or not at all, so an empty one is always a damaged one. */
  private create(): void {
    const empty = new Database(IN_MEMORY, this.format)
    try {
      copyToFile(empty.connection, this.path, (draft) => publishNew(draft, this.path))
    } finally {
      empty.close()
    }
  }

  private refuseIfDamaged(): void {
    const { quick_check: verdict } = this.get<{ quick_check: string }>('PRAGMA quick_check(1)')!
    if (verdict !== 'ok') throw this.damaged()
  }

  /** Under the write lock, so that the copy holds exactly what is migrated. */
  private migrateFile(): void {
    this.connection.exec('BEGIN IMMEDIATE')
    try {
      const version = this.checkedVersion()
      if (version < this.format.migrations.length) {
        if (version > 0) this.copyTo(`${this.path}.format-${version}.backup`)
        this.migrateFrom(version)
      }
      this.connection.exec('COMMIT')
    } finally {
      if (this.connection.isTransaction) this.connection.exec('ROLLBACK')
    }
  }

  private migrateFrom(version: number): void {
    const { migrations } = this.format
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

  /** It takes a second connection, because SQLite copies only outside a transaction. */
  private copyTo(target: string): void {
    const reader = connect(this.path)
    try {
      copyToFile(reader, target, (draft) => renameSync(draft, target))
    } finally {
      reader.close()
    }
  }

  /** SQLite does not wait for the lock that this switch takes, and two processes may create a file at once. */
  private useWriteAheadLog(): void {
    const pauseMs = 20
    const deadline = Date.now() + BUSY_TIMEOUT_MS
    for (;;) {
      try {
        // The read makes the log's index, for which a full disk has no room.
        return this.connection.exec('PRAGMA journal_mode = WAL; SELECT count(*) FROM sqlite_schema')
      } catch (error) {
        if (sqliteCode(error) !== SQLITE.busy || Date.now() >= deadline) throw error
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pauseMs)
      }
    }
  }

  private checkedVersion(): number {
    const newest = this.format.migrations.length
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
      `${this.path} is damaged, was emptied, or is not a file of Crownstone Studio. It was left as it is.`,
      this.format.holdsKeys
        ? KEYS_REMEDY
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
      throw isDiskRefusal(error) ? unwritable(this.path, error) : error
    }
  }
}

export const KEYS_REMEDY =
  'Put back a copy of the workspace, or choose another folder and restore your site backups there.'

export function unwritable(path: string, error: unknown): StudioError {
  return new StudioError(
    'WORKSPACE_UNWRITABLE',
    `${path} cannot be written: ${(error as Error).message}.`,
    'Free some disk space, check the permissions, or choose another workspace folder.',
  )
}
