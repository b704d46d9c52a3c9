/** What a cell's number format makes of its number. */

/** Formats that a workbook uses by number, without spelling them out. */
const BUILT_IN_CODES = new Map([
  [1, '0'],
  [2, '0.00'],
  [9, '0%'],
  [10, '0.00%'],
  [11, '0.00E+00'],
  [12, '# ?/?'],
  [13, '# ??/??'],
])
const BUILT_IN_DATE_RANGES = [
  [14, 22],
  [27, 36],
  [45, 47],
  [50, 58],
] as const

/** A place for a digit, or text that the format adds. */
type Part = '0' | '#' | { text: string }

export interface Pattern {
  whole: Part[]
  /** After the decimal point. */
  decimals: Part[]
}

/** `other` is a format that is not followed here, such as a fraction. Null shows a number as it is. */
export type NumberFormat = 'date' | 'other' | Pattern | null

/** Quoted text, an escaped character, padding, a colour or a condition, the word General, or any one character. */
const TOKEN = /"[^"]*"|[\\_*].|\[[^\]]*\]|General|./gi

export function formatFromCode(code: string): NumberFormat {
  // Excel takes 255 characters.
  const all: string[] = code.slice(0, 255).match(TOKEN) ?? []
  if (all.some((token) => /^[dmyhs]$/i.test(token))) return 'date'
  if (all.some((token) => /^([%e/]|\[[<>=].*)$/i.test(token))) return 'other'
  // The first section is for numbers above zero.
  const tokens = all.includes(';') ? all.slice(0, all.indexOf(';')) : all
  const pattern: Pattern = { whole: [], decimals: [] }
  let parts = pattern.whole
  for (const token of tokens) {
    if (token === '.' && parts === pattern.whole) parts = pattern.decimals
    else if (token === '0') parts.push('0')
    else if (/^([#?]|General)$/i.test(token)) parts.push('#')
    else if (!/^[_*[,@]/.test(token)) parts.push({ text: token.replace(/^"|"$|^\\/g, '') })
  }
  const both = [...pattern.whole, ...pattern.decimals]
  return both.some((part) => part !== '#') && both.some((part) => typeof part === 'string') ? pattern : null
}

export function builtInFormat(id: number): NumberFormat {
  const isDate = BUILT_IN_DATE_RANGES.some(([first, last]) => id >= first && id <= last)
  return isDate ? 'date' : formatFromCode(BUILT_IN_CODES.get(id) ?? '')
}

/** Puts digits in their places in order; the last place takes all that are left. */
function fill(parts: Part[], digits: string[]): string[] {
  const last = parts.findLastIndex((part) => typeof part === 'string')
  return parts.flatMap((part, index) => {
    if (typeof part !== 'string') return part.text
    const taken = digits.splice(0, index === last ? digits.length : 1)
    return taken.length > 0 ? taken : part === '0' ? '0' : []
  })
}

/**
 * Padding keeps room 1.10 apart from room 1.1. Null when the pattern would round, which would hide that
 * an id is 7.4, or when the number is not written with plain digits.
 */
export function applyPattern(value: number, pattern: Pattern): string | null {
  const [, whole, decimals = ''] = /^(\d+)(?:\.(\d+))?$/.exec(String(value)) ?? []
  const places = pattern.decimals.filter((part) => typeof part === 'string').length
  if (whole === undefined || decimals.length > places) return null
  const before = fill(pattern.whole.toReversed(), [...whole].reverse()).reverse()
  const after = fill(pattern.decimals, [...decimals])
  const hasPoint = decimals !== '' || pattern.decimals.includes('0')
  return [...before, hasPoint ? '.' : '', ...after].join('')
}
