import { existsSync } from 'node:fs'
import { z } from 'zod'
import { MAX_RULE_FILE_BYTES } from '../../../shared/api/behaviours.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { MAX_RULES } from '../../../shared/behaviours/rule.ts'
import type { Rule } from '../../../shared/behaviours/rule.ts'
import { ruleSchema } from '../../../shared/behaviours/rule-schema.ts'
import { checkRules } from '../../../shared/behaviours/traps.ts'
import { BEHAVIOUR_TYPES } from '../../../shared/protocol/behaviours.ts'
import { readLimitedFile, writeFileSafely } from '../../support/files.ts'
import { isObject, parseJson } from '../../support/json.ts'
import { quote } from '../../support/text.ts'

const FORMAT = 'crownstone-studio-behaviours'
const VERSION = 1

const envelope = z.strictObject({
  format: z.literal(FORMAT),
  version: z.literal(VERSION),
  behaviours: z.array(z.unknown()),
})

const invalid = (cause: string, remedy: string): StudioError =>
  new StudioError('INVALID_INPUT', cause, remedy)

const KINDS: Record<string, string> = {
  int: 'a whole number',
  number: 'a whole number',
  array: 'a list',
  object: 'an object',
}

function remedyFor(issue: z.core.$ZodIssue): string {
  if (issue.code === 'invalid_type') return `Give ${KINDS[issue.expected] ?? issue.expected}.`
  if (issue.code === 'too_big') return `Give at most ${issue.maximum}.`
  if (issue.code === 'too_small') return `Give at least ${issue.minimum}.`
  const values = issue.code === 'invalid_value' ? issue.values : Object.keys(BEHAVIOUR_TYPES)
  return `Give ${values.length > 1 ? 'one of ' : ''}${values.map((value) => JSON.stringify(value)).join(', ')}.`
}

function refusalOf(subject: string, { issues: [issue] }: z.ZodError): StudioError {
  const path = issue!.path.join('.')
  if (issue!.code === 'unrecognized_keys') {
    const field = [path, issue.keys[0]].filter(Boolean).join('.')
    return invalid(
      `${subject} has the field ${quote(field)}, which does not belong there.`,
      'Correct or remove it.',
    )
  }
  const what = path ? `${subject} has a missing or wrong ${quote(path)}.` : `${subject} is no object.`
  return invalid(what, remedyFor(issue!))
}

/** Checks their shape only. */
export function parseRules(given: unknown): Rule[] {
  if (!Array.isArray(given)) throw invalid('The rules are not a list.', 'Give a list of rules.')
  if (given.length > MAX_RULES)
    throw invalid(`That is ${given.length} rules, and a stone holds ${MAX_RULES}.`, 'Leave some out.')
  return given.map((one, index) => {
    const { data, error } = ruleSchema.safeParse(one)
    if (error) throw refusalOf(`Rule ${index + 1}`, error)
    return data
  })
}

/** Throws for the first rule that no stone should be given. */
export function refuseTraps(rules: readonly Rule[]): void {
  const refused = checkRules(rules).find(({ severity }) => severity === 'refused')
  if (refused) throw invalid(`Rule ${refused.rule + 1} is refused. ${refused.message}`, refused.remedy)
}

export function parseRuleFile(bytes: Uint8Array): Rule[] {
  const document = parseJson(bytes, invalid)
  if (!isObject(document) || document.format !== FORMAT)
    throw invalid('The file holds no rules.', `Give a JSON file with "format": "${FORMAT}".`)
  if (typeof document.version === 'number' && document.version > VERSION) {
    const cause = `The file is of version ${document.version}, and this release reads up to ${VERSION}.`
    throw invalid(cause, 'Update Crownstone Studio.')
  }
  const { data, error } = envelope.safeParse(document)
  if (error) throw refusalOf('The file', error)
  return parseRules(data.behaviours)
}

/** Where a command takes a file or the name of a set. */
export const namesFile = (text: string): boolean => /\.json$/i.test(text) || existsSync(text)

export function readRuleFile(path: string): Rule[] {
  return parseRuleFile(readLimitedFile(path, MAX_RULE_FILE_BYTES, 'file of rules'))
}

export function writeRuleFile(path: string, behaviours: readonly Rule[], overwrite: boolean): void {
  writeFileSafely(path, `${JSON.stringify({ format: FORMAT, version: VERSION, behaviours }, null, 2)}\n`, {
    overwrite,
  })
}
