import { COPIES, MAX_COMPARED_STONES, usableSettings } from '../../../shared/api/config.ts'
import type {
  ChangeSummary,
  Comparison,
  Copy,
  Drift,
  EditResult,
  Profile,
  ProfileSummary,
  StoneSettings,
} from '../../../shared/api/config.ts'
import type { NamedDevice } from '../../../shared/api/devices.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { requireConfirmation } from '../../../shared/api/settings.ts'
import type { SettingValue } from '../../../shared/api/settings.ts'
import type { Generation } from '../../../shared/protocol/legacy/generations.ts'
import type { StoneSession } from '../../stone/session.ts'
import { shortList } from '../../support/text.ts'
import { AuditStore } from '../../workspace/audit-store.ts'
import { ChangeStore } from '../../workspace/change-store.ts'
import type { Host } from '../context.ts'
import { AuditLog } from './audit.ts'
import { Change } from './change.ts'
import { ConfigJobs, dangersInChange } from './config-jobs.ts'
import { targetsOf } from './editing.ts'
import { settleIdentity } from './identity.ts'
import { profileName } from './profile-file.ts'
import { dangersOf, Profiles } from './profiles.ts'
import { driftFrom, profileFrom, readSettings, requireAdmin } from './reading.ts'
import { findSetting, parseValues } from './table.ts'
import type { SettingsTable, Values } from './table.ts'
import { tableOfGeneration, tableOfStone } from './tables.ts'

export interface EditOptions {
  temporary?: boolean
  allowDangerous?: boolean
}

/** Everything about an edit that can be checked without the stone. */
export function checkEdit(
  table: SettingsTable,
  given: readonly [string, SettingValue][],
  options: EditOptions,
): Values {
  const values = parseValues(table, given)
  const settings = Object.keys(values).map((name) => findSetting(table, name))
  const lasting = options.temporary && settings.find(({ storedOnly }) => storedOnly)
  if (lasting) {
    const why = table.settings.every(({ storedOnly }) => storedOnly)
      ? ': this firmware stores every value'
      : ''
    throw new StudioError('INVALID_INPUT', `${lasting.name} cannot be temporary${why}.`, 'Store it instead.')
  }
  requireConfirmation(settings, options.allowDangerous === true)
  return values
}

/** The settings of stones: reading, changing, comparing, and the record of all that. */
export class Config {
  readonly audit: AuditLog
  readonly profiles: Profiles
  readonly jobs: ConfigJobs

  constructor(private readonly host: Host) {
    const { tools } = host
    this.audit = new AuditLog(new AuditStore(tools.workspace), tools.clock)
    this.profiles = new Profiles(tools.workspace)
    this.jobs = new ConfigJobs(host)
    tools.links.wrapExchanges((exchange, id) =>
      this.audit.wrap(exchange, () => ({
        site: host.openSite?.site.name ?? null,
        address: tools.devices.get(id)?.mac ?? id,
        via: 'bluetooth',
        simulated: tools.radio.status.simulated,
      })),
    )
  }

  /** Without names, every state. The answer brings the stone's own table along. */
  read(
    deviceId: string,
    copies: readonly Copy[] = COPIES,
    names?: readonly string[],
  ): Promise<StoneSettings> {
    return this.host.visit(deviceId, async (stone) => {
      const ledger = this.host.openSite?.ledger(this.host.isSimulated(deviceId))
      const mac = this.device(deviceId)?.mac
      if (ledger && mac) await settleIdentity(stone, ledger, mac)
      const readings = await readSettings(stone, copies, names)
      return { table: tableOfStone(stone).settings, readings, profile: this.profileOf(deviceId) }
    })
  }

