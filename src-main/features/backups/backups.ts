import { randomUUID } from 'node:crypto'
import type { BackupResult, MergeReport, Side, TeamView } from '../../../shared/api/backups.ts'
import { errorText, StudioError, toStudioError } from '../../../shared/api/errors.ts'
import { formatRanges, idsOf, joined, parseRanges, without } from '../../../shared/id-ranges.ts'
import type { Clock } from '../../support/clock.ts'
import { writeFileSafely } from '../../support/files.ts'
import { allowanceOf } from '../../workspace/id-allowance.ts'
import type { TeamStore } from '../../workspace/team-store.ts'
import { Workspace } from '../../workspace/workspace.ts'
import type { Sites } from '../sites/sites.ts'
import { backupSealer, openEnvelope, readEnvelope } from './backup-file.ts'
import { settle } from './conflicts.ts'
import type { Contents } from './contents.ts'
import { merge } from './merge.ts'
import type { MergeOptions } from './merge.ts'
import { saveResults } from './results.ts'
import { leftOutWarning, salvage } from './salvage.ts'
import { SiteRecords } from './site-records.ts'

export interface BackupOptions {
  /** Ids for whoever restores it, such as "128-255". They leave this workspace's range. */
  giveIds?: string
  overwrite?: boolean
}

type Gift = NonNullable<Contents['gift']>

function giveAway(team: TeamStore, gift: Gift): void {
  const { ranges, grants } = team.share()
  const foreign = without(gift.ranges, ranges)
  if (foreign.length > 0) {
    throw new StudioError(
      'INVALID_INPUT',
      `Ids ${formatRanges(foreign)} are not this computer's to give. Nothing was changed.`,
      `Choose from its range: ${formatRanges(ranges)}.`,
    )
  }
  team.saveShare({ ranges: without(ranges, gift.ranges), grants: [...grants, gift.id] })
}

function takeBack(team: TeamStore, gift: Gift): void {
  const { ranges, grants } = team.share()
  team.saveShare({ ranges: joined(ranges, gift.ranges), grants: grants.filter((id) => id !== gift.id) })
}

/** Backs up, restores and merges sites, and shares their ids among computers. */
export class Backups {
  constructor(
    private readonly workspace: Workspace,
    private readonly sites: Sites,
    private readonly clock: Clock,
  ) {}

  async create(
    name: string,
    path: string,
    passphrase: string,
    options: BackupOptions = {},
  ): Promise<BackupResult> {
    const records = this.recordsOf(name)
    const { site, team, store } = records
    const gift =
      options.giveIds === undefined ? null : { id: randomUUID(), ranges: parseRanges(options.giveIds) }
    const seal = await backupSealer(passphrase, this.workspace.passphraseCost)
    const madeAt = this.now
    const warnings: string[] = []
    // Ids for another installer leave this workspace's range before the file is written. A crash in between then
    // leaves them to nobody, instead of to both installers.
    const { database } = this.workspace
    const { snapshot, marks } = database[gift ? 'transaction' : 'reading'](() => {
      if (gift) giveAway(team, gift)
      return { snapshot: records.snapshot(madeAt, gift, warnings), marks: store.stoneMarks(site) }
    })
    // The contents are checked as a reader would check them, so that no backup is written that cannot be restored.
    const contents = salvage(snapshot)!
    if (contents.leftOut?.length) warnings.push(leftOutWarning(contents.leftOut))
    try {
      writeFileSafely(path, seal(contents), { overwrite: options.overwrite ?? false, mode: 0o600 })
    } catch (error) {
      throw gift ? this.afterTakingBack(team, gift, toStudioError(error)) : error
    }
    try {
      store.markBackedUp(site, madeAt, marks)
    } catch (error) {
      // Failing to note the backup's date is only a warning: a backup matters most when the workspace's own disk is
      // full.
      warnings.push(`The backup is whole, but its date was not recorded: ${errorText(toStudioError(error))}`)
    }
    const { stones, share } = contents
    return {
      site: site.name,
      file: path,
      stones: stones.length,
      givenIds: gift?.ranges ?? null,
      idRanges: share.ranges,
      warnings,
    }
  }

  /** Needs no workspace passphrase. The result holds keys. */
  async open(path: string, passphrase: string): Promise<Contents> {
    return openEnvelope(readEnvelope(path), passphrase)
  }

  /** A preview runs the real merge and rolls it back, so that the two cannot differ. */
  preview(contents: Contents, options: MergeOptions = {}): MergeReport {
    // A first run has no vault to seal keys with, and nothing to merge with either.
    const workspace = this.workspace.vaultState === 'new' ? Workspace.inMemory() : this.workspace
    try {
      const { report } = workspace.database.rehearse(() => merge(workspace, contents, options, this.now))
      return { ...report, applied: false }
    } finally {
      if (workspace !== this.workspace) workspace.close()
    }
  }

  /** Restores all of the site's records or none. The acceptance results are saved afterwards, in their own database. */
  restore(contents: Contents, options: MergeOptions = {}): MergeReport {
    const { workspace } = this
    const { report, results } = workspace.database.transaction(() =>
      merge(workspace, contents, options, this.now),
    )
    saveResults(this.recordsOf(report.site).ledger, results, report.warnings)
    return { ...report, applied: true }
  }

  team(name: string): TeamView {
    const { site, ledger, team } = this.recordsOf(name)
    const { ranges, disputed } = allowanceOf(ledger)
    const usedIds = ledger.list().map(({ stoneId }) => stoneId)
    const freeIds = idsOf(ranges).filter((id) => !usedIds.includes(id) && !disputed.has(id)).length
    return { site: site.name, idRanges: ranges, usedIds, freeIds, conflicts: team.conflicts() }
  }

  /** Taking more ids needs `confirmed`. */
  setIds(name: string, ids: string, confirmed = false): void {
    const wanted = parseRanges(ids)
    const { team } = this.recordsOf(name)
    this.workspace.database.transaction(() => {
      const { ranges, grants } = team.share()
      const gained = without(wanted, ranges)
      if (confirmed || gained.length === 0) return team.saveShare({ ranges: wanted, grants })
      throw new StudioError(
        'CONFIRMATION_REQUIRED',
        `Another installer may have given out ids ${formatRanges(gained)}.`,
        'Merge their last backup first, then confirm (--yes on the command line).',
      )
    })
  }

  settle(name: string, id: number, side: Side): void {
    this.workspace.database.transaction(() => settle(this.recordsOf(name), id, side))
  }

  /** Takes the ids back after a failed write, and returns the error to report. On a full disk this can fail too. */
  private afterTakingBack(team: TeamStore, gift: Gift, failure: StudioError): StudioError {
    try {
      this.workspace.database.transaction(() => takeBack(team, gift))
      return failure
    } catch {
      const remedy = `${failure.remedy} Then add ids ${formatRanges(gift.ranges)} to this computer's range again.`
      return new StudioError(failure.code, failure.message, remedy)
    }
  }

  private recordsOf(name: string): SiteRecords {
    return new SiteRecords(this.workspace, this.sites.get(name))
  }

  private get now(): number {
    return Math.round(this.clock.now())
  }
}
