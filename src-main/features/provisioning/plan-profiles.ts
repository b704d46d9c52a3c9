/** The `profile` column of a plan. */
import { describeSkipped, skippedIn } from '../../../shared/api/config.ts'
import type { PlanProblem, PlanRow } from '../../../shared/api/plan.ts'
import type { DangerousSetting } from '../../../shared/api/settings.ts'
import type { StoneSession } from '../../stone/session.ts'
import { quote, shortList } from '../../support/text.ts'
import { Change } from '../config/change.ts'
import type { ChangeTools } from '../config/change.ts'
import { dangersOf, Profiles } from '../config/profiles.ts'

export type ApplyProfile = (name: string, stone: StoneSession, mac: string) => Promise<unknown>

const namesIn = (rows: readonly PlanRow[]): string[] => [...new Set(rows.flatMap((row) => row.profile ?? []))]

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
  return [...new Map(dangers.map((danger) => [danger.name, danger])).values()]
}

/** A run keeps the profiles as they were when it was confirmed, and is one change to undo. */
export function profileApplier(
  tools: ChangeTools,
  rows: readonly PlanRow[],
  fileName: string,
  confirmed: boolean,
): ApplyProfile {
  const profiles = new Profiles(tools.workspace)
  const byName = new Map(namesIn(rows).map((name) => [name, profiles.get(name)]))
  const change = new Change(tools, `Profiles of ${fileName}`, confirmed)
  return (name, stone, mac) => change.applyProfile(stone, mac, byName.get(name)!)
}
