import { randomInt, randomUUID } from 'node:crypto'
import { isDeepStrictEqual } from 'node:util'
import { hasCode, StudioError } from '../../../shared/api/errors.ts'
import { isReleasable, MAX_SITE_NAME_LENGTH, NO_PLACE } from '../../../shared/api/sites.ts'
import type { ImportResult, Site, SiteDetails, SitePlace } from '../../../shared/api/sites.ts'
import { MAX_STONE_ID, parseUuid } from '../../../shared/identity.ts'
import { changedPlace, placeWarnings } from '../../../shared/place.ts'
import type { PlaceText } from '../../../shared/place.ts'
import { zoneOffsetSeconds } from '../../../shared/protocol/time.ts'
import { published } from '../../../shared/stone-state.ts'
import { onlySite } from '../../crypto/key-files/only-site.ts'
import { readKeyFile } from '../../crypto/key-files/read-key-file.ts'
import type { ImportedSite } from '../../crypto/key-files/read-key-file.ts'
import { formatKeyFile } from '../../crypto/key-files/write-key-file.ts'
import { generateSiteKeys } from '../../crypto/keys.ts'
import type { KnownKeys } from '../../crypto/keys.ts'
import type { Clock } from '../../support/clock.ts'
import { writeFileSafely } from '../../support/files.ts'
import { isSetUp, Ledger } from '../../workspace/ledger.ts'
import { SiteStore } from '../../workspace/site-store.ts'
import type { Workspace } from '../../workspace/workspace.ts'
import { locationWarning } from '../support/location.ts'
import { importWarnings, nameForImport, recordStones } from './importing.ts'

export interface NewSite extends PlaceText {
  name: string
  /** Without one, keys are generated. */
  keysPath?: string
  sphereId?: number
  ibeaconUuid?: string
}

const ZONE_READ_MS = 1000

const sameName = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase()
const tidyName = (name: string): string => name.normalize('NFC').trim()

/** Makes, imports and backs up sites. */
export class Sites {
  private readonly store: SiteStore
  private lastZone: { siteId: string; at: number; timeZone: string | null } | null = null

  constructor(
    private readonly workspace: Workspace,
    private readonly clock: Clock,
  ) {
    this.store = new SiteStore(workspace)
  }

  list(): Site[] {
    return this.store.list()
  }

  get(name: string): Site {
    const sites = this.list()
    const site = sites.find((candidate) => sameName(candidate.name, tidyName(name)))
    if (site) return site
    const remedy = sites.length
      ? `The sites are: ${sites.map((known) => known.name).join(', ')}.`
      : 'Create or import one first.'
    throw new StudioError('NOT_FOUND', `This workspace has no site "${name}".`, remedy)
  }

  details(name: string): SiteDetails {
    const site = this.get(name)
    return {
      ...site,
      rooms: this.store.roomsOf(site),
      stones: this.ledger(site, true).occupants().map(published),
    }
  }

  keysOf(site: Site): KnownKeys {
    return this.store.keysOf(site)
  }

  ledger(site: Site, simulated: boolean): Ledger {
    return new Ledger(this.workspace, site, simulated, this.clock)
  }

  /** Cheap enough for every advertisement. Another process's change shows within a second. */
  timeZoneOf(site: Site): string | null {
    const at = this.clock.now()
    if (this.lastZone?.siteId !== site.id || Math.abs(at - this.lastZone.at) >= ZONE_READ_MS)
      this.lastZone = { siteId: site.id, at, timeZone: this.store.placeOf(site).timeZone }
    return this.lastZone.timeZone
  }

  /** Changes the records alone. */
  setPlace(name: string, text: PlaceText): { site: Site; warnings: string[] } {
    const site = this.get(name)
    const before = this.store.placeOf(site)
    const place = changedPlace(before, text)
    const now = this.clock.now()
    const warnings = placeWarnings(place, now)
    if (isDeepStrictEqual(place, before)) return { site, warnings }
    const ledgers = [false, true].map((simulated) => this.ledger(site, simulated))
    this.workspace.database.transaction(() => {
      this.store.setPlace(site, place)
      if (zoneOffsetSeconds(now, place.timeZone) !== zoneOffsetSeconds(now, before.timeZone))
        this.store.markZoneChanged(site, now)
    })
    this.lastZone = null
    if (ledgers.some((ledger) => ledger.list().some(isSetUp)))
      warnings.push(
        "The stones keep the time and the sun times that they have, until the site's clocks are refreshed.",
      )
    return { site: this.get(name), warnings }
  }

