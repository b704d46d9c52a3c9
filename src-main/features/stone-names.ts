/** Finds a site's stones by what people call them: a name, `room/name`, `floor/room/name`, an id or a MAC. */
import { StudioError } from '../../shared/api/errors.ts'
import type { ErrorCode } from '../../shared/api/errors.ts'
import type { StoneRecord } from '../../shared/api/sites.ts'
import { parseMac } from '../../shared/identity.ts'
import { roomKey } from '../../shared/rooms.ts'
import { cleanText, quote, shortList } from '../support/text.ts'
import type { Ledger } from '../workspace/ledger.ts'

export type NamedStone = Pick<StoneRecord, 'stoneId' | 'mac' | 'name' | 'room'> & { floor?: string | null }

const MAX_CHOICES = 20

const keyOf = (text: string): string => roomKey(cleanText(text).replace(/ ?\/ ?/g, '/'))

/** From the shortest to the fullest. */
export function pathsOf({ floor, room, name }: NamedStone): string[] {
  return [[name], [room, name], [floor, room, name]].map((parts) => parts.filter(Boolean).join('/'))
}

/** Each stone under every text that means it. No kind of text outranks another: a stone named "7" ties with id 7. */
export function stoneFinder<Stone extends NamedStone>(stones: readonly Stone[]): (text: string) => Stone[] {
  const byKey = new Map<string, Stone[]>()
  for (const stone of stones) {
    for (const key of new Set([String(stone.stoneId), ...pathsOf(stone)].map(keyOf)))
      byKey.set(key, [...(byKey.get(key) ?? []), stone])
  }
  return (text) => {
    const address = parseMac(text)
    const holders = stones.filter(({ mac }) => mac !== null && mac === address)
    return holders.length > 0 ? holders : (byKey.get(keyOf(text)) ?? [])
  }
}

/** A record that only holds an id is no stone. */
export const stonesIn = (ledger: Ledger): StoneRecord[] =>
  ledger.list().filter(({ state }) => state !== 'removed')

const describe = (stone: NamedStone): string =>
  `"${pathsOf(stone).at(-1)}" (id ${stone.stoneId}${stone.mac ? `, ${stone.mac}` : ''})`

/** The one stone that the text means. It never guesses, because what follows may switch or erase it. */
export function resolveStone(ledger: Ledger, text: string, ifNone: ErrorCode = 'NOT_FOUND'): StoneRecord {
  const stones = stonesIn(ledger)
  const found = stoneFinder(stones)(text)
  if (found.length === 1) return found[0]!
  if (found.length > 1) {
    throw new StudioError(
      'AMBIGUOUS_NAME',
      `${quote(text)} fits ${found.length} stones: ${shortList(found.map(describe), MAX_CHOICES)}.`,
      'Give the full name or the MAC address of one.',
    )
  }
  const key = keyOf(text)
  const alike = stones.filter((stone) => key !== '' && keyOf(pathsOf(stone).at(-1)!).includes(key))
  throw new StudioError(
    ifNone,
    `${ledger.site.name} has no ${ledger.simulated ? 'simulated' : 'real'} stone ${quote(text)}.`,
    alike.length > 0
      ? `Did you mean ${shortList(alike.map(describe))}?`
      : 'Give a name, room/name or id from its records, or an address like "f7:19:a4:ef:ea:f6".',
  )
}

export function resolveAddress(ledger: Ledger, text: string): string {
  const stone = resolveStone(ledger, text, 'INVALID_ADDRESS')
  if (stone.mac !== null) return stone.mac
  throw new StudioError(
    'INVALID_ADDRESS',
    `The record of ${describe(stone)} has no MAC address.`,
    'Give the address that a scan shows.',
  )
}
