import { StudioError } from '../../../shared/api/errors.ts'
import { describeRange } from '../../../shared/api/settings.ts'
import type { Setting, SettingRange, SettingValue } from '../../../shared/api/settings.ts'
import { parseUuid } from '../../../shared/identity.ts'
import { quote } from '../../support/text.ts'

const BOOLEANS = new Map([
  ...['on', 'true', 'yes', '1'].map((word) => [word, true] as const),
  ...['off', 'false', 'no', '0'].map((word) => [word, false] as const),
])
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i

/** The shortest decimal that is the same 32-bit float, so that 0.171 reads back as 0.171. */
export function shortestFloat(value: number): number {
  for (let digits = 1; digits <= 9; digits++) {
    const candidate = Number(Math.fround(value).toPrecision(digits))
    if (Math.fround(candidate) === Math.fround(value)) return candidate
  }
  return value
}

/** As a setting's value. JSON has no NaN. */
export function shownFloat(value: number): SettingValue {
  return Number.isFinite(value) ? shortestFloat(value) + 0 : String(value)
}

function inRange(range: SettingRange, given: SettingValue): SettingValue | null {
  const text = String(given).trim()
  // Adding 0 turns -0 into 0.
  const number = NUMBER.test(text) ? Number(text) + 0 : NaN
  switch (range.kind) {
    case 'boolean':
      return BOOLEANS.get(text.toLowerCase()) ?? null
    case 'uuid':
      return parseUuid(text)
    case 'text':
      return text !== '' && !/[\p{Cc}\p{Cs}]/u.test(text) && Buffer.byteLength(text) <= range.maxBytes
        ? text
        : null
    case 'choice':
      return range.choices.includes(number) ? number : null
    case 'decimal':
      return number >= range.min && number <= range.max ? shortestFloat(number) + 0 : null
    case 'integer':
      // As text, 16.000 may mean sixteen thousand.
      return Number.isInteger(number) && !text.includes('.') && number >= range.min && number <= range.max
        ? number
        : null
  }
}

/** As `parseValue`, but a number may be as large as it likes. Null for what is malformed or below zero. */
export function withoutLimits({ range }: Setting, given: SettingValue): SettingValue | null {
  if (!range) return given
  return inRange('max' in range ? { ...range, min: 0, max: Number.MAX_SAFE_INTEGER } : range, given)
}

/** A value from a user, typed or as text, in the form that it reads back in. */
export function parseValue({ name, range, unit, role }: Setting, given: SettingValue): SettingValue {
  if (!range) {
    const why = role === 'key' ? 'is a key' : 'cannot be set'
    throw new StudioError('INVALID_INPUT', `${name} ${why}.`, 'Choose a setting that has a range.')
  }
  const value = inRange(range, given)
  if (value !== null) return value
  const form = range.kind === 'integer' ? 'a whole number, ' : range.kind === 'choice' ? 'one of ' : ''
  throw new StudioError(
    'INVALID_INPUT',
    `${quote(String(given))} is no value for ${name}.`,
    `Give ${form}${describeRange(range)}${unit ? ` (${unit})` : ''}.`,
  )
}