  create({ name, keysPath, sphereId, ibeaconUuid, ...placeText }: NewSite): ImportResult {
    if (
      sphereId !== undefined &&
      !(Number.isInteger(sphereId) && sphereId >= 1 && sphereId <= MAX_STONE_ID)
    ) {
      throw new StudioError('INVALID_INPUT', `${sphereId} is no sphere id.`, 'Give a number from 1 to 255.')
    }
    const uuid = ibeaconUuid === undefined ? undefined : parseUuid(ibeaconUuid)
    if (uuid === null) {
      throw new StudioError(
        'INVALID_INPUT',
        'The iBeacon UUID is not valid.',
        'Write it as d8b094e7-569c-4bc6-8637-e11ce4221c18, or leave it out.',
      )
    }
    const source = keysPath === undefined ? null : onlySite(readKeyFile(keysPath))
    const place = changedPlace(source?.place ?? NO_PLACE, placeText)
    return this.add(name, source, sphereId ?? source?.sphereId, uuid ?? source?.ibeaconUuid, place)
  }

  /** Imports every site in the file, or none. */
  import(path: string, options: { name?: string; keysPath?: string } = {}): ImportResult[] {
    const sources = readKeyFile(path, { keysPath: options.keysPath })
    return this.workspace.database.transaction(() =>
      sources.map((source, index) => {
        const name = nameForImport(source, path, options.name, sources.length > 1 ? index : null)
        return this.add(name, source, source.sphereId, source.ibeaconUuid, source.place)
      }),
    )
  }

  /** Writes the keys in plain text, readable by their owner alone. */
  exportKeys(name: string, path: string, overwrite = false): Site {
    const site = this.get(name)
    writeFileSafely(path, formatKeyFile(this.keysOf(site)), { overwrite, mode: 0o600 })
    try {
      this.store.markBackedUp(site, this.clock.now())
    } catch (error) {
      // The key file is written, so failing to note that is no error: an export matters most when the workspace's
      // disk fails.
      if (!hasCode(error, 'WORKSPACE_UNWRITABLE')) throw error
    }
    return this.get(name)
  }

  /** Frees an id that no real stone is known to hold. */
  release(name: string, stoneId: number, simulated: boolean): void {
    const ledger = this.ledger(this.get(name), simulated)
    ledger.transaction(() => {
      const stone = ledger.list().find((record) => record.stoneId === stoneId)
      if (!stone)
        throw new StudioError('NOT_FOUND', `No stone holds id ${stoneId}.`, "Check the site's records.")
      if (!isReleasable(stone)) {
        throw new StudioError(
          'WRONG_STATE',
          `Id ${stoneId} may be on the stone ${stone.mac}, and two stones with one id go unnoticed.`,
          'Give the new stone another id.',
        )
      }
      ledger.remove(stoneId)
    })
  }

  private add(
    wantedName: string,
    source: ImportedSite | null,
    sphereId: number | null | undefined,
    ibeaconUuid: string | null | undefined,
    place: SitePlace,
  ): ImportResult {
    return this.workspace.database.transaction(() => {
      const name = this.checkedName(wantedName)
      const others = this.list().map((other) => ({ name: other.name, keys: this.keysOf(other) }))
      const now = this.clock.now()
      const site = this.store.insert(
        {
          name,
          sphereId: sphereId ?? randomInt(1, MAX_STONE_ID + 1),
          ibeaconUuid: ibeaconUuid ?? randomUUID(),
          keysImported: source !== null,
          backedUpAt: null,
          createdAt: now,
          ...place,
        },
        source?.keys ?? generateSiteKeys(),
      )
      const misplaced = locationWarning(this.workspace.folder)
      const general = [
        ...(misplaced ? [`${misplaced.message} ${misplaced.remedy}`] : []),
        ...placeWarnings(place, now),
      ]
      if (!source) return { site: this.details(name), format: 'generated keys', warnings: general }

      for (const room of source.rooms) this.store.addRoom(site, room)
      for (const { number, ...room } of source.roomNumbers) this.store.numberRoom(site, room, number)
      const warnings = [
        ...general,
        ...source.warnings,
        ...recordStones(this.ledger(site, false), source.stones),
        ...importWarnings(source, others, { sphereId, ibeaconUuid }),
      ]
      this.store.markBackedUp(site, now, this.store.stoneMarks(site))
      return { site: this.details(name), format: source.format, warnings }
    })
  }

  private checkedName(wanted: string): string {
    const name = tidyName(wanted)
    if (name === '' || name.length > MAX_SITE_NAME_LENGTH || /\p{Cc}/u.test(name)) {
      throw new StudioError(
        'INVALID_INPUT',
        "The site's name is empty, too long or holds control characters.",
        `Give one line of at most ${MAX_SITE_NAME_LENGTH} characters.`,
      )
    }
    if (this.list().some((site) => sameName(site.name, name))) {
      throw new StudioError(
        'ALREADY_EXISTS',
        `There is a site "${name}" already. Nothing was changed.`,
        'Give the new one another name.',
      )
    }
    return name
  }
}
