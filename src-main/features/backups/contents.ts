/** What a backup holds once it is decrypted. Keys are hex here. */
import { z } from 'zod'
import { MAX_RULE_SETS } from '../../../shared/api/behaviours.ts'
import { CONFLICT_KINDS, MAX_CONFLICTS, SIDES } from '../../../shared/api/backups.ts'
import type { ConflictKind } from '../../../shared/api/backups.ts'
import { MAX_PROFILES } from '../../../shared/api/config.ts'
import { filterDefinition } from '../../../shared/api/contract/assets.ts'
import { ERROR_CODES } from '../../../shared/api/errors.ts'
import { CHECK_NAMES, withLaterChecks } from '../../../shared/api/handover.ts'
import { placeSchema as place } from '../../../shared/api/place-schema.ts'
import { MAX_ROOM_NUMBER, NO_PLACE, STONE_STATES } from '../../../shared/api/sites.ts'
import { MAX_RULES } from '../../../shared/behaviours/rule.ts'
import { rulesSchema } from '../../../shared/behaviours/rule-schema.ts'
import { fromHex, toHex } from '../../../shared/bytes.ts'
import { MAX_STONE_ID, parseMac, parseUuid } from '../../../shared/identity.ts'
import { KEY_NAMES } from '../../../shared/keys.ts'
import { MAX_FILTERS } from '../../../shared/protocol/filters/store.ts'
import { fromFormat1 } from '../../../shared/stone-state.ts'
import { MAX_GRANTS } from '../../workspace/team-store.ts'

const key = z.string().regex(/^[0-9a-f]{32}$/)
const mac = z.string().refine((text) => parseMac(text) === text)
const stoneId = z.int().min(1).max(MAX_STONE_ID)
const time = z.int().min(0).max(8.64e15)
const ranges = z.array(z.object({ from: stoneId, to: stoneId })).max(MAX_STONE_ID)
const stoneKeys = z.object({ meshDeviceKey: key.optional(), uartKey: key.optional() })

const details = z.object({
  name: z.string(),
  room: z.string().nullable(),
  floor: z.string().nullable(),
  profile: z.string().nullable(),
  major: z.int().nullable(),
  minor: z.int().nullable(),
})

const format1Stone = details.omit({ floor: true }).extend({
  stoneId,
  mac: mac.nullable(),
  stage: z.enum(['reserved', 'written', 'done', 'imported']),
  chosenBy: z.enum(['plan', 'walk', 'import']),
  radioId: z.string().nullable(),
  relayBefore: z.boolean().nullable(),
  deviceType: z.int().nullable(),
  firmware: z.string().nullable(),
  hardware: z.string().nullable(),
  error: z
    .object({ code: z.enum(ERROR_CODES).catch('INTERNAL'), message: z.string(), remedy: z.string() })
    .nullable(),
  verifiedAt: time.nullable(),
  keys: stoneKeys,
})

const format2Stone = format1Stone.extend({
  state: z.enum(STONE_STATES),
  heldFor: mac.nullable(),
  life: z.string(),
  changedAt: time,
  resetPending: z.boolean(),
  identityPending: z.boolean(),
  inDfu: z.boolean(),
  bootloader: z.string().nullable(),
  floor: details.shape.floor.default(null),
  // From format 3.
  ruleSet: z.string().nullable().default(null),
  sunSetAt: time.nullable().default(null),
})

/** Old backups hold stones of format 1, and so do the conflicts that were stored then. */
export const stone = z.union([
  format2Stone,
  format1Stone.transform((old) => format2Stone.parse({ ...old, ...fromFormat1(old) })),
])

const profile = z.object({
  name: z.string(),
  protocol: z.int(),
  settings: z.record(z.string(), z.union([z.number(), z.boolean(), z.string()])),
})

const ruleSet = z.object({ name: z.string(), rules: rulesSchema })

/** A switch rule, a twilight or a smart timer, each of its own length. */
const ruleHex = z.string().regex(/^(00[0-9a-f]{52}|01[0-9a-f]{26}|02[0-9a-f]{78})$/)
const storedRules = z.array(z.object({ index: z.int().min(0).lt(MAX_RULES), hex: ruleHex })).max(MAX_RULES)
const kept = z.discriminatedUnion('part', [
  z.object({ mac, at: time, part: z.literal('rules'), value: storedRules }),
  z.object({ mac, at: time, part: z.literal('settings'), value: profile.omit({ name: true }) }),
])

const filters = z.array(filterDefinition).max(MAX_FILTERS)

const testResult = z.object({
  testedAt: z.number().min(0),
  rssi: z.number().nullable(),
  firmware: z.string().nullable(),
  checks: z
    .partialRecord(
      z.enum(CHECK_NAMES),
      z.object({ status: z.enum(['passed', 'failed', 'notRun']), detail: z.string(), due: z.boolean() }),
    )
    .transform(withLaterChecks),
})

