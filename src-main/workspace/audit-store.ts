import { MAX_AUDIT_ENTRIES } from '../../shared/api/audit.ts'
import type { AuditEntry, AuditQuery } from '../../shared/api/audit.ts'
import type { Database, DatabaseFormat } from './database.ts'
import type { Workspace } from './workspace.ts'

export const AUDIT_FORMAT: DatabaseFormat = {
  // A flush for every command would hold up a queue of stones.
  flushEachCommit: false,
  migrations: [
    `CREATE TABLE entries (
      id INTEGER PRIMARY KEY,
      at INTEGER NOT NULL,
      site TEXT,
      address TEXT NOT NULL,
      via TEXT NOT NULL,
      simulated INTEGER NOT NULL,
      command TEXT NOT NULL,
      detail TEXT NOT NULL,
      result TEXT
    ) STRICT;`,
  ],
}

export class AuditStore {
  constructor(
    private readonly workspace: Workspace,
    private readonly maxEntries = MAX_AUDIT_ENTRIES,
  ) {}

  /** Returns the entry's id. */
  add({ at, site, address, via, simulated, command, detail }: Omit<AuditEntry, 'id' | 'result'>): number {
    const { database } = this
    return database.transaction(() => {
      const { id } = database.get<{ id: number }>(
        'INSERT INTO entries VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, NULL) RETURNING id',
        ...[Math.round(at), site, address, via, Number(simulated), command, detail],
      )!
      database.run('DELETE FROM entries WHERE id <= ?', id - this.maxEntries)
      return id
    })
  }

  setResult(id: number, result: string): void {
    this.database.run('UPDATE entries SET result = ? WHERE id = ?', result, id)
  }

  /** The newest first. */
  list({ site, search = '', limit }: AuditQuery): AuditEntry[] {
    const rows = this.database.all<Omit<AuditEntry, 'simulated'> & { simulated: number }>(
      `SELECT * FROM entries
       WHERE (? IS NULL OR site = ?) AND instr(lower(concat_ws(' ', address, command, detail, result)), lower(?))
       ORDER BY id DESC LIMIT ?`,
      ...[site ?? null, site ?? null, search.trim(), limit],
    )
    return rows.map((row) => ({ ...row, simulated: row.simulated === 1 }))
  }

  private get database(): Database {
    return this.workspace.file('audit.sqlite', AUDIT_FORMAT)
  }
}