  async set(
    deviceId: string,
    given: readonly [string, SettingValue][],
    options: EditOptions = {},
  ): Promise<EditResult> {
    const site = this.host.requireSite()
    return this.host.visit(deviceId, async (stone) => {
      const values = checkEdit(tableOfStone(stone), given, options)
      const mac = this.device(deviceId)?.mac ?? (await stone.readMac())
      const title = `Set ${shortList(Object.keys(values), 3)}`
      const change = new Change(
        { ...this.host.tools, ledger: site.ledger(this.host.isSimulated(deviceId)) },
        title,
        options.allowDangerous === true,
      )
      const changes = await change.edit(
        stone,
        mac,
        targetsOf(values, options.temporary ? 'temporary' : 'stored'),
      )
      return { values, changeId: change.id, changes }
    })
  }

  /** The values in use, side by side. Against a profile only its own settings count. */
  async compare(deviceIds: readonly string[], profile?: Profile): Promise<Comparison> {
    if (deviceIds.length < (profile ? 1 : 2) || deviceIds.length > MAX_COMPARED_STONES) {
      const remedy = `Choose 2 to ${MAX_COMPARED_STONES} stones, or a profile and at least one stone.`
      throw new StudioError('INVALID_INPUT', 'There is too little or too much to compare.', remedy)
    }
    const usable = profile && usableSettings(profile)
    const readStone = async (stone: StoneSession): Promise<Values> => {
      requireAdmin(stone)
      const { settings } = tableOfStone(stone)
      const wanted = settings.filter(({ name, range }) => (usable ? name in usable : range !== null))
      const readings = await readSettings(
        stone,
        ['current'],
        wanted.map(({ name }) => name),
      )
      return Object.fromEntries(
        readings.flatMap(({ name, current }) => (current === undefined ? [] : [[name, current]])),
      )
    }
    const stones = await Promise.all(deviceIds.map((id) => this.host.visit(id, readStone)))
    const columns = usable ? [usable, ...stones] : stones
    const labels = deviceIds.map((id) => this.device(id)?.name ?? this.device(id)?.mac ?? id)
    return {
      columns: profile ? [`Profile ${profile.name}`, ...labels] : labels,
      rows: [...new Set(columns.flatMap(Object.keys))].map((name) => {
        const values = columns.map((column) => column[name] ?? null)
        return { name, values, differs: new Set(values).size > 1 }
      }),
    }
  }

  /** The profile that the site's records give a stone. Needs no radio work. */
  profileOf(deviceId: string): Profile | null {
    const mac = this.device(deviceId)?.mac
    const name = mac && this.host.openSite?.ledger(this.host.isSimulated(deviceId)).byMac(mac)?.profile
    return (name && this.profiles.find(name)) || null
  }

  /** How a stone differs from its profile, in use or in flash. Null, without connecting, when it has none. */
  async drift(deviceId: string, profile = this.profileOf(deviceId)): Promise<Drift | null> {
    return profile && this.host.visit(deviceId, (stone) => driftFrom(stone, profile))
  }

  async saveProfile(
    deviceId: string,
    given: string,
    { all = false, replace = false } = {},
  ): Promise<Profile> {
    const name = profileName(given)
    return this.profiles.add(
      await this.host.visit(deviceId, (stone) => profileFrom(stone, name, all)),
      replace,
    )
  }

  listProfiles(): ProfileSummary[] {
    const records = this.host.openSite?.ledger().list() ?? []
    return this.profiles.list().map((profile) => ({
      ...profile,
      dangers: dangersOf(profile),
      stones: records.filter((record) => record.profile === profile.name).length,
    }))
  }

  /** The selected site's changes, the newest first. */
  changes(limit: number): ChangeSummary[] {
    const store = new ChangeStore(this.host.tools.workspace, this.host.requireSite().site)
    return store.list(limit).map((change) => ({
      ...change,
      stones: change.stones.map(({ mac, changes, rules, undone, ended }) => ({
        mac,
        changes,
        ...(rules && { rules }),
        undone,
        ended,
      })),
      dangers: dangersInChange(change),
    }))
  }

  /** For when no stone is at hand. By default that of the newest firmware. */
  table(generation?: Generation): SettingsTable {
    return tableOfGeneration(generation)
  }

  private device(deviceId: string): NamedDevice | undefined {
    return this.host.namedDevices().find(({ id }) => id === deviceId)
  }
}
