/** Writes a site as the zip that the community's self-hosted cloud imports, from which the phone app gets it. */
import { strToU8, zipSync } from 'fflate'
import { usableSettings } from '../../../shared/api/config.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { CloudAccount, CloudExportResult } from '../../../shared/api/phone-app.ts'
import type { Site, StoneRecord } from '../../../shared/api/sites.ts'
import { plural } from '../../../shared/format.ts'
import { describeDeviceType } from '../../../shared/protocol/device-types.ts'
import { doubtAbout } from '../../../shared/stone-state.ts'
import { ABILITIES, EXTRAS } from '../../crypto/key-files/cloud-format.ts'
import { missingKeys, requireAllKeys } from '../../crypto/keys.ts'
import { writeFileSafely } from '../../support/files.ts'
import { shortList } from '../../support/text.ts'
import { KeptStore } from '../../workspace/kept-store.ts'
import { isSetUp } from '../../workspace/ledger.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { SiteStore } from '../../workspace/site-store.ts'
import type { Config } from '../config/config.ts'
import type { Host } from '../context.ts'
import { accountFor } from './account.ts'
import { CloudFiles, cloudTypeOf } from './cloud-files.ts'
import type { ExportedStone } from './cloud-files.ts'
import { locationsOf } from './locations.ts'

const OWNER_ONLY = 0o600
/** The zip's entries are marked as Unix files, so that unpacking keeps them private too. */
const PRIVATE_ENTRIES = { os: 3, attrs: ((0o100000 | OWNER_ONLY) << 16) >>> 0 }

const NO_ACCOUNT =
  'The zip names no account, so nobody will see the site in the app. Export it with --email or --account-id; a cloud that has this zip takes that one too.'

export interface CloudExportRequest {
  site: string
  path: string
  account?: CloudAccount
  overwrite?: boolean
}

const isInService = (record: StoneRecord): boolean => isSetUp(record) && record.mac !== null

/** The real stones, unless the site has only been rehearsed. */
function ledgerToExport({ sites }: Host, site: Site): Ledger {
  const ledger = [false, true]
    .map((simulated) => sites.ledger(site, simulated))
    .find((one) => one.list().some(isInService))
  if (ledger) return ledger
  throw new StudioError(
    'WRONG_STATE',
    `No stone of "${site.name}" is set up yet.`,
    'Set up its stones first.',
  )
}

function exportedStones(ledger: Ledger, { profiles }: Config): ExportedStone[] {
  const kept = new KeptStore(ledger).all('settings')
  return ledger
    .list()
    .filter(isInService)
    .map((record) => {
      const sources = [
        record.profile === null ? undefined : profiles.find(record.profile),
        kept.get(record.mac!)?.value,
      ]
      const entries = sources.flatMap((source) => (source ? Object.entries(usableSettings(source)) : []))
      return { record, keys: ledger.keysOf(record.stoneId), settings: Object.fromEntries(entries) }
    })
}

function warningsAbout(site: Site, ledger: Ledger, stones: ExportedStone[]): string[] {
  const about = (records: StoneRecord[], words: (stones: string) => string): string | false =>
    records.length > 0 &&
    words(`${plural(records.length, 'stone')} (id ${shortList(records.map(({ stoneId }) => stoneId))})`)
  const records = stones.map(({ record }) => record)
  const unknown = stones
    .filter(({ record }) => describeDeviceType(record.deviceType ?? 0).switches)
    .filter(({ settings }) => ABILITIES.some(({ setting }) => settings[setting] === undefined))
  return [
    ledger.simulated && 'SIMULATED: the site has no real stones, so the zip lists those of the simulator.',
    site.keysImported &&
      "The site's keys were imported. A cloud that has their sphere already would get it a second time.",
    (site.timeZone === null || site.latitude === null) &&
      'The site lacks a time zone or coordinates, which the app needs for its sun times. Set its place first.',
    about(
      ledger.list().filter((record) => !isInService(record)),
      (some) =>
        `Left out, as not set up or without a MAC address: ${some}. The app may give their ids to others.`,
    ),
    about(
      records.filter((record) => doubtAbout(record) || ['settingUp', 'unverified'].includes(record.state)),
      (some) => `Not verified as it is now: ${some}. The cloud takes no later correction.`,
    ),
    about(
      records.filter((record) => !cloudTypeOf(record)),
      (some) => `The model of ${some} is unknown, so the app shows a plug.`,
    ),
    about(
      unknown.map(({ record }) => record),
      (some) =>
        `Whether dimming, switchcraft and tap to toggle are on is not all on record for ${some}. The app shows what is unknown as off. "behaviours record" reads it from the stones.`,
    ),
  ].filter((warning) => warning !== false)
}

export async function exportCloud(
  host: Host & { config: Config },
  { site: name, path, account: given, overwrite = false }: CloudExportRequest,
): Promise<CloudExportResult> {
  const account = given ? await accountFor(given) : null
  const { sites, tools } = host
  const site = sites.get(name)
  const known = sites.keysOf(site)
  if (missingKeys(known).length > 0) {
    const cause = `The app needs all seven keys of an admin, and the site lacks: ${missingKeys(known).join(', ')}.`
    throw new StudioError('WRONG_STATE', cause, "Import a file from the site's admin.")
  }
  const store = new SiteStore(tools.workspace)
  // Rooms keep the numbers that they get here only if the file was written.
  return tools.workspace.database.transaction(() => {
    const ledger = ledgerToExport(host, site)
    const stones = exportedStones(ledger, host.config)
    const records = stones.map(({ record }) => record)
    const locations = locationsOf(store, site, records)
    const rules = new KeptStore(ledger).all('rules')
    const extras = {
      ...{ format: EXTRAS.format, version: EXTRAS.version },
      ...{ rooms: store.roomsOf(site), roomNumbers: store.roomNumbers(site) },
      stones: records.map(({ stoneId, name, room, floor, deviceType, mac }) => ({
        ...{ stoneId, name, room, floor, deviceType },
        rules: rules.get(mac!)?.value ?? [],
      })),
    }
    const keys = requireAllKeys(known)
    const files = new CloudFiles({ site, keys, account, locations, stones, extras, now: tools.clock.now() })
    const entries = Object.entries(files.all()).map(
      ([entry, json]) => [entry, strToU8(JSON.stringify(json, null, 2))] as const,
    )
    writeFileSafely(path, zipSync(Object.fromEntries(entries), PRIVATE_ENTRIES), {
      overwrite,
      mode: OWNER_ONLY,
    })
    return {
      ...{ site: site.name, file: path, stones: stones.length, rooms: locations.all.length },
      ...{ simulated: ledger.simulated, sphereCloudId: files.sphereId, accountId: account?.id ?? null },
      warnings: [
        ...(account ? [] : [NO_ACCOUNT]),
        ...warningsAbout(site, ledger, stones),
        ...locations.warnings,
      ],
    }
  })
}