/** One side of a conflict, with all that is needed to put it in the records. */
const version = z.discriminatedUnion('type', [
  z.object({ type: z.literal('stones'), stones: z.array(stone).max(MAX_STONE_ID) }),
  z.object({
    type: z.literal('stone'),
    stoneId,
    mac: mac.nullable(),
    details: details.partial(),
    keys: stoneKeys,
  }),
  z.object({ type: z.literal('profile'), profile }),
  z.object({ type: z.literal('filters'), filters }),
  z.object({ type: z.literal('ruleSet'), ruleSet }),
  z.object({ type: z.literal('place'), place }),
])

const conflictSecret = z.object({
  /** Identifies the disagreement, so that merging the same backup again raises no second conflict. */
  signature: z.string(),
  /** The side that is not in the records. */
  other: version.nullable(),
})

const conflict = z.object({
  kind: z.enum(Object.keys(CONFLICT_KINDS) as ConflictKind[]),
  subject: z.string(),
  mine: z.string(),
  theirs: z.string(),
  stoneId: stoneId.nullable(),
  canTake: z.boolean(),
  foundAt: time,
  settled: z.enum([...SIDES, 'agreed']).nullable(),
  secret: conflictSecret,
})

export const contentsSchema = z.object({
  madeAt: time,
  site: z.object({
    id: z.uuid(),
    name: z.string(),
    sphereId: z.int().min(0).max(MAX_STONE_ID),
    ibeaconUuid: z.string().refine((text) => parseUuid(text) !== null),
    createdAt: time,
    keys: z.partialRecord(z.enum(KEY_NAMES), key),
  }),
  rooms: z.array(z.string()),
  stones: z.array(stone).max(MAX_STONE_ID),
  profiles: z.array(profile).max(MAX_PROFILES),
  /** Null when the site's filters were never edited. */
  filters: filters.nullable(),
  /** The last upload. From it, the next one can tell that the stones' filters are the site's own. */
  filtersUpload: z.object({ masterVersion: z.int(), masterCrc: z.int(), at: z.number() }).nullable(),
  uartKeys: z.array(z.object({ mac, keys: z.array(key) })),
  results: z
    .array(z.object({ stoneId, mac, life: z.string().default(''), result: testResult }))
    .max(MAX_STONE_ID),
  /** The id range of the computer that made the backup, without the ids that it gave away. */
  share: z.object({ ranges, grants: z.array(z.uuid()).max(MAX_GRANTS) }),
  gift: z.object({ id: z.uuid(), ranges }).nullable(),
  conflicts: z.array(conflict).max(MAX_CONFLICTS),
  // From format 3.
  place: place.default(NO_PLACE),
  roomNumbers: z
    .array(
      z.object({
        number: z.int().min(1).max(MAX_ROOM_NUMBER),
        room: z.string(),
        floor: z.string().nullable(),
      }),
    )
    .max(MAX_ROOM_NUMBER)
    .default([]),
  ruleSets: z.array(ruleSet).max(MAX_RULE_SETS).default([]),
  kept: z
    .array(kept)
    .max(4 * MAX_STONE_ID)
    .default([]),
  /** The parts that were damaged, when the backup was made or when it was read. */
  leftOut: z.array(z.string()).optional(),
})

export type Contents = z.infer<typeof contentsSchema>
export type Stone = z.infer<typeof stone>
export type Details = z.infer<typeof details>
export type Version = z.infer<typeof version>
export type ConflictSecret = z.infer<typeof conflictSecret>

type Keys<Name extends string, Value> = Partial<Record<Name, Value>>

export function mapValues<Name extends string, From, To>(
  values: Keys<Name, From>,
  convert: (value: From, name: Name) => To,
): Keys<Name, To> {
  const entries = Object.entries(values) as [Name, From][]
  return Object.fromEntries(entries.map(([name, value]) => [name, convert(value, name)])) as Keys<Name, To>
}

export function keysToHex<Name extends string>(keys: Keys<Name, Uint8Array>): Keys<Name, string> {
  return mapValues(keys, (bytes) => toHex(bytes))
}

export function keysFromHex<Name extends string>(keys: Keys<Name, string>): Keys<Name, Uint8Array> {
  return mapValues(keys, (text) => fromHex(text))
}

/** The names of the keys that both sides have, with other values. */
export function differingKeys<Name extends string>(a: Keys<Name, string>, b: Keys<Name, string>): Name[] {
  return (Object.keys(a) as Name[]).filter((name) => b[name] && a[name] !== b[name])
}

export function holdsKeys(version: Version | null): boolean {
  return version?.type === 'stones' || (version?.type === 'stone' && Object.keys(version.keys).length > 0)
}
