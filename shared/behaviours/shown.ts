/** Rules as the command line prints them and the library returns them. */
import type { NumberedRoom } from '../api/sites.ts'
import { fromHex } from '../bytes.ts'
import { fletcher, hexOfRule, ruleOfHex } from './rule.ts'
import type { Rule, StoredRule } from './rule.ts'
import { describeRule } from './sentence.ts'
import type { RuleProblem } from './traps.ts'

export interface ShownRule extends StoredRule {
  hash: number
  sentence: string
  behaviour: Rule
  problems: Omit<RuleProblem, 'rule'>[]
}

/** As an empty stone would hold them. */
export const storedInOrder = (rules: readonly Rule[]): StoredRule[] =>
  rules.map((rule, index) => ({ index, hex: hexOfRule(rule) }))

export function showRules(
  rules: readonly StoredRule[],
  problems: readonly RuleProblem[],
  rooms?: readonly NumberedRoom[],
): ShownRule[] {
  return rules.map(({ index, hex }, position) => {
    const behaviour = ruleOfHex(hex)
    const own = problems.filter(({ rule }) => rule === position).map(({ rule, ...problem }) => problem)
    return {
      index,
      hex,
      hash: fletcher(fromHex(hex)),
      sentence: describeRule(behaviour, rooms),
      behaviour,
      problems: own,
    }
  })
}
