/** Where a list of rules goes in a stone that holds others, and the commands that get it there. */
import { byIndex, MAX_RULES } from './rule.ts'
import type { StoredRule } from './rule.ts'

/** A rule to write, with the index that it had before, if any. */
export type WantedRule = Pick<StoredRule, 'hex'> & Partial<StoredRule>

/** Command 61 at this index, or for a null command 62. Unlike "add", both can be repeated. */
export interface RuleStep {
  index: number
  hex: string | null
}

const INDICES = Array.from({ length: MAX_RULES }, (_, index) => index)

/**
 * The phone app edits by index, so a rule that the stone has stays where it is. A new one goes to its former
 * index, else in place of a rule that leaves, else to the lowest free one. Identical rules become one.
 */
export function placeRules(found: readonly StoredRule[], wanted: readonly WantedRule[]): StoredRule[] {
  const placed: StoredRule[] = []
  const put = (hex: string, choices: readonly number[]): void => {
    const index = choices.find((choice) => !placed.some((rule) => rule.index === choice))
    if (index !== undefined && !placed.some((rule) => rule.hex === hex)) placed.push({ index, hex })
  }
  for (const { index, hex } of found) if (wanted.some((rule) => rule.hex === hex)) put(hex, [index])
  for (const { index, hex } of wanted) if (index !== undefined) put(hex, [index])
  for (const { hex } of wanted) put(hex, [...found.map(({ index }) => index), ...INDICES])
  return placed.sort(byIndex)
}

/** What is new comes before what leaves, so that a load that both want on does not go off in between. */
export function stepsBetween(found: readonly StoredRule[], placed: readonly StoredRule[]): RuleStep[] {
  const hexAt = (rules: readonly StoredRule[], at: number): string | undefined =>
    rules.find(({ index }) => index === at)?.hex
  const written = placed.filter(({ index, hex }) => hexAt(found, index) !== hex)
  return [
    ...written.filter(({ index }) => hexAt(found, index) === undefined),
    ...written.filter(({ index }) => hexAt(found, index) !== undefined),
    ...found
      .filter(({ index }) => hexAt(placed, index) === undefined)
      .map(({ index }) => ({ index, hex: null })),
  ]
}

/** The rules of `rules` that `others` lacks, whatever their indices. */
export function rulesNotIn<One extends WantedRule>(
  rules: readonly One[],
  others: readonly WantedRule[],
): One[] {
  return rules.filter(({ hex }) => !others.some((other) => other.hex === hex))
}

export const sameRules = (a: readonly WantedRule[], b: readonly WantedRule[]): boolean =>
  rulesNotIn(a, b).length === 0 && rulesNotIn(b, a).length === 0
