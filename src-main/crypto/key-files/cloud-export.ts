import { hasCode } from '../../../shared/api/errors.ts'
import { MAX_STONE_ID, parseMac } from '../../../shared/identity.ts'
import { isObject, objectsOf } from '../../support/json.ts'
import type { JsonObject } from '../../support/json.ts'
import { decodeText, shortList } from '../../support/text.ts'
import { openZip } from '../../support/zip.ts'
import type { Zip } from '../../support/zip.ts'
import { withExtras } from './cloud-extras.ts'
import { EXTRAS, STONE_KEY_TYPES, STONE_TYPES } from './cloud-format.ts'
import { agreedKey, isPermanent, readSphereKeys } from './cloud-keys.ts'
import { readPlace, readRooms } from './cloud-rooms.ts'
import { readAbilities, readBehaviours } from './cloud-rules.ts'
import {
  MAX_BEACON_NUMBER,
  invalidKeyFile,
  newSite,
  readSiteIdentity,
  textOf,
  wholeNumberOf,
} from './imported-site.ts'
import type { ImportedSite, ImportedStone } from './imported-site.ts'

/** A stone's file carries its whole history of energy use, hence the sizes. */
const LIMITS = { maxEntries: 20_000, maxEntryBytes: 64 * 1024 * 1024, maxInflatedBytes: 512 * 1024 * 1024 }

/**
 * The only entries that are inflated. The others hold the account's password, its tokens and photos.
 * The export may have been unpacked and zipped again, under another folder and with macOS's `._` files.
 */
const WANTED =
  /(?:^|\/)spheres\/([0-9a-zA-Z]+)_[^/]*(?:\/(keys|locations|crownstone-studio|crownstones\/[^./][^/]*))?\.json$/

/** The names of one sphere's entries. */
interface SphereEntries {
  sphere?: string
  keys?: string
  locations?: string
  [EXTRAS.name]?: string
  stones: string[]
}

/** By the database id that their names start with. */
function groupEntries(names: string[]): Map<string, SphereEntries> {
  const spheres = new Map<string, SphereEntries>()
  for (const name of names) {
    const [, id, part = 'sphere'] = WANTED.exec(name) ?? []
    if (!id) continue
    const entries = spheres.get(id) ?? { stones: [] }
    spheres.set(id, entries)
    if (part !== 'sphere' && part !== 'keys' && part !== 'locations' && part !== EXTRAS.name)
      entries.stones.push(name)
    else if (!entries[part]) entries[part] = name
    else throw invalidKeyFile('The zip holds the same sphere twice.', 'Import one export at a time.')
  }
  return spheres
}

/** The objects in an entry, which holds one or a list. The cloud writes no entry for an empty list. */
function readEntry(zip: Zip, name: string | undefined, what: string): JsonObject[] {
  if (name === undefined) return []
  const { text } = decodeText(zip.read(name))
  try {
    const value: unknown = JSON.parse(text)
    return isObject(value) ? [value] : objectsOf(value)
  } catch {
    // The parser's message repeats the text.
    throw invalidKeyFile(`The export's file of ${what} is not valid JSON.`, 'Download the export again.')
  }
}

interface StoneRecord {
  stone: ImportedStone
  hasUnusableKey: boolean
  /** How many of its behaviours were left out, by the reason. */
  unwritten: number
  unreadable: number
}

function readStone(data: JsonObject, rooms: Map<unknown, string>): StoneRecord {
  let hasUnusableKey = false
  // One stone's bad key must not keep the whole site from being imported.
  function deviceKey(type: string): Uint8Array | null {
    const records = objectsOf(data.keys).filter((record) => record.keyType === type && isPermanent(record))
    let key: Uint8Array | null = null
    try {
      key = agreedKey(records, type)
    } catch (error) {
      if (!hasCode(error, 'INVALID_KEY')) throw error
    }
    if (!key && records.length > 0) hasUnusableKey = true
    return key
  }
  const { rules, ...leftOut } = readBehaviours(data.behaviours)
  const stone: ImportedStone = {
    stoneId: wholeNumberOf(data.uid, 1, MAX_STONE_ID),
    mac: typeof data.address === 'string' ? parseMac(data.address) : null,
    name: textOf(data.name),
    room: rooms.get(data.locationId) ?? null,
    floor: null,
    deviceType: Object.entries(STONE_TYPES).find(([type]) => type === data.type)?.[1][0] ?? null,
    major: wholeNumberOf(data.major, 0, MAX_BEACON_NUMBER),
    minor: wholeNumberOf(data.minor, 0, MAX_BEACON_NUMBER),
    firmware: textOf(data.firmwareVersion),
    hardware: textOf(data.hardwareVersion),
    meshDeviceKey: deviceKey(STONE_KEY_TYPES.meshDeviceKey),
    uartKey: deviceKey(STONE_KEY_TYPES.uartKey),
    rules,
    settings: readAbilities(data),
  }
  return { stone, hasUnusableKey, ...leftOut }
}

