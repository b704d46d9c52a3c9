import { randomUUID } from 'node:crypto'
import { MAX_ROOM_NUMBER, NO_PLACE } from '../../shared/api/sites.ts'
import type { NumberedRoom, Site, SitePlace } from '../../shared/api/sites.ts'
import { KEY_NAMES } from '../../shared/keys.ts'
import type { KeyName } from '../../shared/keys.ts'
import { distinctRooms, samePlace } from '../../shared/rooms.ts'
import type { KnownKeys } from '../crypto/keys.ts'
import type { Workspace } from './workspace.ts'

type SiteRow = Omit<Site, 'keyNames' | 'keysImported' | 'stonesNotBackedUp'> & {
  keyNames: string
  keysImported: number
}

/** By stone id, what its record says. Comparing these needs no clock. */
export type StoneMarks = Record<string, string>

const marksSetting = ({ id }: Pick<Site, 'id'>): string => `backed up stones ${id}`
const zoneSetting = ({ id }: Pick<Site, 'id'>): string => `time zone changed ${id}`

export class SiteStore {
  constructor(private readonly workspace: Workspace) {}

  list(): Site[] {
    const rows = this.workspace.database.all<SiteRow>(
      `SELECT id, name, sphere_id AS sphereId, ibeacon_uuid AS ibeaconUuid, key_names AS keyNames,
              keys_imported AS keysImported, backed_up_at AS backedUpAt, created_at AS createdAt,
              time_zone AS timeZone, latitude, longitude
       FROM sites ORDER BY name`,
    )
    return rows.map((row) => ({
      ...row,
      keyNames: JSON.parse(row.keyNames) as KeyName[],
      keysImported: row.keysImported === 1,
      stonesNotBackedUp: this.countNotBackedUp(row),
    }))
  }

  insert(
    details: Omit<Site, 'id' | 'keyNames' | 'stonesNotBackedUp' | keyof SitePlace> & Partial<SitePlace>,
    keys: KnownKeys,
    id: string = randomUUID(),
  ): Site {
    const keyNames = KEY_NAMES.filter((name) => keys[name])
    const site = { id, ...NO_PLACE, ...details, keyNames, stonesNotBackedUp: 0 }
    this.workspace.database.run(
      'INSERT INTO sites VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)',
      site.id,
      site.name,
      site.sphereId,
      site.ibeaconUuid,
      this.workspace.vault.sealKeys(keys, `site ${site.id}`),
      JSON.stringify(site.keyNames),
      Number(site.keysImported),
      site.backedUpAt,
      site.createdAt,
      site.timeZone,
      site.latitude,
      site.longitude,
    )
    return site
  }

  /** As it is now: an open site's own copy may be older than another process's change. */
  placeOf(site: Pick<Site, 'id'>): SitePlace {
    const sql = 'SELECT time_zone AS timeZone, latitude, longitude FROM sites WHERE id = ?'
    return { ...this.workspace.database.get<SitePlace>(sql, site.id)! }
  }

  /** The sun times that stones were given for the old place no longer count. */
  setPlace(site: Pick<Site, 'id'>, { timeZone, latitude, longitude }: SitePlace): void {
    const { database } = this.workspace
    database.transaction(() => {
      if (this.placeOf(site).latitude !== null)
        database.run('UPDATE stones SET sun_set_at = NULL WHERE site_id = ?', site.id)
      const sql = 'UPDATE sites SET time_zone = ?, latitude = ?, longitude = ? WHERE id = ?'
      database.run(sql, timeZone, latitude, longitude, site.id)
    })
  }

  /** When the user last gave the site a zone with another time. A clock that was right before is not now. */
  zoneChangedAt(site: Pick<Site, 'id'>): number | undefined {
    return this.workspace.setting<number>(zoneSetting(site))
  }

  markZoneChanged(site: Pick<Site, 'id'>, at: number): void {
    this.workspace.saveSetting(zoneSetting(site), at)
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

  /** Of the real stones that were ever set up, and whose state last changed by `until`. */
  stoneMarks(site: Pick<Site, 'id'>, until = Number.MAX_SAFE_INTEGER): StoneMarks {
    const rows = this.workspace.database.all<{ id: number; mark: string }>(
      `SELECT stone_id AS id, json_array(mac, state, life, name, room, floor, major, minor, profile) ||
         coalesce((SELECT sum(at) FROM kept WHERE kept.site_id = stones.site_id AND NOT kept.simulated AND kept.mac = stones.mac), '') AS mark
       FROM stones WHERE site_id = ? AND NOT simulated AND state != 'reserved' AND changed_at <= ?`,
      site.id,
      until,
    )
    return Object.fromEntries(rows.map(({ id, mark }) => [id, mark]))
  }

  /**
   * Notes a backup. Without `marks` the file holds only the keys, so the stones' records still count as not backed
   * up.
   */
  markBackedUp(site: Site, at: number, marks = this.backedUpMarks(site)): void {
    const { workspace } = this
    workspace.database.transaction(() => {
      workspace.database.run('UPDATE sites SET backed_up_at = ? WHERE id = ?', at, site.id)
      workspace.saveSetting(marksSetting(site), marks)
    })
  }

  /** The first release noted only a backup's time. */
  private backedUpMarks(site: Pick<Site, 'id' | 'backedUpAt'>): StoneMarks {
    return (
      this.workspace.setting<StoneMarks>(marksSetting(site)) ?? this.stoneMarks(site, site.backedUpAt ?? -1)
    )
  }

  private countNotBackedUp(site: Pick<Site, 'id' | 'backedUpAt'>): number {
    const [now, then] = [this.stoneMarks(site), this.backedUpMarks(site)]
    return Object.keys({ ...now, ...then }).filter((id) => now[id] !== then[id]).length
  }

  /** Imported rooms, which may be empty, and those of the site's real stones. */
  roomsOf(site: Site): string[] {
    const rows = this.workspace.database.all<{ name: string }>(
      `SELECT name FROM rooms WHERE site_id = ?
       UNION SELECT room FROM stones WHERE site_id = ? AND room IS NOT NULL AND NOT simulated ORDER BY 1`,
      site.id,
      site.id,
    )
    return distinctRooms(rows.map((row) => row.name))
  }

  addRoom(site: Site, name: string): void {
    this.workspace.database.run('INSERT OR IGNORE INTO rooms VALUES (?, ?)', site.id, name)
  }

  roomNumbers(site: Pick<Site, 'id'>): NumberedRoom[] {
    const sql = 'SELECT number, room, floor FROM room_numbers WHERE site_id = ? ORDER BY number'
    return this.workspace.database.all<NumberedRoom>(sql, site.id).map((row) => ({ ...row }))
  }

  /**
   * A room's number, for good, since stones hold it. A new room gets `wanted` if that is free, else the
   * lowest free one. Null when all are taken.
   */
  numberRoom(site: Pick<Site, 'id'>, place: Omit<NumberedRoom, 'number'>, wanted?: number): number | null {
    const { database } = this.workspace
    return database.transaction(() => {
      const known = this.roomNumbers(site)
      const own = known.find((room) => samePlace(room, place))
      if (own) return own.number
      const all = Array.from({ length: MAX_ROOM_NUMBER }, (_, index) => index + 1)
      const free = all.filter((number) => !known.some((room) => room.number === number))
      const number = free.find((candidate) => candidate === wanted) ?? free[0]
      if (number === undefined) return null
      database.run('INSERT INTO room_numbers VALUES (?, ?, ?, ?)', site.id, number, place.room, place.floor)
      return number
    })
  }
}
