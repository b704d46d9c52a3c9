/** What a bridge keeps from one run to the next. */
import { randomUUID } from 'node:crypto'
import { DEFAULT_BRIDGE_SETTINGS } from '../../../shared/api/bridge.ts'
import type { BridgeSettings } from '../../../shared/api/bridge.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { Site } from '../../../shared/api/sites.ts'
import type { Database, DatabaseFormat, SqlValue } from '../../workspace/database.ts'
import type { Workspace } from '../../workspace/workspace.ts'
import type { StoneMemory } from './stone.ts'

export const BRIDGE_FILE = 'bridge.sqlite'

export const BRIDGE_FORMAT: DatabaseFormat = {
  // An energy total is published once it is here, and a power cut must not take it back.
  flushEachCommit: true,
  migrations: [
    `
    CREATE TABLE settings (
      site_id TEXT PRIMARY KEY,
      json TEXT NOT NULL,
      sealed_password BLOB
    ) STRICT;

    CREATE TABLE bridges (
      site_id TEXT NOT NULL,
      simulated INTEGER NOT NULL,
      instance TEXT NOT NULL,
      holder TEXT,
      pid INTEGER NOT NULL,
      renewed_at INTEGER NOT NULL,
      PRIMARY KEY (site_id, simulated)
    ) STRICT;

    CREATE TABLE stones (
      site_id TEXT NOT NULL,
      simulated INTEGER NOT NULL,
      mac TEXT NOT NULL,
      json TEXT NOT NULL,
      PRIMARY KEY (site_id, simulated, mac)
    ) STRICT;

    CREATE TABLE topics (
      site_id TEXT NOT NULL,
      simulated INTEGER NOT NULL,
      topic TEXT NOT NULL,
      PRIMARY KEY (site_id, simulated, topic)
    ) STRICT;
    `,
  ],
}

/** A running bridge renews its claim at each save. */
export const SAVE_EVERY_MS = 10_000
const CLAIM_LASTS_MS = 3 * SAVE_EVERY_MS

const open = (workspace: Workspace): Database => workspace.file(BRIDGE_FILE, BRIDGE_FORMAT)

/** The settings that were last used in the app. */
export class SavedSettings {
  constructor(
    private readonly workspace: Workspace,
    private readonly site: Site,
  ) {}

  read(): BridgeSettings {
    return { ...DEFAULT_BRIDGE_SETTINGS, ...(JSON.parse(this.row()?.json ?? '{}') as object) }
  }

  /** Null for any other broker or user than it was saved for. */
  passwordFor(settings: BridgeSettings): string | null {
    const sealed = this.row()?.sealed
    return (sealed && this.workspace.vault.unseal(sealed, this.contextOf(settings))?.toString()) || null
  }

  save(settings: BridgeSettings, password: string | null): void {
    const sealed = password
      ? this.workspace.vault.seal(Buffer.from(password), this.contextOf(settings))
      : null
    open(this.workspace).run(
      'INSERT OR REPLACE INTO settings VALUES (?, ?, ?)',
      this.site.id,
      JSON.stringify(settings),
      sealed,
    )
  }

  private contextOf({ url, username }: BridgeSettings): string {
    return `broker password ${JSON.stringify([this.site.id, url, username])}`
  }

  private row(): { json: string; sealed: Uint8Array | null } | undefined {
    return open(this.workspace).get(
      'SELECT json, sealed_password AS sealed FROM settings WHERE site_id = ?',
      this.site.id,
    )
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH'
  }
}

const OF_SITE = 'site_id = ? AND simulated = ?'

/** Of one site's real stones, or of its simulated ones. One bridge at a time holds it. */
export class BridgeStore {
  private readonly scope: SqlValue[]
  private readonly holder = randomUUID()

  constructor(
    private readonly workspace: Workspace,
    private readonly site: Site,
    simulated: boolean,
  ) {
    this.scope = [site.id, Number(simulated)]
  }

  /** Returns what tells this workspace's bridge from another computer's. The claim of a killed one does not count. */
  claim(now: number): string {
    const { database, scope } = this
    return database.transaction(() => {
      const row = database.get<{ instance: string; holder: string | null; pid: number; at: number }>(
        `SELECT instance, holder, pid, renewed_at AS at FROM bridges WHERE ${OF_SITE}`,
        ...scope,
      )
      if (row?.holder && Math.abs(now - row.at) < CLAIM_LASTS_MS && isRunning(row.pid)) {
        const cause = `A bridge for ${this.site.name} is running already, as process ${row.pid}.`
        throw new StudioError('WRONG_STATE', cause, 'Stop that one first.')
      }
      const instance = row?.instance ?? randomUUID()
      database.run(
        'INSERT OR REPLACE INTO bridges VALUES (?, ?, ?, ?, ?, ?)',
        ...scope,
        instance,
        this.holder,
        process.pid,
        Math.round(now),
      )
      return instance
    })
  }

  release(): void {
    this.database.run(
      `UPDATE bridges SET holder = NULL WHERE ${OF_SITE} AND holder = ?`,
      ...this.scope,
      this.holder,
    )
  }

  stones(): Map<string, StoneMemory> {
    const rows = this.database.all<{ mac: string; json: string }>(
      `SELECT mac, json FROM stones WHERE ${OF_SITE}`,
      ...this.scope,
    )
    return new Map(rows.map(({ mac, json }) => [mac, JSON.parse(json) as StoneMemory]))
  }

  /** Renews the claim too. False, with nothing written, when another bridge took it while this one slept. */
  save(stones: Iterable<[mac: string, memory: StoneMemory]>, now: number): boolean {
    const { database, scope } = this
    return database.transaction(() => {
      const renew = `UPDATE bridges SET renewed_at = ? WHERE ${OF_SITE} AND holder = ?`
      if (database.run(renew, Math.round(now), ...scope, this.holder) === 0) return false
      for (const [mac, memory] of stones)
        database.run(
          'INSERT OR REPLACE INTO stones VALUES (?, ?, ?, ?)',
          ...scope,
          mac,
          JSON.stringify(memory),
        )
      return true
    })
  }

  /** Those on which a broker may hold a retained message of ours. */
  topics(): string[] {
    const sql = `SELECT topic FROM topics WHERE ${OF_SITE} ORDER BY rowid`
    return this.database.all<{ topic: string }>(sql, ...this.scope).map(({ topic }) => topic)
  }

  changeTopics(added: string[], cleared: string[]): void {
    const { database, scope } = this
    if (added.length + cleared.length === 0) return
    database.transaction(() => {
      for (const topic of cleared)
        database.run(`DELETE FROM topics WHERE ${OF_SITE} AND topic = ?`, ...scope, topic)
      for (const topic of added)
        database.run('INSERT OR IGNORE INTO topics VALUES (?, ?, ?)', ...scope, topic)
    })
  }

  private get database(): Database {
    return open(this.workspace)
  }
}
