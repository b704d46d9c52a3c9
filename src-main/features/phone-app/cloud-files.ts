/**
 * The records of the cloud's export. Its importer drops, without a word, a record that has a field which its
 * model lacks, so add none here without checking that model.
 */
import { createHmac, randomBytes } from 'node:crypto'
import type { SettingValue } from '../../../shared/api/settings.ts'
import type { Site, StoneRecord } from '../../../shared/api/sites.ts'
import { toHex } from '../../../shared/bytes.ts'
import { KEY_NAMES } from '../../../shared/keys.ts'
import { describePlace } from '../../../shared/labels.ts'
import type { Extras } from '../../crypto/key-files/cloud-extras.ts'
import {
  ABILITIES,
  EXTRAS,
  SPHERE_KEY_TYPES,
  STONE_KEY_TYPES,
  STONE_TYPES,
} from '../../crypto/key-files/cloud-format.ts'
import type { SiteKeys } from '../../crypto/keys.ts'
import type { StoneKeys } from '../../workspace/ledger.ts'
import { ID_LENGTH } from './account.ts'
import type { Account } from './account.ts'
import { OTHER_ROOMS } from './locations.ts'
import type { Locations } from './locations.ts'

export interface ExportedStone {
  record: StoneRecord
  keys: StoneKeys
  settings: Partial<Record<string, SettingValue>>
}

export interface Exported {
  site: Site
  keys: SiteKeys
  account: Account | null
  locations: Locations
  stones: ExportedStone[]
  extras: Extras
  now: number
}

export const cloudTypeOf = ({ deviceType }: StoneRecord): string | undefined =>
  Object.keys(STONE_TYPES).find((type) => STONE_TYPES[type]!.includes(deviceType ?? 0))

/** Only ASCII letters and digits of a name go into a path. */
const fileName = (id: string, name: string): string =>
  `${id}_${name
    .normalize('NFD')
    .replace(/[^A-Za-z0-9]/g, '')
    .slice(0, 40)}`

/** A field that is undefined is left out of the JSON. */
export class CloudFiles {
  readonly sphereId: string

  constructor(private readonly exported: Exported) {
    this.sphereId = this.idOf('sphere')
  }

  /** By their paths in the zip. */
  all(): Record<string, unknown> {
    const { site, keys, account, locations, stones, extras } = this.exported
    const { sphereId } = this
    const { latitude: lat, longitude: lng } = site
    const folder = `data/spheres/${fileName(sphereId, site.name)}`
    const stoneFiles = stones.map((stone) => this.stone(stone))
    return {
      ...(account && this.admin(account)),
      [`${folder}.json`]: {
        ...this.record('sphere'),
        ...{ name: site.name, uid: site.sphereId, uuid: site.ibeaconUuid },
        timezone: site.timeZone ?? undefined,
        gpsLocation: lat === null || lng === null ? undefined : { lat, lng },
      },
      [`${folder}/keys.json`]: {
        sphereId,
        sphereKeys: KEY_NAMES.map((name) => this.key('sphere', SPHERE_KEY_TYPES[name], keys[name])),
      },
      [`${folder}/locations.json`]: locations.all.map((room) => ({
        ...this.record(`room ${room.uid}`),
        sphereId,
        ...room,
      })),
      ...Object.fromEntries(
        stoneFiles.map((stone) => [`${folder}/crownstones/${fileName(stone.id, stone.name)}.json`, stone]),
      ),
      [`${folder}/${EXTRAS.name}.json`]: extras,
    }
  }

  /** Every copy of the site gives the same id, so that the importer skips a repeat. It tells nothing of the key. */
  private idOf(what: string): string {
    const { site, keys } = this.exported
    const hmac = createHmac('sha256', keys.basic).update(`cloud id ${site.ibeaconUuid} ${what}`)
    return hmac.digest('hex').slice(0, ID_LENGTH)
  }

  private record(what: string): Record<'id' | 'createdAt' | 'updatedAt', string> {
    const at = new Date(this.exported.now).toISOString()
    return { id: this.idOf(what), createdAt: at, updatedAt: at }
  }

  private admin({ id, user }: Account): Record<string, unknown> {
    const access = {
      ...this.record(`access ${id}`),
      ...{ sphereId: this.sphereId, userId: id, role: 'admin', invitePending: false },
      sphereAuthorizationToken: randomBytes(32).toString('hex'),
    }
    return {
      ...(user && { 'data/user.json': { ...this.record('user'), id, ...user } }),
      'data/sphereAccess.json': [access],
    }
  }

  private key(owner: string, keyType: string, key: Uint8Array): object {
    return {
      ...this.record(`${owner} ${keyType}`),
      sphereId: this.sphereId,
      keyType,
      key: toHex(key),
      ttl: 0,
    }
  }

  private stone({
    record,
    keys,
    settings,
  }: ExportedStone): { id: string; name: string } & Record<string, unknown> {
    const own = `stone ${record.mac}`
    const stoneId = this.idOf(own)
    const uid = this.exported.locations.uidOf(record)
    return {
      ...this.record(own),
      sphereId: this.sphereId,
      locationId: this.idOf(`room ${uid}`),
      name: uid === OTHER_ROOMS.uid && record.room ? `${describePlace(record)}: ${record.name}` : record.name,
      address: record.mac!.toUpperCase(),
      type: cloudTypeOf(record) ?? 'PLUG',
      uid: record.stoneId,
      major: record.major ?? undefined,
      minor: record.minor ?? undefined,
      firmwareVersion: record.firmware ?? undefined,
      bootloaderVersion: record.bootloader ?? undefined,
      hardwareVersion: record.hardware ?? undefined,
      locked: settings.switchLocked,
      keys: Object.entries(STONE_KEY_TYPES).flatMap(([name, keyType]) => {
        const key = keys[name as keyof StoneKeys]
        return key ? { ...this.key(own, keyType, key), stoneId } : []
      }),
      abilities: this.abilities(own, settings),
      // The app takes over what the stone holds.
      behaviours: [],
    }
  }

  /** Those that are known. Marked as synced, so that the app writes none of them to the stone. */
  private abilities(own: string, settings: ExportedStone['settings']): object[] {
    const common = { sphereId: this.sphereId, stoneId: this.idOf(own), syncedToCrownstone: true }
    return ABILITIES.filter(({ setting }) => settings[setting] !== undefined).map(
      ({ type, setting, properties }) => {
        const ability = this.record(`${own} ${type}`)
        return {
          ...{ ...ability, ...common, type, enabled: settings[setting] },
          // A value is text in the cloud, and the app would take "false" for true.
          properties: Object.entries<string>(properties)
            .filter(([, name]) => (settings[name] ?? false) !== false)
            .map(([property, name]) => ({
              ...{ ...this.record(`${own} ${type} ${property}`), ...common },
              ...{ abilityId: ability.id, type: property, value: String(settings[name]) },
            })),
        }
      },
    )
  }
}
