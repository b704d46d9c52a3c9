/** What a job on rules does to many stones, with the stones that fare alike taken together. */
import { describeRulesChange } from '../../shared/api/behaviours.ts'
import type { RuleSource } from '../../shared/api/behaviours.ts'
import { describeChange, describeSkipped } from '../../shared/api/config.ts'
import type { ConfigRow } from '../../shared/api/config.ts'
import type { NumberedRoom } from '../../shared/api/sites.ts'
import { ruleOfHex } from '../../shared/behaviours/rule.ts'
import { describeRule } from '../../shared/behaviours/sentence.ts'
import { plural } from '../../shared/format.ts'

/** What the user came to do: preview and write, take the stones as the record, or look at the latest job. */
export type RulesRequest =
  | { type: 'write'; source: RuleSource; macs: string[]; handBack?: boolean }
  | { type: 'record'; macs: string[] }
  | { type: 'follow' }

const NAMED_STONES = 3

/** Each text once, with the stones that it is about. */
export function grouped(
  rows: ConfigRow[],
  textsOf: (row: ConfigRow) => string[],
  maxNames = NAMED_STONES,
): { who: string; text: string }[] {
  const names = new Map<string, string[]>()
  for (const row of rows)
    for (const text of new Set(textsOf(row))) names.set(text, [...(names.get(text) ?? []), row.name])
  return [...names].map(([text, some]) => ({
    text,
    who: some.length > maxNames ? plural(some.length, 'stone') : some.join(', '),
  }))
}

export function changesOf({ rules, changes }: ConfigRow, rooms?: NumberedRoom[]): string[] {
  return [...(rules ? describeRulesChange(rules, rooms) : []), ...changes.map(describeChange)]
}

export function warningsOf({ rules, skipped }: ConfigRow, rooms?: NumberedRoom[]): string[] {
  const problems = (rules?.problems ?? []).map(
    ({ rule, message }) => `${message}\nRule: ${describeRule(ruleOfHex(rules!.after[rule]!.hex), rooms)}`,
  )
  return [...(rules?.notes ?? []), ...problems, ...skipped.map(describeSkipped)]
}
