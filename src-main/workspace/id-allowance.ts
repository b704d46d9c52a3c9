/** Which ids this workspace may give to a stone, when installers share a site. */
import { StudioError } from '../../shared/api/errors.ts'
import { formatRanges, hasId } from '../../shared/id-ranges.ts'
import type { IdRange } from '../../shared/id-ranges.ts'
import type { Ledger } from './ledger.ts'
import { TeamStore } from './team-store.ts'

export interface Allowance {
  ranges: IdRange[]
  /** Ids that a stone of another installer may hold, going by the open conflicts. */
  disputed: Set<number | null>
}

/** Read anew each time, since another process may have given ids away. */
export function allowanceOf(ledger: Ledger): Allowance {
  const team = new TeamStore(ledger.workspace, ledger.site)
  const open = team.conflicts().filter(({ settled }) => !settled)
  return { ranges: team.share().ranges, disputed: new Set(open.map(({ stoneId }) => stoneId)) }
}

export function objectionTo({ ranges, disputed }: Allowance, id: number): StudioError | null {
  if (!hasId(ranges, id)) {
    const cause = `Id ${id} is outside this computer's range (${formatRanges(ranges)}), so another installer may use it.`
    return new StudioError('ID_IN_USE', cause, 'Give an id within the range.')
  }
  if (!disputed.has(id)) return null
  const cause = `A merged backup gives id ${id} to another stone.`
  return new StudioError('ID_IN_USE', cause, 'Give another id, or settle that conflict first.')
}

export function refuseIfNotAllowed(ledger: Ledger, id: number): void {
  const objection = objectionTo(allowanceOf(ledger), id)
  if (objection) throw objection
}
