/** The items of a filter as people spell them, and lists of them as people paste them. */
import { MAX_ITEM_TEXT, MAX_LIST_ITEMS } from '../api/assets.ts'
import type { FilterItem, ItemFormat, ItemList } from '../api/assets.ts'
import { StudioError } from '../api/errors.ts'
import { fromHex, isHex, toHex } from '../bytes.ts'
import { parseMac } from '../identity.ts'
import { mac } from '../protocol/fields.ts'
import { u16 } from '../protocol/layout.ts'

interface Spelling {
  noun: string
  example: string
  /** The bytes as on air, or null when the text is no such item. */
  read(text: string): Uint8Array | null
  write(bytes: Uint8Array): string
}

export const SPELLINGS: Record<ItemFormat, Spelling> = {
  mac: {
    noun: 'MAC address',
    example: 'd3:5c:01:9b:22:4e',
    read: (text) => (parseMac(text) ? mac.encode(text) : null),
    write: (bytes) => mac.decode(bytes),
  },
  text: {
    noun: 'text',
    example: 'tag-0042',
    read: (text) => (text ? new TextEncoder().encode(text) : null),
    write: (bytes) => new TextDecoder().decode(bytes),
  },
  hex: {
    noun: 'run of hex bytes',
    example: '8e0301a4',
    read(text) {
      const digits = text.replace(/^0x|[\s:-]/gi, '')
      return digits && isHex(digits) ? fromHex(digits) : null
    },
    write: toHex,
  },
  companyId: {
    noun: 'company id',
    example: '0x004c',
    // 0059 is refused: lists give that for 0x0059, and it would be read as 59.
    read: (text) =>
      /^(0x[\da-f]+|0|[1-9]\d*)$/i.test(text) && Number(text) <= 0xffff ? u16.encode(Number(text)) : null,
    write: (bytes) => `0x${toHex(bytes.toReversed())}`,
  },
}

/** The text is left out, as it may come from a key file given by mistake. */
export function notAnItem(where: string, format: ItemFormat): StudioError {
  const { noun, example } = SPELLINGS[format]
  return new StudioError('INVALID_INPUT', `${where} holds no ${noun}.`, `Write it like ${example}.`)
}

export interface ListEntry {
  /** Such as "Line 3". */
  where: string
  value: string
  name?: string
}

/** Checks each entry and spells it in the one usual way. Of repeated items the first counts. */
export function collectItems(entries: readonly ListEntry[], format: ItemFormat): ItemList {
  const items = new Map<string, FilterItem>()
  const repeated: string[] = []
  for (const { where, value: text, name } of entries) {
    const bytes = SPELLINGS[format].read(text)
    if (!bytes) throw notAnItem(where, format)
    const value = SPELLINGS[format].write(bytes)
    if (Math.max(value.length, name?.length ?? 0) > MAX_ITEM_TEXT) {
      throw new StudioError('INVALID_INPUT', `${where} has over ${MAX_ITEM_TEXT} characters.`, 'Shorten it.')
    }
    if (/\p{Cc}/u.test(value + (name ?? ''))) {
      throw new StudioError('INVALID_INPUT', `${where} has a control character.`, 'Remove it, or use hex.')
    }
    if (items.has(value)) repeated.push(where)
    else items.set(value, name ? { value, name } : { value })
  }
  if (items.size > MAX_LIST_ITEMS) {
    throw new StudioError(
      'INVALID_INPUT',
      `The list has ${items.size} items, and the limit is ${MAX_LIST_ITEMS}.`,
      'Match on what they share, such as a company id or the start of their names.',
    )
  }
  const more = repeated.length > 1 ? `, as do ${repeated.length - 1} more` : ''
  const warnings = repeated.length ? [`${repeated[0]} repeats an earlier item${more}. Each counts once.`] : []
  const doubtful = format !== 'text' && entries.find(({ name }) => name && SPELLINGS[format].read(name))
  if (doubtful)
    warnings.push(`${doubtful.where} has a name that looks like an item. Each item needs its own line.`)
  return { items: [...items.values()], warnings }
}

/** A row without headings: an item and then its name. Addresses are known by their look, in any column. */
export function entriesOfRow(where: string, cells: readonly string[], format: ItemFormat): ListEntry[] {
  if (format === 'mac') {
    const name = cells.find((cell) => !parseMac(cell))
    const addresses = cells.filter(parseMac)
    const isMistyped = (cell: string): boolean => !parseMac(cell) && /^(\w\w?[:-]){4}/.test(cell)
    if (addresses.length === 0 || cells.some(isMistyped)) throw notAnItem(where, format)
    return addresses.map((value) => ({ where, value, name }))
  }
  if (cells.length > 2) {
    throw new StudioError(
      'INVALID_INPUT',
      `${where} has more than an item and its name.`,
      'Put each item on a line of its own, and double quotes around text that has a comma.',
    )
  }
  return [{ where, value: cells[0]!, name: cells[1] }]
}

function splitLine(line: string): string[] {
  // A spreadsheet copies with tabs, and then a comma is part of the text.
  const cell = line.includes('\t') ? /\s*"(?:[^"]|"")*"|[^\t]+/g : /\s*"(?:[^"]|"")*"|[^,;]+/g
  return (line.match(cell) ?? [])
    .map((text) => text.trim())
    .map((text) => (/^".*"$/.test(text) ? text.slice(1, -1).replaceAll('""', '"') : text))
    .filter(Boolean)
}

/** One item a line, with its name after a comma, semicolon or tab. */
export function parsePastedList(text: string, format: ItemFormat): ItemList {
  const entries = text.split(/\r\n|\r|\n/).flatMap((line, index) => {
    const cells = splitLine(line)
    return cells.length ? entriesOfRow(`Line ${index + 1}`, cells, format) : []
  })
  return collectItems(entries, format)
}

export function formatList(items: readonly FilterItem[]): string {
  const quoted = (text: string): string =>
    /[",;]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
  return items.map(({ value, name }) => quoted(value) + (name ? `, ${quoted(name)}` : '')).join('\n')
}
