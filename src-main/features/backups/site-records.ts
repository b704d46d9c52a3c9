import { StudioError } from '../../../shared/api/errors.ts'
import type { Site, StoneRecord } from '../../../shared/api/sites.ts'
import { toHex } from '../../../shared/bytes.ts'
import { SIMULATED_DONGLE_MAC } from '../../simulator/site.ts'
import { KEPT_PARTS, KeptStore } from '../../workspace/kept-store.ts'
import { Ledger } from '../../workspace/ledger.ts'
import { SiteStore } from '../../workspace/site-store.ts'
import { TeamStore } from '../../workspace/team-store.ts'
import type { Workspace } from '../../workspace/workspace.ts'
import { SiteFilters } from '../assets/site-filters.ts'
import { RuleSets } from '../behaviours/rule-sets.ts'
import { Profiles } from '../config/profiles.ts'
import { UartKeys } from '../dongle/uart-keys.ts'
import { keysFromHex, keysToHex, mapValues, stone } from './contents.ts'
import type { ConflictSecret, Contents, Details, Stone, Version } from './contents.ts'
import { readResults } from './results.ts'

function ifReadable<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch {
    return undefined
  }
}

/** A site's real records, read and written in the shapes of a backup. */
export class SiteRecords {
  readonly store: SiteStore
  readonly ledger: Ledger
  readonly team: TeamStore
  readonly profiles: Profiles
  readonly ruleSets: RuleSets
  readonly kept: KeptStore
  readonly filters: SiteFilters
  readonly uartKeys: UartKeys

  constructor(
    readonly workspace: Workspace,
    readonly site: Site,
  ) {
    this.store = new SiteStore(workspace)
    this.ledger = new Ledger(workspace, site, false)
    this.team = new TeamStore(workspace, site)
    this.profiles = new Profiles(workspace)
    this.ruleSets = new RuleSets(workspace, site)
    this.kept = new KeptStore(this.ledger)
    this.filters = new SiteFilters(workspace, site)
    this.uartKeys = new UartKeys(workspace)
  }

  /** A part that cannot be read is undefined here, or false where older backups lack it, and `salvage` leaves it out. */
  snapshot(madeAt: number, gift: Contents['gift'], warnings: string[] = []): Record<string, unknown> {
    const { site, store, team, filters } = this
    return {
      madeAt,
      site: { ...site, keys: keysToHex(store.keysOf(site)) },
      rooms: store.roomsOf(site),
      stones: ifReadable(() =>
        this.ledger.list().map((record) => ifReadable(() => this.withKeys(record)) ?? record),
      ),
      profiles: ifReadable(() => this.profiles.list()),
      place: store.placeOf(site),
      roomNumbers: ifReadable(() => store.roomNumbers(site)) ?? false,
      ruleSets: ifReadable(() => this.ruleSets.list()) ?? false,
      kept:
        ifReadable(() =>
          KEPT_PARTS.flatMap((part) =>
            [...this.kept.all(part)].map(([mac, kept]) => ({ mac, part, ...kept })),
          ),
        ) ?? false,
      filters: ifReadable(() => (filters.wasEdited ? filters.list() : null)),
      filtersUpload: ifReadable(() => filters.lastUpload(false)),
      uartKeys: this.dongleMacs().map((mac) => ({
        mac,
        keys: ifReadable(() => this.uartKeys.of(mac).map((key) => toHex(key))),
      })),
      results: readResults(this.ledger, warnings),
      share: ifReadable(() => team.share()),
      gift,
      conflicts: ifReadable(() =>
        team.conflicts().map((conflict) => ({
          ...conflict,
          secret: ifReadable(() => team.secretOf<ConflictSecret>(conflict.id)),
        })),
      ),
    }
  }

  /**
   * Whether this workspace deleted the stone's record, as after a reset, and the backup's record is no newer than
   * that.
   */
  wasDeleted({ mac, changedAt }: Stone): boolean {
    const sql = 'SELECT 1 FROM deleted_stones WHERE site_id = ? AND mac = ? AND changed_at >= ?'
    return this.workspace.database.get(sql, this.site.id, mac, changedAt) !== undefined
  }

  withKeys(record: StoneRecord): Stone {
    // A radio's handle means nothing on another computer.
    return { ...record, radioId: null, keys: keysToHex(this.ledger.keysOf(record.stoneId)) }
  }

  insert(given: Stone): void {
    const { keys, ...record } = stone.parse(given)
    this.ledger.insert(record, keysFromHex(keys))
  }

  /** What in the records would be replaced by `version`. Null when its stone or profile is gone. */
  counterpartOf(version: Version): Version | null {
    switch (version.type) {
      case 'stones':
        return { ...version, stones: this.inTheWayOf(version.stones).map((record) => this.withKeys(record)) }
      case 'stone': {
        const record = this.find(version)
        if (!record) return null
        const { keys } = this.withKeys(record)
        const details = mapValues(version.details, (_, field) => record[field]) as Partial<Details>
        return { ...version, details, keys: mapValues(version.keys, (_, name) => keys[name]) }
      }
      case 'profile': {
        const profile = this.profiles.find(version.profile.name)
        return profile ? { ...version, profile } : null
      }
      case 'filters':
        return { ...version, filters: this.filters.list() }
      case 'ruleSet': {
        const ruleSet = this.ruleSets.find(version.ruleSet.name)
        return ruleSet ? { ...version, ruleSet } : null
      }
      case 'place':
        return { ...version, place: this.store.placeOf(this.site) }
    }
  }

  put(version: Version): void {
    switch (version.type) {
      case 'stones':
        for (const { stoneId } of this.inTheWayOf(version.stones)) this.ledger.remove(stoneId)
        return version.stones.forEach((one) => this.insert(one))
      case 'stone': {
        const record = this.find(version)
        if (!record) {
          const cause = 'That stone is no longer in the site.'
          throw new StudioError(
            'NOT_FOUND',
            cause,
            'Keep your side, or merge the backup again to get it back.',
          )
        }
        this.ledger.update(record.stoneId, { name: record.name, ...version.details })
        return this.ledger.addKeys(record.stoneId, keysFromHex(version.keys))
      }
      case 'profile':
        return void this.profiles.add(version.profile, true)
      case 'filters':
        return this.filters.import(version.filters, true)
      case 'ruleSet':
        return void this.ruleSets.add(version.ruleSet, true)
      case 'place':
        return this.store.setPlace(this.site, version.place)
    }
  }

  private find({ mac, stoneId }: Pick<Stone, 'mac' | 'stoneId'>): StoneRecord | undefined {
    return mac ? this.ledger.byMac(mac) : this.ledger.list().find((record) => record.stoneId === stoneId)
  }

  inTheWayOf(stones: Stone[]): StoneRecord[] {
    return this.ledger
      .list()
      .filter((record) =>
        stones.some(({ stoneId, mac }) => stoneId === record.stoneId || (mac && mac === record.mac)),
      )
  }

  /** The dongles that have a UART key, but for those that belong to other sites alone. */
  private dongleMacs(): string[] {
    const rows = this.workspace.database.all<{ mac: string }>(
      `SELECT mac FROM (SELECT replace(name, 'uart keys ', '') AS mac FROM settings WHERE name GLOB 'uart keys *') AS dongle
       WHERE coalesce((SELECT max(site_id = ?) FROM stones WHERE stones.mac = dongle.mac AND NOT simulated), true)`,
      this.site.id,
    )
    return rows.map(({ mac }) => mac).filter((mac) => mac !== SIMULATED_DONGLE_MAC)
  }
}
