/** The stones of one site and kind as rows of SQL. Only the ledger uses it. */
import type { ErrorInfo } from '../../shared/api/errors.ts'
import type { StoneRecord } from '../../shared/api/sites.ts'
import { stageOf } from '../../shared/stone-state.ts'
import type { SqlValue } from './database.ts'
import type { Workspace } from './workspace.ts'

/** The keys that belong to one stone. */
export type StoneKeys = Partial<Record<'meshDeviceKey' | 'uartKey', Uint8Array>>

export type StoredFields = Omit<StoneRecord, 'stoneId' | 'simulated' | 'stage'>

const COLUMNS: Record<keyof StoredFields, string> = {
  mac: 'mac',
  name: 'name',
  room: 'room',
  floor: 'floor',
  major: 'major',
  minor: 'minor',
  state: 'state',
  heldFor: 'held_for',
  life: 'life',
  changedAt: 'changed_at',
  resetPending: 'reset_pending',
  identityPending: 'identity_pending',
  inDfu: 'in_dfu',
  chosenBy: 'chosen_by',
  radioId: 'radio_id',
  relayBefore: 'relay_before',
  deviceType: 'device_type',
  firmware: 'firmware',
  hardware: 'hardware',
  bootloader: 'bootloader',
  profile: 'profile',
  ruleSet: 'rule_set',
  sunSetAt: 'sun_set_at',
  error: 'error',
  verifiedAt: 'verified_at',
}
const FLAGS = ['simulated', 'resetPending', 'identityPending', 'inDfu', 'relayBefore']

const SELECT = `SELECT stone_id AS stoneId, simulated, ${Object.entries(COLUMNS)
  .map(([field, column]) => `${column} AS ${field}`)
  .join(', ')} FROM stones`
const ONE_STONE = 'site_id = ? AND simulated = ? AND stone_id = ?'

function toRecord(row: Record<string, SqlValue>): StoneRecord {
  const record = { ...row } as unknown as StoneRecord & Record<string, unknown>
  for (const flag of FLAGS) record[flag] = row[flag] === null ? null : row[flag] === 1
  record.error = row.error === null ? null : (JSON.parse(row.error as string) as ErrorInfo)
  record.stage = stageOf(record)
  return record
}

function toSql(value: StoredFields[keyof StoredFields] | undefined): SqlValue {
  if (typeof value === 'boolean') return Number(value)
  return value && typeof value === 'object' ? JSON.stringify(value) : (value ?? null)
}

export class StoneTable {
  constructor(
    private readonly workspace: Workspace,
    private readonly siteId: string,
    private readonly simulated: boolean,
  ) {}

  /** The condition's first value is this table's `simulated`. */
  select(condition: string, ...values: SqlValue[]): StoneRecord[] {
    const sql = `${SELECT} WHERE site_id = ? AND ${condition} ORDER BY simulated, stone_id`
    return this.workspace.database.all<Record<string, SqlValue>>(sql, ...this.scope, ...values).map(toRecord)
  }

  insert(stoneId: number, fields: Partial<StoredFields>, keys: StoneKeys): void {
    this.workspace.database.run(
      `INSERT INTO stones (site_id, simulated, stone_id, name, state, chosen_by, sealed_keys)
       VALUES (?, ?, ?, '', '', '', ?)`,
      ...this.scope,
      stoneId,
      this.seal(stoneId, keys),
    )
    this.update(stoneId, fields)
  }

  update(stoneId: number, changes: Partial<StoredFields>): void {
    const fields = (Object.keys(COLUMNS) as (keyof StoredFields)[]).filter((field) => field in changes)
    if (fields.length === 0) return
    this.workspace.database.run(
      `UPDATE stones SET ${fields.map((field) => `${COLUMNS[field]} = ?`).join(', ')} WHERE ${ONE_STONE}`,
      ...fields.map((field) => toSql(changes[field])),
      ...this.scope,
      stoneId,
    )
  }

  delete(stoneId: number): void {
    this.workspace.database.run(`DELETE FROM stones WHERE ${ONE_STONE}`, ...this.scope, stoneId)
  }

  keysOf(stoneId: number): StoneKeys {
    const { database, vault } = this.workspace
    const sql = `SELECT sealed_keys AS sealed FROM stones WHERE ${ONE_STONE}`
    const row = database.get<{ sealed: Uint8Array }>(sql, ...this.scope, stoneId)
    return row ? vault.openKeys(row.sealed, this.contextOf(stoneId)) : {}
  }

  /** Keys are sealed under their stone's id, so the two are written together. */
  rekey(stoneId: number, keys: StoneKeys, newId = stoneId): void {
    const sql = `UPDATE stones SET stone_id = ?, sealed_keys = ? WHERE ${ONE_STONE}`
    this.workspace.database.run(sql, newId, this.seal(newId, keys), ...this.scope, stoneId)
  }

  private get scope(): SqlValue[] {
    return [this.siteId, Number(this.simulated)]
  }

  private seal(stoneId: number, keys: StoneKeys): Uint8Array {
    return this.workspace.vault.sealKeys(keys, this.contextOf(stoneId))
  }

  private contextOf(stoneId: number): string {
    return `stone ${[...this.scope, stoneId].join(' ')}`
  }
}
