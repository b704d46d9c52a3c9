import { MAX_CONFLICTS } from '../../shared/api/backups.ts'
import type { Conflict } from '../../shared/api/backups.ts'
import { StudioError } from '../../shared/api/errors.ts'
import type { Site } from '../../shared/api/sites.ts'
import { ALL_IDS } from '../../shared/id-ranges.ts'
import type { IdRange } from '../../shared/id-ranges.ts'
import type { Workspace } from './workspace.ts'

export const MAX_GRANTS = 1000

export interface IdShare {
  ranges: IdRange[]
  /** Identifies each range of ids that this workspace gave to or took from another, so that none is taken twice. */
  grants: string[]
}

/** What a site needs when several computers work on it: this one's ids, and the conflicts that merges found. */
export class TeamStore {
  constructor(
    private readonly workspace: Workspace,
    private readonly site: Site,
  ) {}

  share(): IdShare {
    const row = this.workspace.database.get<{ ranges: string; grants: string }>(
      'SELECT ranges, grants FROM id_ranges WHERE site_id = ?',
      this.site.id,
    )
    if (!row) return { ranges: ALL_IDS, grants: [] }
    return { ranges: JSON.parse(row.ranges) as IdRange[], grants: JSON.parse(row.grants) as string[] }
  }

  saveShare({ ranges, grants }: IdShare): void {
    this.workspace.database.run(
      'INSERT OR REPLACE INTO id_ranges VALUES (?, ?, ?)',
      this.site.id,
      JSON.stringify(ranges),
      JSON.stringify(grants.slice(-MAX_GRANTS)),
    )
  }

  /** The oldest first. Needs no passphrase. */
  conflicts(): Conflict[] {
    return this.workspace.database
      .all<{ id: number; json: string }>(
        'SELECT id, json FROM conflicts WHERE site_id = ? ORDER BY id',
        this.site.id,
      )
      .map(({ id, json }) => ({ ...(JSON.parse(json) as Conflict), id }))
  }

  /** The part of a conflict that may hold keys. */
  secretOf<Secret>(id: number): Secret {
    const { database, vault } = this.workspace
    const { sealed } = database.get<{ sealed: Uint8Array }>('SELECT sealed FROM conflicts WHERE id = ?', id)!
    return vault.openJson<Secret>(sealed, this.context)
  }

  /** Without an id it is a new one. */
  saveConflict({ id, ...conflict }: Omit<Conflict, 'id'> & { id?: number }, secret: object): void {
    const { database, vault } = this.workspace
    const sql = 'SELECT count(*) AS count FROM conflicts WHERE site_id = ?'
    if (id === undefined && database.get<{ count: number }>(sql, this.site.id)!.count >= MAX_CONFLICTS) {
      throw new StudioError(
        'INVALID_INPUT',
        `A site keeps up to ${MAX_CONFLICTS} conflicts, and this would make more. Nothing was changed.`,
        'Restore the backup into a workspace of its own.',
      )
    }
    database.run(
      'INSERT OR REPLACE INTO conflicts VALUES (?, ?, ?, ?)',
      id ?? null,
      this.site.id,
      JSON.stringify(conflict),
      vault.seal(Buffer.from(JSON.stringify(secret)), this.context),
    )
  }

  private get context(): string {
    return `conflict ${this.site.id}`
  }
}
