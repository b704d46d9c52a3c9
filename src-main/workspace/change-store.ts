import { MAX_CHANGES } from '../../shared/api/config.ts'
import type { SettingChange } from '../../shared/api/config.ts'
import type { SqlValue } from './database.ts'
import type { Ledger } from './ledger.ts'
import type { Workspace } from './workspace.ts'

/** What undoing needs to know about one stone. */
export interface EarlierValues {
  protocol: number
  changes: SettingChange[]
  /** Only when the change gave the stone another profile. */
  profile?: { before: string | null; after: string | null }
}

export interface StoredChange {
  id: number
  at: number
  title: string
  stones: (EarlierValues & { mac: string; undone: boolean })[]
}

const IN_SCOPE = 'site_id = ? AND simulated = ?'

/** The values that a site's stones had before each change. Real and simulated changes are kept apart. */
export class ChangeStore {
  private readonly scope: SqlValue[]

  constructor(
    private readonly workspace: Workspace,
    { site, simulated }: Ledger,
  ) {
    this.scope = [site.id, Number(simulated)]
  }

  /** Returns the change's id. */
  create(title: string, at: number): number {
    const { database } = this.workspace
    return database.transaction(() => {
      const { id } = database.get<{ id: number }>(
        'INSERT INTO changes VALUES (NULL, ?, ?, ?, ?) RETURNING id',
        ...this.scope,
        Math.round(at),
        title,
      )!
      const tooOld = `SELECT id FROM changes WHERE ${IN_SCOPE} ORDER BY id DESC LIMIT -1 OFFSET ${MAX_CHANGES}`
      database.run(`DELETE FROM earlier_values WHERE change_id IN (${tooOld})`, ...this.scope)
      database.run(`DELETE FROM changes WHERE id IN (${tooOld})`, ...this.scope)
      return id
    })
  }

  /** A second attempt finds a stone half changed, so what the first one recorded stands. Returns all of it. */
  record(id: number, mac: string, values: EarlierValues): EarlierValues {
    const { database } = this.workspace
    return database.transaction(() => {
      const row = database.get<{ json: string }>(
        'SELECT json FROM earlier_values WHERE change_id = ? AND mac = ?',
        id,
        mac,
      )
      const first = row ? (JSON.parse(row.json) as EarlierValues) : values
      const added = values.changes.filter(({ name }) => !first.changes.some((known) => known.name === name))
      const merged = { ...first, changes: [...first.changes, ...added] }
      database.run(
        'INSERT OR REPLACE INTO earlier_values VALUES (?, ?, ?, 0)',
        id,
        mac,
        JSON.stringify(merged),
      )
      return merged
    })
  }

  markUndone(id: number, mac: string): void {
    this.workspace.database.run(
      'UPDATE earlier_values SET undone = 1 WHERE change_id = ? AND mac = ?',
      id,
      mac,
    )
  }

  get(id: number): StoredChange | undefined {
    return this.select('id = ?', id)[0]
  }

  /** The newest first. */
  list(limit: number): StoredChange[] {
    return this.select('true ORDER BY id DESC LIMIT ?', limit)
  }

  /** The ids that a stone gave up. Its neighbours go on relaying them for a while. */
  formerIds(mac: string): number[] {
    const rows = this.workspace.database.all<{ stoneId: number }>(
      `SELECT setting.value ->> '$.before.stored' AS stoneId
       FROM earlier_values AS earlier JOIN changes ON changes.id = change_id, json_each(earlier.json, '$.changes') AS setting
       WHERE ${IN_SCOPE} AND mac = ? AND setting.value ->> '$.name' = 'stoneId'`,
      ...this.scope,
      mac,
    )
    return rows.map((row) => row.stoneId)
  }

  private select(condition: string, value: number): StoredChange[] {
    const { database } = this.workspace
    const sql = `SELECT id, at, title FROM changes WHERE ${IN_SCOPE} AND ${condition}`
    return database.all<Omit<StoredChange, 'stones'>>(sql, ...this.scope, value).map((change) => ({
      ...change,
      stones: database
        .all<{ mac: string; json: string; undone: number }>(
          'SELECT * FROM earlier_values WHERE change_id = ? ORDER BY mac',
          change.id,
        )
        .map(({ mac, json, undone }) => ({
          ...(JSON.parse(json) as EarlierValues),
          mac,
          undone: undone === 1,
        })),
    }))
  }
}
