/** What a stone gets beside its identity: the `profile` and `behaviours` columns of a plan. */
import { describeSkipped, skippedIn } from '../../../shared/api/config.ts'
import type { PlanProblem, PlanRow } from '../../../shared/api/plan.ts'
import type { OutfitStep } from '../../../shared/api/queue.ts'
import type { DangerousSetting } from '../../../shared/api/settings.ts'
import { checkRules } from '../../../shared/behaviours/traps.ts'
import type { StoneSession } from '../../stone/session.ts'
import { quote, shortList } from '../../support/text.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { isOnRecord, putBack } from '../behaviours/put-back.ts'
import { RuleSets, wantedOf } from '../behaviours/rule-sets.ts'
import { siteContext } from '../behaviours/site-context.ts'
import { Change } from '../config/change.ts'
import type { ChangeTools } from '../config/change.ts'
import { dangersOf, distinctDangers, Profiles } from '../config/profiles.ts'

/** Returns whether it wrote rules, which may have moved the load. */
export type Outfit = (
  row: PlanRow,
  stone: StoneSession,
  mac: string,
  onStep: (step: OutfitStep) => void,
) => Promise<boolean>

export interface OutfitOptions {
  allowDangerous?: boolean
  /** A stone that gets rules follows them at once, whatever it was to be left as. */
  handBack?: boolean
  /** It also gets what is on record for it, which a replacement took over from the old stone. */
  inherits?: boolean
}

const namesIn = (rows: readonly PlanRow[], column: 'profile' | 'behaviours' = 'profile'): string[] => [
  ...new Set(rows.flatMap((row) => row[column] ?? [])),
]

export function unknownProfiles(rows: readonly PlanRow[], profiles: Profiles): PlanProblem[] {
  const known = profiles.list().map(({ name }) => quote(name))
  const choice = known.length > 0 ? `, or use one of ${shortList(known)}` : ''
  return rows
    .filter(({ profile }) => profile !== undefined && !profiles.find(profile))
    .map(({ row, profile }) => ({
      row,
      severity: 'error',
      message: `There is no profile ${quote(profile!)}. Import it or save it from a stone${choice}.`,
    }))
}

/** Said once a profile, at the first row that has it. */
export function skippedInPlan(rows: readonly PlanRow[], profiles: Profiles): PlanProblem[] {
  return namesIn(rows).flatMap((name) => {
    const profile = profiles.find(name)
    return (profile ? skippedIn(profile) : []).map((entry) => ({
      row: rows.find((row) => row.profile === name)!.row,
      severity: 'warning',
      message: `In the profile ${quote(name)}, ${describeSkipped(entry)}`,
    }))
  })
}

export function dangersInPlan(rows: readonly PlanRow[], profiles: Profiles): DangerousSetting[] {
  const dangers = namesIn(rows)
    .flatMap((name) => profiles.find(name) ?? [])
    .flatMap(dangersOf)
  return distinctDangers(dangers)
}

/** An unknown set is an error in each of its rows. A set's traps are said once, at the first. */
export function ruleSetProblems(rows: readonly PlanRow[], ledger: Ledger): PlanProblem[] {
  const sets = new RuleSets(ledger.workspace, ledger.site)
  return namesIn(rows, 'behaviours').flatMap((name): PlanProblem[] => {
    const own = rows.filter(({ behaviours }) => behaviours === name)
    const set = sets.find(name)
    if (set) {
      return checkRules(set.rules, siteContext(ledger)).map(({ rule, message, remedy }) => ({
        row: own[0]!.row,
        severity: 'warning',
        message: `In the set ${quote(set.name)}, rule ${rule + 1}: ${message} ${remedy}`,
      }))
    }
    const known = sets.list().map((other) => quote(other.name))
    const choice = known.length > 0 ? `, or use one of ${shortList(known)}` : ''
    const message = `The site has no set of rules ${quote(name)}. Make or import it${choice}.`
    return own.map(({ row }) => ({ row, severity: 'error', message }))
  })
}

/** A run keeps the profiles and sets as they were when it was confirmed, and is one change to undo. */
export function outfitter(
  tools: ChangeTools,
  rows: readonly PlanRow[],
  origin: string,
  { allowDangerous = false, handBack = false, inherits = false }: OutfitOptions,
): Outfit {
  const { workspace, ledger } = tools
  const profiles = new Map(namesIn(rows).map((name) => [name, new Profiles(workspace).get(name)]))
  const sets = new Map(
    namesIn(rows, 'behaviours').map((name) => [name, new RuleSets(workspace, ledger.site).get(name)]),
  )
  const change = new Change(
    tools,
    `${sets.size > 0 ? 'Profiles and rules' : 'Profiles'} of ${origin}`,
    allowDangerous,
  )
  // Whoever starts a run with rules is told that they can switch loads.
  const consent = { maySwitch: true, handBack }
  return async (row, stone, mac, onStep) => {
    if (row.profile !== undefined) {
      onStep('profile')
      await change.applyProfile(stone, mac, profiles.get(row.profile)!)
    }
    if (inherits && isOnRecord(ledger, mac)) {
      onStep('inherit')
      return (await putBack({ stone, ledger, mac, change, consent, onWrite() {} })).rules !== undefined
    }
    if (row.behaviours === undefined) return false
    onStep('rules')
    const { name, rules } = sets.get(row.behaviours)!
    await change.applyRules(stone, mac, { rules: wantedOf(rules), set: name }, consent)
    return true
  }
}
