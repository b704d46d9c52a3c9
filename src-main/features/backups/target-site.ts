/** Finds the site that a backup belongs to, or makes it. */
import { StudioError } from '../../../shared/api/errors.ts'
import { MAX_SITE_NAME_LENGTH } from '../../../shared/api/sites.ts'
import type { Site } from '../../../shared/api/sites.ts'
import { cleanText } from '../../support/text.ts'
import type { SiteStore } from '../../workspace/site-store.ts'
import { differingKeys, keysFromHex, keysToHex } from './contents.ts'
import type { Contents } from './contents.ts'

type Theirs = Contents['site']
type Sphere = Pick<Site, 'sphereId' | 'ibeaconUuid'>

export interface Target {
  site: Site
  isNew: boolean
  /** A site that looks like the backup's, and has other keys. */
  rival?: Site
}

export const sameSphere = (a: Sphere, b: Sphere): boolean =>
  a.sphereId === b.sphereId && a.ibeaconUuid === b.ibeaconUuid

const named = (sites: Site[], name: string): Site | undefined =>
  sites.find((site) => site.name.toLowerCase() === name.toLowerCase())

function freeName(sites: Site[], wanted: string): string {
  let name = wanted
  for (let count = 2; named(sites, name); count++) {
    const suffix = ` (${count})`
    name = wanted.slice(0, MAX_SITE_NAME_LENGTH - suffix.length) + suffix
  }
  return name
}

function checkedName(wanted: string): string {
  const name = wanted.normalize('NFC').trim()
  if (cleanText(name) !== '' && name.length <= MAX_SITE_NAME_LENGTH && !/\p{Cc}/u.test(name)) return name
  throw new StudioError(
    'INVALID_INPUT',
    'That is no name for a site.',
    `Give a line of 1 to ${MAX_SITE_NAME_LENGTH} characters.`,
  )
}

export function targetSite(
  store: SiteStore,
  { site: theirs, madeAt }: Contents,
  chosenName?: string,
): Target {
  const sites = store.list()
  const name = checkedName(
    chosenName ?? (cleanText(theirs.name).slice(0, MAX_SITE_NAME_LENGTH) || 'Restored site'),
  )
  const likeliest = (among: Site[]): Site | undefined =>
    among.find(({ id }) => id === theirs.id) ??
    among.find((site) => sameSphere(site, theirs)) ??
    named(among, name)

  const withSameKeys = sites.filter((site) => hasSameKeys(store, site, theirs))
  const chosen = chosenName === undefined ? undefined : named(sites, name)
  if (chosen && !withSameKeys.includes(chosen)) {
    const cause = `There is a site "${chosen.name}" already, with other keys. Nothing was changed.`
    throw new StudioError('ALREADY_EXISTS', cause, 'Give the restored one another name.')
  }
  const match = chosen ?? likeliest(withSameKeys)
  if (match) return { site: match, isNew: false }

  const { id, keys, ...details } = theirs
  const site = store.insert(
    { ...details, name: freeName(sites, name), keysImported: true, backedUpAt: madeAt },
    keysFromHex(keys),
    sites.some((other) => other.id === id) ? undefined : id,
  )
  return { site, isNew: true, rival: likeliest(sites) }
}

/** Either side may lack some keys, as a member's does. */
function hasSameKeys(store: SiteStore, site: Site, { keys }: Theirs): boolean {
  const mine = keysToHex(store.keysOf(site))
  return site.keyNames.some((name) => keys[name]) && differingKeys(mine, keys).length === 0
}
