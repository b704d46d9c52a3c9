/** Reads our own file in a zip that this program wrote: floors, exact models, and the rules on record. */
import { hasCode } from '../../../shared/api/errors.ts'
import { MAX_ROOM_NUMBER } from '../../../shared/api/sites.ts'
import type { NumberedRoom } from '../../../shared/api/sites.ts'
import { MAX_RULES, normalised } from '../../../shared/behaviours/rule.ts'
import type { StoredRule } from '../../../shared/behaviours/rule.ts'
import { fromHex, toHex } from '../../../shared/bytes.ts'
import { objectsOf } from '../../support/json.ts'
import type { JsonObject } from '../../support/json.ts'
import { EXTRAS } from './cloud-format.ts'
import { textOf, wholeNumberOf } from './imported-site.ts'
import type { ImportedSite, ImportedStone } from './imported-site.ts'

export interface Extras extends Pick<typeof EXTRAS, 'format' | 'version'> {
  rooms: string[]
  roomNumbers: NumberedRoom[]
  stones: Pick<ImportedStone, 'stoneId' | 'name' | 'room' | 'floor' | 'deviceType' | 'rules'>[]
}

function isRule(hex: unknown): hex is string {
  if (typeof hex !== 'string' || !/^([0-9a-f]{2}){1,64}$/.test(hex)) return false
  try {
    return toHex(normalised(fromHex(hex))) === hex
  } catch (error) {
    if (hasCode(error, 'INVALID_LENGTH', 'PROTOCOL_NOT_SUPPORTED')) return false
    throw error
  }
}

/** Null when one of them is damaged. */
function rulesIn(given: unknown): StoredRule[] | null {
  const rules: StoredRule[] = []
  for (const { index: number, hex } of objectsOf(given)) {
    const index = wholeNumberOf(number, 0, MAX_RULES - 1)
    if (index === null || !isRule(hex) || rules.some((rule) => rule.index === index)) return null
    rules.push({ index, hex })
  }
  return rules
}

/** Null when the file is of another version or is damaged, and the cloud's own records have to do. */
export function withExtras(site: ImportedSite, extras: JsonObject): ImportedSite | null {
  if (extras.format !== EXTRAS.format || extras.version !== EXTRAS.version) return null
  const known = new Map(objectsOf(extras.stones).map((stone) => [stone.stoneId, stone]))
  const stones: ImportedStone[] = []
  for (const stone of site.stones) {
    const own = known.get(stone.stoneId)
    const rules = rulesIn(own?.rules)
    if (!own || !rules) return null
    const labels = { name: textOf(own.name), room: textOf(own.room), floor: textOf(own.floor) }
    stones.push({ ...stone, ...labels, deviceType: wholeNumberOf(own.deviceType, 0, 255), rules })
  }
  const roomNumbers = objectsOf(extras.roomNumbers).flatMap((given) => {
    const [number, room] = [wholeNumberOf(given.number, 1, MAX_ROOM_NUMBER), textOf(given.room)]
    return number && room ? { number, room, floor: textOf(given.floor) } : []
  })
  const rooms = Array.isArray(extras.rooms) ? extras.rooms.flatMap((room) => textOf(room) ?? []) : []
  return { ...site, stones, rooms, roomNumbers }
}