function stoneWarnings(records: StoneRecord[]): string[] {
  const isShared = (field: 'stoneId' | 'mac'): ((record: StoneRecord) => boolean) => {
    const counts = new Map<unknown, number>()
    for (const { stone } of records) counts.set(stone[field], (counts.get(stone[field]) ?? 0) + 1)
    return ({ stone }) => stone[field] !== null && counts.get(stone[field]) !== 1
  }
  const checks: [(record: StoneRecord) => boolean, string][] = [
    [
      ({ stone }) => stone.stoneId === null,
      'no stone id from 1 to 255, so the id in use cannot be kept free',
    ],
    [isShared('stoneId'), 'the same stone id as another, so the mesh cannot tell them apart'],
    [({ stone }) => stone.mac === null, 'no valid MAC address'],
    [isShared('mac'), 'the same MAC address as another, as when a stone was set up twice'],
    [({ stone }) => stone.major === null || stone.minor === null, 'no valid iBeacon major and minor'],
    [(record) => record.hasUnusableKey, 'a device key that is invalid or has two values, and was left out'],
    [({ unwritten }) => unwritten > 0, 'rules that the app had not yet written to it, which were left out'],
    [
      ({ unreadable }) => unreadable > 0,
      'rules that cannot be read or share an index, which were left out. "behaviours record" takes them from the stone',
    ],
    [
      ({ stone }) => stone.mac === null && stone.rules.length > 0,
      'rules that cannot be recorded without a MAC address',
    ],
  ]
  return checks.flatMap(([applies, fault]) => {
    const stones = records.filter(applies)
    if (stones.length === 0) return []
    const ids = [...new Set(stones.flatMap(({ stone }) => stone.stoneId ?? []))]
    const subject = stones.length === 1 ? '1 stone has' : `${stones.length} stones have`
    return [`${subject} ${fault}${ids.length > 0 ? ` (id ${shortList(ids)})` : ''}.`]
  })
}

function readSphere(zip: Zip, cloudId: string, entries: SphereEntries, sphereKeys: unknown): ImportedSite {
  const [sphere = {}] = readEntry(zip, entries.sphere, 'a sphere')
  const rooms = readRooms(readEntry(zip, entries.locations, 'rooms'))
  const where = readPlace(sphere)
  const records = entries.stones
    .map((name) => readStone(readEntry(zip, name, 'a stone')[0] ?? {}, rooms.names))
    .sort((a, b) => (a.stone.stoneId ?? MAX_STONE_ID + 1) - (b.stone.stoneId ?? MAX_STONE_ID + 1))
  const identity = readSiteIdentity(sphere.uid, sphere.uuid)
  const { keys, warnings } = readSphereKeys(sphereKeys)
  const site = newSite('cloud user-data export', {
    ...identity,
    name: textOf(sphere.name),
    cloudId,
    keys,
    place: where.place,
    rooms: [...new Set(rooms.names.values())],
    roomNumbers: rooms.numbers,
    stones: records.map(({ stone }) => stone),
    warnings: [...identity.warnings, ...warnings, ...where.warnings, ...stoneWarnings(records)],
  })
  const [extras] = readEntry(zip, entries[EXTRAS.name], 'floors and rules')
  const whole = extras && withExtras(site, extras)
  if (whole) return whole
  if (extras)
    site.warnings.push("The zip's floors and rules are damaged or of a newer version, and were left out.")
  site.warnings.push(...rooms.warnings)
  return site
}

/** Every sphere of the cloud's user-data zip, with its rooms and stones. */
export function readCloudExport(bytes: Uint8Array): ImportedSite[] {
  const zip = openZip(bytes, LIMITS)
  const spheres = groupEntries(zip.names)
  if (spheres.size === 0) {
    throw invalidKeyFile(
      'The zip holds no spheres.',
      'Give the user-data export of an admin or a member: the cloud leaves out spheres where one is a guest.',
    )
  }
  // The cloud pairs spheres and keys by their place in two lists, so keys can land in another sphere's folder.
  const keysBySphere = new Map<unknown, unknown>()
  for (const [id, entries] of spheres) {
    const [entry] = readEntry(zip, entries.keys, 'keys')
    if (entry) keysBySphere.set(entry.sphereId ?? id, entry.sphereKeys)
  }
  return [...spheres].map(([id, entries]) => readSphere(zip, id, entries, keysBySphere.get(id)))
}
