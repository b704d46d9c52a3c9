import { withLaterChecks } from '../../../shared/api/handover.ts'
import type { TestResult } from '../../../shared/api/handover.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import type { SwitchState } from '../../../shared/protocol/fields.ts'
import type { Database, DatabaseFormat, SqlValue } from '../../workspace/database.ts'
import type { Ledger } from '../../workspace/ledger.ts'

const ACCEPTANCE_FORMAT: DatabaseFormat = {
  // The earlier state of a relay must be on disk before the relay moves.
  flushEachCommit: true,
  migrations: [
    `
    CREATE TABLE results (
      site_id TEXT NOT NULL,
      simulated INTEGER NOT NULL,
      stone_id INTEGER NOT NULL,
      mac TEXT NOT NULL,
      json TEXT NOT NULL,
      PRIMARY KEY (site_id, simulated, stone_id)
    ) STRICT;

    CREATE TABLE earlier_states (
      site_id TEXT NOT NULL,
      simulated INTEGER NOT NULL,
      mac TEXT NOT NULL,
      json TEXT NOT NULL,
      PRIMARY KEY (site_id, simulated, mac)
    ) STRICT;
    `,
    // The empty `life` is also that of stone records of format 1, so their results keep counting.
    `
    ALTER TABLE results ADD COLUMN life TEXT NOT NULL DEFAULT '';
    ALTER TABLE earlier_states ADD COLUMN life TEXT NOT NULL DEFAULT '';
    `,
  ],
}

/** How a stone was before its relay test. */
export interface EarlierState extends SwitchState {
  /** The switch value that hands it back to its behaviours, if they were in charge. */
  resume: number | null
}

type Stone = Pick<StoneRecord, 'stoneId' | 'mac' | 'life'>

/**
 * The latest test of each stone of one ledger, and the relay states that are still to be restored. Both stop
 * counting when the stone is reset or set up again.
 */
export class TestStore {
  private readonly scope: SqlValue[]

  constructor(private readonly ledger: Ledger) {
    this.scope = [ledger.site.id, Number(ledger.simulated)]
  }

  resultOf({ stoneId, mac, life }: Stone): TestResult | null {
    const found = this.read<TestResult>(
      'results',
      'stone_id = ? AND mac = ? AND life = ?',
      stoneId,
      mac,
      life,
    )
    return found && { ...found, checks: withLaterChecks(found.checks) }
  }

  saveResult({ stoneId, mac, life }: Stone, result: TestResult): void {
    const sql = 'INSERT OR REPLACE INTO results VALUES (?, ?, ?, ?, ?, ?)'
    this.database.run(sql, ...this.scope, stoneId, mac, JSON.stringify(result), life)
  }

  earlierState({ mac, life }: Stone): EarlierState | null {
    return this.read('earlier_states', 'mac = ? AND life = ?', mac, life)
  }

  saveEarlierState({ mac, life }: Stone, state: EarlierState): void {
    const sql = 'INSERT OR REPLACE INTO earlier_states VALUES (?, ?, ?, ?, ?)'
    this.database.run(sql, ...this.scope, mac, JSON.stringify(state), life)
  }

  forgetEarlierState({ mac }: Stone): void {
    const sql = 'DELETE FROM earlier_states WHERE site_id = ? AND simulated = ? AND mac = ?'
    this.database.run(sql, ...this.scope, mac)
  }

  private read<T>(table: string, condition: string, ...values: SqlValue[]): T | null {
    const sql = `SELECT json FROM ${table} WHERE site_id = ? AND simulated = ? AND ${condition}`
    const row = this.database.get<{ json: string }>(sql, ...this.scope, ...values)
    return row ? (JSON.parse(row.json) as T) : null
  }

  private get database(): Database {
    return this.ledger.workspace.file('acceptance.sqlite', ACCEPTANCE_FORMAT)
  }
}
