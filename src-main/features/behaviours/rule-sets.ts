import { MAX_RULE_SETS } from '../../../shared/api/behaviours.ts'
import type { RuleSet } from '../../../shared/api/behaviours.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { Site } from '../../../shared/api/sites.ts'
import { sameRules } from '../../../shared/behaviours/placing.ts'
import type { WantedRule } from '../../../shared/behaviours/placing.ts'
import { hexOfRule } from '../../../shared/behaviours/rule.ts'
import type { Rule } from '../../../shared/behaviours/rule.ts'
import { plural } from '../../../shared/format.ts'
import { cleanText, quote } from '../../support/text.ts'
import type { Workspace } from '../../workspace/workspace.ts'
import { refuseTraps } from './rule-file.ts'

const MAX_NAME_LENGTH = 100

const fold = (name: string): string => cleanText(name).toLowerCase()

export const wantedOf = (rules: readonly Rule[]): WantedRule[] =>
  rules.map((rule) => ({ hex: hexOfRule(rule) }))

/** A site's named sets of rules. Plans and the stones' records refer to them by name, in any letter case. */
export class RuleSets {
  constructor(
    private readonly workspace: Workspace,
    private readonly site: Site,
  ) {}

  list(): RuleSet[] {
    return this.select('true ORDER BY folded_name')
  }

  find(name: string): RuleSet | undefined {
    return this.select('folded_name = ?', fold(name))[0]
  }

  get(name: string): RuleSet {
    const set = this.find(name)
    if (set) return set
    throw new StudioError(
      'NOT_FOUND',
      `The site has no set of rules ${quote(name)}.`,
      'Make or import it first.',
    )
  }

  /** A set of the same name with other rules is replaced only when asked. */
  add({ name: given, rules }: RuleSet, replace = false): RuleSet {
    const name = cleanText(given)
    if (name === '' || [...name].length > MAX_NAME_LENGTH) {
      const remedy = `Give 1 to ${MAX_NAME_LENGTH} characters.`
      throw new StudioError('INVALID_INPUT', "The set's name is empty or too long.", remedy)
    }
    refuseTraps(rules)
    const { database } = this.workspace
    return database.transaction(() => {
      const known = this.find(name)
      if (known && !replace && !sameRules(wantedOf(known.rules), wantedOf(rules))) {
        const cause = `There is a set ${quote(known.name)} already, with other rules.`
        throw new StudioError(
          'ALREADY_EXISTS',
          cause,
          'Use another name, or replace it (on the command line: --force).',
        )
      }
      if (!known && this.list().length >= MAX_RULE_SETS)
        throw new StudioError(
          'INVALID_INPUT',
          `A site holds ${MAX_RULE_SETS} sets of rules.`,
          'Delete one first.',
        )
      // The stones' records have the name as it was first spelled.
      const kept = { name: known?.name ?? name, rules }
      database.run(
        'INSERT OR REPLACE INTO rule_sets VALUES (?, ?, ?)',
        this.site.id,
        fold(name),
        JSON.stringify(kept),
      )
      return kept
    })
  }

  /** The stones that were given it keep their rules. */
  remove(given: string, evenIfUsed = false): void {
    const { database } = this.workspace
    database.transaction(() => {
      const { name } = this.get(given)
      const sql = 'UPDATE stones SET rule_set = NULL WHERE site_id = ? AND rule_set = ?'
      const users = database.run(sql, this.site.id, name)
      if (users > 0 && !evenIfUsed) {
        const cause = `The set ${quote(name)} is on ${plural(users, 'stone')}.`
        throw new StudioError('CONFIRMATION_REQUIRED', cause, 'Give them another, or add --force.')
      }
      database.run('DELETE FROM rule_sets WHERE site_id = ? AND folded_name = ?', this.site.id, fold(name))
    })
  }

  private select(condition: string, ...values: string[]): RuleSet[] {
    const sql = `SELECT json FROM rule_sets WHERE site_id = ? AND ${condition}`
    const rows = this.workspace.database.all<{ json: string }>(sql, this.site.id, ...values)
    return rows.map(({ json }) => JSON.parse(json) as RuleSet)
  }
}
