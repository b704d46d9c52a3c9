import { StudioError } from '../../../shared/api/errors.ts'
import { MAX_ROOM_NUMBER } from '../../../shared/api/sites.ts'
import type { NumberedRoom, Site, SitePlace } from '../../../shared/api/sites.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { SiteStore } from '../../workspace/site-store.ts'
import type { Workspace } from '../../workspace/workspace.ts'
import { SiteFilters } from '../assets/site-filters.ts'

/** Rules look only at the first presence profiles, so a tag with a higher one counts as nobody. */
const PRESENCE_PROFILES = 8

/** What the checks of a rule need to know about the site, whichever stone the rule is for. */
export function siteContext(ledger: Ledger): { place: SitePlace; year: number; hasPresenceSource: boolean } {
  const { workspace, site } = ledger
  const filters = new SiteFilters(workspace, site)
  return {
    place: new SiteStore(workspace).placeOf(site),
    year: new Date(ledger.now).getUTCFullYear(),
    hasPresenceSource: filters.list().some(({ profileId }) => profileId < PRESENCE_PROFILES),
  }
}

export function numberRoom(workspace: Workspace, site: Site, room: Omit<NumberedRoom, 'number'>): number {
  const number = new SiteStore(workspace).numberRoom(site, room)
  if (number !== null) return number
  const cause = `Stones tell ${MAX_ROOM_NUMBER} rooms apart, and the site has numbered that many.`
  throw new StudioError('SITE_FULL', cause, 'Use presence in the whole site instead.')
}
