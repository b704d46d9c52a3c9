/** Keeps what is sound of a backup's contents, so that a damaged part never stops the keys from being restored. */
import { randomInt, randomUUID } from 'node:crypto'
import type { z } from 'zod'
import { NO_PLACE } from '../../../shared/api/sites.ts'
import { plural } from '../../../shared/format.ts'
import { MAX_STONE_ID } from '../../../shared/identity.ts'
import { KEY_NAMES } from '../../../shared/keys.ts'
import { NO_DOUBTS } from '../../../shared/stone-state.ts'
import { isObject } from '../../support/json.ts'
import { contentsSchema, stone } from './contents.ts'
import type { Contents, Stone } from './contents.ts'

const fieldsOf = (value: unknown): Record<string, unknown> => (isObject(value) ? value : {})

/** A damaged record is reduced to what matters most: it keeps its id taken, and its keys where those are sound. */
function bareStone(damaged: unknown): Stone | undefined {
  const { stoneId, mac, keys } = fieldsOf(damaged)
  const bare = {
    ...{
      stoneId,
      name: `Stone ${String(stoneId)}`,
      state: 'imported',
      stage: 'imported',
      chosenBy: 'import',
    },
    ...NO_DOUBTS,
    ...{ life: '', changedAt: 0, heldFor: null, verifiedAt: null, error: null, relayBefore: null },
    ...{ room: null, profile: null, major: null, minor: null, radioId: null },
    ...{ deviceType: null, firmware: null, hardware: null, bootloader: null },
  }
  return [
    { mac, keys },
    { mac, keys: {} },
    { mac: null, keys },
    { mac: null, keys: {} },
  ]
    .map((rest) => stone.safeParse({ ...bare, ...rest }).data)
    .find(Boolean)
}

/** Null when not even a key is sound. The parsers' own messages could quote a key, so none is passed on. */
export function salvage(raw: unknown): Contents | null {
  const whole = contentsSchema.safeParse(raw)
  if (whole.success) return whole.data

  const given = fieldsOf(raw)
  const leftOut: string[] = []
  function part<T>(what: string | null, schema: z.ZodType<T>, value: unknown, instead: T): T {
    const parsed = schema.safeParse(value)
    if (!parsed.success && what) leftOut.push(what)
    return parsed.success ? parsed.data : instead
  }
  function list<T>(noun: string, schema: z.ZodArray<z.ZodType<T>>, value: unknown): T[] {
    const items = Array.isArray(value)
      ? value.filter((item) => schema.element.safeParse(item).success)
      : value
    const lost = Array.isArray(value) ? value.length - (items as unknown[]).length : 0
    if (lost > 0) leftOut.push(plural(lost, noun))
    return part(`the ${noun}s`, schema, items, [])
  }

  const { shape } = contentsSchema
  const { id, name, sphereId, ibeaconUuid, createdAt, keys } = shape.site.shape
  const site = fieldsOf(given.site)
  const siteKeys = KEY_NAMES.filter((key) => key in fieldsOf(site.keys)).map((key) =>
    part(`the key "${key}"`, keys, { [key]: fieldsOf(site.keys)[key] }, {}),
  )
  if (siteKeys.every((sound) => Object.keys(sound).length === 0)) return null

  const givenStones = Array.isArray(given.stones) ? (given.stones as unknown[]) : null
  const mended = givenStones?.map((one) => {
    const bare = stone.safeParse(one).success ? undefined : bareStone(one)
    if (bare) leftOut.push(`the details of the stone with id ${bare.stoneId}`)
    return bare ?? one
  })
  const stones = list('stone', shape.stones, mended)
  // A record that could not be read at all may hold any id, so the id range cannot be trusted.
  const share = stones.length === givenStones?.length ? given.share : null
  return {
    madeAt: part(null, shape.madeAt, given.madeAt, 0),
    site: {
      id: part(null, id, site.id, randomUUID()),
      name: part("the site's name", name, site.name, 'Restored site'),
      sphereId: part(
        'the sphere id (a new one is made)',
        sphereId,
        site.sphereId,
        randomInt(MAX_STONE_ID) + 1,
      ),
      ibeaconUuid: part('the iBeacon UUID (a new one is made)', ibeaconUuid, site.ibeaconUuid, randomUUID()),
      createdAt: part(null, createdAt, site.createdAt, 0),
      keys: Object.assign({}, ...siteKeys) as Contents['site']['keys'],
    },
    stones,
    rooms: list('room', shape.rooms, given.rooms),
    profiles: list('profile', shape.profiles, given.profiles),
    filters: part('the asset filters', shape.filters, given.filters, null),
    filtersUpload: part(null, shape.filtersUpload, given.filtersUpload, null),
    uartKeys: list('UART key', shape.uartKeys, given.uartKeys),
    results: list('acceptance result', shape.results, given.results),
    place: part("the site's place", shape.place, given.place, NO_PLACE),
    roomNumbers: list('room number', shape.roomNumbers.unwrap(), given.roomNumbers ?? []),
    ruleSets: list('rule set', shape.ruleSets.unwrap(), given.ruleSets ?? []),
    kept: list('rule or settings record', shape.kept.unwrap(), given.kept ?? []),
    conflicts: list('conflict', shape.conflicts, given.conflicts),
    share: part('the id range (a new site hands out no ids until you set one)', shape.share, share, {
      ranges: [],
      grants: [],
    }),
    gift: part(null, shape.gift, given.gift, null),
    leftOut,
  }
}

export function leftOutWarning(parts: string[]): string {
  return `The keys are there, but this is damaged and was left out: ${parts.join('; ')}.`
}
