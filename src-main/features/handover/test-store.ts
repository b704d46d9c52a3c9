import type { TestResult } from '../../../shared/api/handover.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import type { SwitchState } from '../../../shared/protocol/fields.ts'
import type { Database, DatabaseFormat, SqlValue } from '../../workspace/database.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { Workspace } from '../../workspace/workspace.ts'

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
  ],
}

/** How a stone was before its relay test. */
export interface EarlierState extends SwitchState {
  /** The switch value that hands it back to its behaviours, if they were in charge. */
  resume: number | null
}

type Stone = Pick<StoneRecord, 'stoneId' | 'mac'>

/** The latest test of each stone of one ledger, and the states that are still to be restored. */
export class TestStore {
  private readonly scope: SqlValue[]

  constructor(
    private readonly workspace: Workspace,
    ledger: Ledger,
  ) {
    this.scope = [ledger.site.id, Number(ledger.simulated)]
  }

  /** The MAC counts too: a replacement keeps the id, and has not been tested. */
  resultOf({ stoneId, mac }: Stone): TestResult | null {
    return this.read('results', 'stone_id = ? AND mac = ?', stoneId, mac)
  }

  saveResult({ stoneId, mac }: Stone, result: TestResult): void {
    const sql = 'INSERT OR REPLACE INTO results VALUES (?, ?, ?, ?, ?)'
    this.database.run(sql, ...this.scope, stoneId, mac, JSON.stringify(result))
  }

  earlierState(mac: string | null): EarlierState | null {
    return this.read('earlier_states', 'mac = ?', mac)
  }

  saveEarlierState(mac: string, state: EarlierState): void {
    const sql = 'INSERT OR REPLACE INTO earlier_states VALUES (?, ?, ?, ?)'
    this.database.run(sql, ...this.scope, mac, JSON.stringify(state))
  }

  forgetEarlierState(mac: string): void {
    const sql = 'DELETE FROM earlier_states WHERE site_id = ? AND simulated = ? AND mac = ?'
    this.database.run(sql, ...this.scope, mac)
  }

  private read<T>(table: string, condition: string, ...values: SqlValue[]): T | null {
    const sql = `SELECT json FROM ${table} WHERE site_id = ? AND simulated = ? AND ${condition}`
    const row = this.database.get<{ json: string }>(sql, ...this.scope, ...values)
    return row ? (JSON.parse(row.json) as T) : null
  }

  private get database(): Database {
    return this.workspace.file('acceptance.sqlite', ACCEPTANCE_FORMAT)
  }
}
