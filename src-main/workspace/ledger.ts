import type { ErrorInfo } from '../../shared/api/errors.ts'
import type { Site, StoneRecord } from '../../shared/api/sites.ts'
import type { SqlValue } from './database.ts'
import type { Workspace } from './workspace.ts'

/** The keys that belong to one stone. */
export type StoneKeys = Partial<Record<'meshDeviceKey' | 'uartKey', Uint8Array>>

export type StoneChanges = Partial<Omit<StoneRecord, 'stoneId' | 'simulated'>>
export type NewStone = Pick<StoneRecord, 'stoneId' | 'name' | 'stage' | 'chosenBy'> & StoneChanges

const COLUMNS = {
  mac: 'mac',
  name: 'name',
  room: 'room',
  major: 'major',
  minor: 'minor',
  stage: 'stage',
  chosenBy: 'chosen_by',
  radioId: 'radio_id',
  relayBefore: 'relay_before',
  deviceType: 'device_type',
  firmware: 'firmware',
  hardware: 'hardware',
  profile: 'profile',
  error: 'error',
  verifiedAt: 'verified_at',
} satisfies Record<keyof StoneChanges, string>

const SELECT = `SELECT stone_id AS stoneId, simulated, ${Object.entries(COLUMNS)
  .map(([field, column]) => `${column} AS ${field}`)
  .join(', ')} FROM stones`
const ONE_STONE = 'site_id = ? AND simulated = ? AND stone_id = ?'

type StoneRow = Omit<StoneRecord, 'simulated' | 'relayBefore' | 'error'> & {
  simulated: number
  relayBefore: number | null
  error: string | null
}

function toRecord(row: StoneRow): StoneRecord {
  return {
    ...row,
    simulated: row.simulated === 1,
    relayBefore: row.relayBefore === null ? null : row.relayBefore === 1,
    error: row.error === null ? null : (JSON.parse(row.error) as ErrorInfo),
  }
}

function toSql(value: StoneChanges[keyof StoneChanges]): SqlValue {
  if (typeof value === 'boolean') return Number(value)
  return value && typeof value === 'object' ? JSON.stringify(value) : (value ?? null)
}

/**
 * The record of a site's stones. Real and simulated stones are kept in separate ledgers,
 * so that a rehearsal never takes an id from the building or passes for a real result.
 */
export class Ledger {
  constructor(
    readonly workspace: Workspace,
    readonly site: Site,
    readonly simulated: boolean,
  ) {}

  /** While this stays the same, so do the records. */
  get revision(): string {
    return `${this.site.id} ${this.simulated} ${this.workspace.database.revision}`
  }

  list(): StoneRecord[] {
    return this.select('simulated = ?', Number(this.simulated))
  }

  /** The stones whose ids a new one must avoid. A rehearsal respects the real ones too. */
  occupants(): StoneRecord[] {
    return this.select('simulated <= ?', Number(this.simulated))
  }

  byMac(mac: string): StoneRecord | undefined {
    return this.select('simulated = ? AND mac = ?', Number(this.simulated), mac)[0]
  }

  byId(stoneId: number): StoneRecord | undefined {
    return this.select('simulated = ? AND stone_id = ?', Number(this.simulated), stoneId)[0]
  }

  transaction<T>(work: () => T): T {
    return this.workspace.database.transaction(work)
  }

  insert({ stoneId, ...fields }: NewStone, keys: StoneKeys): void {
    this.transaction(() => {
      this.workspace.database.run(
        `INSERT INTO stones (site_id, simulated, stone_id, name, stage, chosen_by, sealed_keys)
         VALUES (?, ?, ?, ?, ?, ?, ?)`,
        ...this.keyOf(stoneId),
        fields.name,
        fields.stage,
        fields.chosenBy,
        this.workspace.vault.sealKeys(keys, this.contextOf(stoneId)),
      )
      this.update(stoneId, fields)
    })
  }

  update(stoneId: number, changes: StoneChanges): void {
    const fields = (Object.keys(COLUMNS) as (keyof StoneChanges)[]).filter((field) => field in changes)
    this.workspace.database.run(
      `UPDATE stones SET ${fields.map((field) => `${COLUMNS[field]} = ?`).join(', ')} WHERE ${ONE_STONE}`,
      ...fields.map((field) => toSql(changes[field])),
      ...this.keyOf(stoneId),
    )
  }

  /** Gives a stone another id. Its keys are sealed under its id, so they are sealed anew. */
  move(record: StoneRecord, stoneId: number): void {
    this.transaction(() => {
      const keys = this.keysOf(record.stoneId)
      this.remove(record.stoneId)
      this.insert({ ...record, stoneId }, keys)
    })
  }

  remove(stoneId: number): void {
    this.workspace.database.run(`DELETE FROM stones WHERE ${ONE_STONE}`, ...this.keyOf(stoneId))
  }

  keysOf(stoneId: number): StoneKeys {
    const { database, vault } = this.workspace
    const row = database.get<{ sealed: Uint8Array }>(
      `SELECT sealed_keys AS sealed FROM stones WHERE ${ONE_STONE}`,
      ...this.keyOf(stoneId),
    )
    return row ? vault.openKeys(row.sealed, this.contextOf(stoneId)) : {}
  }

  /** Keeps the keys that are not named. */
  addKeys(stoneId: number, keys: StoneKeys): void {
    const { database, vault } = this.workspace
    this.transaction(() => {
      const sealed = vault.sealKeys({ ...this.keysOf(stoneId), ...keys }, this.contextOf(stoneId))
      database.run(`UPDATE stones SET sealed_keys = ? WHERE ${ONE_STONE}`, sealed, ...this.keyOf(stoneId))
    })
  }

  private select(condition: string, ...values: SqlValue[]): StoneRecord[] {
    const sql = `${SELECT} WHERE site_id = ? AND ${condition} ORDER BY simulated, stone_id`
    return this.workspace.database.all<StoneRow>(sql, this.site.id, ...values).map(toRecord)
  }

  private keyOf(stoneId: number): SqlValue[] {
    return [this.site.id, Number(this.simulated), stoneId]
  }

  private contextOf(stoneId: number): string {
    return `stone ${this.keyOf(stoneId).join(' ')}`
  }
}
