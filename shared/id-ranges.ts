/** Sets of stone ids, written as people do: "1-100, 200-255". */
import { StudioError } from './api/errors.ts'
import { MAX_STONE_ID } from './identity.ts'

/** Both ends belong to it. */
export interface IdRange {
  from: number
  to: number
}

export const ALL_IDS: IdRange[] = [{ from: 1, to: MAX_STONE_ID }]

export function hasId(ranges: readonly IdRange[], id: number): boolean {
  return ranges.some(({ from, to }) => from <= id && id <= to)
}

/** Rising, and each once. */
export function idsOf(ranges: readonly IdRange[]): number[] {
  return Array.from({ length: MAX_STONE_ID }, (_, index) => index + 1).filter((id) => hasId(ranges, id))
}

export const countIds = (ranges: readonly IdRange[]): number => idsOf(ranges).length

function rangesOf(risingIds: number[]): IdRange[] {
  const ranges: IdRange[] = []
  for (const id of risingIds) {
    const last = ranges.at(-1)
    if (last?.to === id - 1) last.to = id
    else ranges.push({ from: id, to: id })
  }
  return ranges
}

export function joined(a: readonly IdRange[], b: readonly IdRange[]): IdRange[] {
  return rangesOf(idsOf([...a, ...b]))
}

export function without(a: readonly IdRange[], b: readonly IdRange[]): IdRange[] {
  return rangesOf(idsOf(a).filter((id) => !hasId(b, id)))
}

export function overlap(a: readonly IdRange[], b: readonly IdRange[]): IdRange[] {
  return without(a, without(a, b))
}

export function formatRanges(ranges: readonly IdRange[]): string {
  return ranges.map(({ from, to }) => (from === to ? `${from}` : `${from}-${to}`)).join(', ') || 'none'
}

/** Reads what `formatRanges` writes, also with the dashes of a word processor. */
export function parseRanges(text: string): IdRange[] {
  if (text.trim().toLowerCase() === 'none') return []
  const ranges = text.split(',').map((part) => {
    const [, first, last = first] = /^(\d+)(?:\s*\p{Pd}\s*(\d+))?$/u.exec(part.trim()) ?? []
    const [from, to] = [Number(first), Number(last)]
    if (from >= 1 && from <= to && to <= MAX_STONE_ID) return { from, to }
    throw new StudioError(
      'INVALID_INPUT',
      'That is no range of stone ids.',
      `Write it as 128-255 or as 1-50, 200-255: from low to high, within 1 to ${MAX_STONE_ID}.`,
    )
  })
  return joined(ranges, [])
}
