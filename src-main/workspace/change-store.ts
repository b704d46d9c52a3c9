import type { RulesChange } from '../../shared/api/behaviours.ts'
import { MAX_CHANGES } from '../../shared/api/config.ts'
import type { SettingChange } from '../../shared/api/config.ts'
import type { Site } from '../../shared/api/sites.ts'
import type { Workspace } from './workspace.ts'

/** What undoing needs to know about one stone. */
export interface EarlierValues {
  protocol: number
  changes: SettingChange[]
  /** Only when the change gave the stone another profile. */
  profile?: { before: string | null; after: string | null }
  /** Only when it changed the stone's rules, or the set that they came from. */
  rules?: RulesChange & { setBefore: string | null }
}

export interface StoredChange {
  id: number
  at: number
  title: string
  simulated: boolean
  /** `ended` is set once the stone was reset, removed or set up anew: its earlier values then mean nothing. */
  stones: (EarlierValues & { mac: string; undone: boolean; ended: boolean })[]
}

/** The values that a site's stones had before each change. */
export class ChangeStore {
  constructor(
    private readonly workspace: Workspace,
    private readonly site: Site,
  ) {}

  /** Returns the change's id. Changes to simulated stones never push real ones out of the history. */
  create(title: string, at: number, simulated: boolean): number {
    const scope = [this.site.id, Number(simulated)]
    const { database } = this.workspace
    return database.transaction(() => {
      const { id } = database.get<{ id: number }>(
        'INSERT INTO changes VALUES (NULL, ?, ?, ?, ?) RETURNING id',
        ...scope,
        Math.round(at),
        title,
      )!
      const tooOld = `SELECT id FROM changes WHERE site_id = ? AND simulated = ? ORDER BY id DESC LIMIT -1 OFFSET ${MAX_CHANGES}`
      database.run(`DELETE FROM earlier_values WHERE change_id IN (${tooOld})`, ...scope)
      database.run(`DELETE FROM changes WHERE id IN (${tooOld})`, ...scope)
      return id
    })
  }

  /**
   * A second attempt finds a stone half changed, so the values that the first one recorded are kept. Returns them
   * all.
   */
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
      const merged = { ...values, ...first, changes: [...first.changes, ...added] }
      database.run(
        'INSERT OR REPLACE INTO earlier_values VALUES (?, ?, ?, 0, 0)',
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

  endAllOf(mac: string, simulated: boolean): void {
    this.workspace.database.run(
      `UPDATE earlier_values SET ended = 1
       WHERE mac = ? AND change_id IN (SELECT id FROM changes WHERE site_id = ? AND simulated = ?)`,
      mac,
      this.site.id,
      Number(simulated),
    )
  }

  get(id: number): StoredChange | undefined {
    return this.select('id = ?', id)[0]
  }

  /** The newest first. */
  list(limit: number): StoredChange[] {
    return this.select('true ORDER BY id DESC LIMIT ?', limit)
  }

  /** When each MAC's settings were last changed. */
  lastChanges(simulated: boolean): Map<string, number> {
    const rows = this.workspace.database.all<{ mac: string; at: number }>(
      `SELECT mac, max(at) AS at FROM earlier_values JOIN changes ON changes.id = change_id
       WHERE site_id = ? AND simulated = ? AND (json_array_length(json, '$.changes') > 0 OR json -> '$.profile' NOT NULL)
       GROUP BY mac`,
      this.site.id,
      Number(simulated),
    )
    return new Map(rows.map(({ mac, at }) => [mac, at]))
  }

  /** The ids that a stone gave up. Its neighbours go on relaying them for a while. */
  formerIds(mac: string): number[] {
    const rows = this.workspace.database.all<{ stoneId: number }>(
      `SELECT setting.value ->> '$.before.stored' AS stoneId
       FROM earlier_values AS earlier JOIN changes ON changes.id = change_id, json_each(earlier.json, '$.changes') AS setting
       WHERE site_id = ? AND mac = ? AND setting.value ->> '$.name' = 'stoneId'`,
      this.site.id,
      mac,
    )
    return rows.map((row) => row.stoneId)
  }

  private select(condition: string, value: number): StoredChange[] {
    const { database } = this.workspace
    const sql = `SELECT id, at, title, simulated FROM changes WHERE site_id = ? AND ${condition}`
    return database.all<Omit<StoredChange, 'stones'>>(sql, this.site.id, value).map((change) => ({
      ...change,
      simulated: Boolean(change.simulated),
      stones: database
        .all<{ mac: string; json: string; undone: number; ended: number }>(
          'SELECT * FROM earlier_values WHERE change_id = ? ORDER BY mac',
          change.id,
        )
        .map(({ mac, json, undone, ended }) => ({
          ...(JSON.parse(json) as EarlierValues),
          mac,
          undone: undone === 1,
          ended: ended === 1,
        })),
    }))
  }
}
