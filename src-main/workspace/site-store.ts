import { randomUUID } from 'node:crypto'
import type { Site } from '../../shared/api/sites.ts'
import { KEY_NAMES } from '../../shared/keys.ts'
import type { KeyName } from '../../shared/keys.ts'
import type { KnownKeys } from '../crypto/keys.ts'
import type { Workspace } from './workspace.ts'

type SiteRow = Omit<Site, 'keyNames' | 'keysImported'> & { keyNames: string; keysImported: number }

export class SiteStore {
  constructor(private readonly workspace: Workspace) {}

  list(): Site[] {
    const rows = this.workspace.database.all<SiteRow>(
      `SELECT id, name, sphere_id AS sphereId, ibeacon_uuid AS ibeaconUuid, key_names AS keyNames,
              keys_imported AS keysImported, backed_up_at AS backedUpAt, created_at AS createdAt
       FROM sites ORDER BY name`,
    )
    return rows.map((row) => ({
      ...row,
      keyNames: JSON.parse(row.keyNames) as KeyName[],
      keysImported: row.keysImported === 1,
    }))
  }

  insert(details: Omit<Site, 'id' | 'keyNames'>, keys: KnownKeys, id: string = randomUUID()): Site {
    const site = { id, ...details, keyNames: KEY_NAMES.filter((name) => keys[name]) }
    this.workspace.database.run(
      'INSERT INTO sites VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)',
      site.id,
      site.name,
      site.sphereId,
      site.ibeaconUuid,
      this.workspace.vault.sealKeys(keys, `site ${site.id}`),
      JSON.stringify(site.keyNames),
      Number(site.keysImported),
      site.backedUpAt,
      site.createdAt,
    )
    return site
  }

  keysOf(site: Site): KnownKeys {
    const { database, vault } = this.workspace
    const row = database.get<{ sealed: Uint8Array }>(
      'SELECT sealed_keys AS sealed FROM sites WHERE id = ?',
      site.id,
    )!
    return vault.openKeys(row.sealed, `site ${site.id}`)
  }

  /** Takes the keys that the site lacks. One that it has is never replaced. */
  addKeys(site: Site, added: KnownKeys): void {
    const keys = { ...added, ...this.keysOf(site) }
    this.workspace.database.run(
      'UPDATE sites SET sealed_keys = ?, key_names = ? WHERE id = ?',
      this.workspace.vault.sealKeys(keys, `site ${site.id}`),
      JSON.stringify(KEY_NAMES.filter((name) => keys[name])),
      site.id,
    )
  }

  markBackedUp(site: Site, at: number): void {
    this.workspace.database.run('UPDATE sites SET backed_up_at = ? WHERE id = ?', at, site.id)
  }

  /** Imported rooms, which may be empty, and those of the site's real stones. */
  roomsOf(site: Site): string[] {
    const rows = this.workspace.database.all<{ name: string }>(
      `SELECT name FROM rooms WHERE site_id = ?
       UNION SELECT room FROM stones WHERE site_id = ? AND room IS NOT NULL AND NOT simulated ORDER BY 1`,
      site.id,
      site.id,
    )
    return rows.map((row) => row.name)
  }

  addRoom(site: Site, name: string): void {
    this.workspace.database.run('INSERT OR IGNORE INTO rooms VALUES (?, ?)', site.id, name)
  }
}
