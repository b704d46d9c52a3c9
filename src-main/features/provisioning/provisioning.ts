import { hash } from 'node:crypto'
import { StudioError } from '../../../shared/api/errors.ts'
import type { Plan, PlanProblem } from '../../../shared/api/plan.ts'
import { FIRST_ROW } from '../../../shared/api/plan-cells.ts'
import type { Draft, PlanCells, PlanSetAside, Review } from '../../../shared/api/plan-cells.ts'
import type { LoadedPlan, QueueRow } from '../../../shared/api/queue.ts'
import { requireConfirmation } from '../../../shared/api/settings.ts'
import { looksTheSame } from '../../../shared/labels.ts'
import { requirePossibleDate } from '../../../shared/stone-time.ts'
import { requireAllKeys } from '../../crypto/keys.ts'
import type { SiteKeys } from '../../crypto/keys.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { Profiles } from '../config/profiles.ts'
import type { OpenSite, Tools } from '../context.ts'
import { inRowOrder, refuseErrors } from '../plans/problems.ts'
import { Additions } from './additions.ts'
import { checkAgainstSite } from './check-plan.ts'
import { cellsOf, readCells } from './plan-cells.ts'
import { changesOf } from './plan-changes.ts'
import { dangersInPlan, outfitter, ruleSetProblems, skippedInPlan, unknownProfiles } from './outfit.ts'
import { ProvisioningQueue } from './queue.ts'
import type { RunOptions } from './queue.ts'
import { SavedPlans } from './saved-plans.ts'
import type { SavedPlan } from './saved-plans.ts'

interface Prepared extends SavedPlan, Pick<LoadedPlan, 'revision' | 'problems' | 'changes' | 'dangers'> {
  queue: ProvisioningQueue
  ledger: Ledger
  /** The records that the queue's rows stand for. */
  seen: { revision: string; records: string }
}

const snapshotOf = (ledger: Ledger): Prepared['seen'] => ({
  revision: ledger.revision,
  records: JSON.stringify(ledger.list()),
})

function reviewOf(plan: Plan, ledger: Ledger, profiles: Profiles): Pick<LoadedPlan, 'problems' | 'changes'> {
  return { problems: problemsOf(plan, ledger, profiles), changes: changesOf(plan.rows, ledger.list()) }
}

/** The file's own problems and, where they are given, its conflicts with the site and the profiles. In row order. */
export function problemsOf(plan: Plan, ledger: Ledger | null, profiles: Profiles | null): PlanProblem[] {
  const problems = [
    ...plan.problems,
    ...(ledger ? [...checkAgainstSite(plan.rows, ledger), ...ruleSetProblems(plan.rows, ledger)] : []),
    ...(profiles ? [...unknownProfiles(plan.rows, profiles), ...skippedInPlan(plan.rows, profiles)] : []),
  ]
  return inRowOrder(problems)
}

/** One site's plan: loaded, checked against the site, remembered, and run. */
export class Provisioning {
  readonly additions: Additions
  private readonly profiles: Profiles
  private readonly saved: SavedPlans
  private loaded: Prepared | null = null

  constructor(
    private readonly open: OpenSite,
    private readonly tools: Tools,
  ) {
    this.profiles = new Profiles(tools.workspace)
    this.additions = new Additions(open, tools, {
      usableKeys: () => this.usableKeys(),
      plannedRows: () => this.loaded?.queue.rows ?? [],
    })
    this.saved = new SavedPlans(tools.workspace, open.site)
    const saved = this.saved.current()
    if (saved) this.prepare(saved)
  }

  get queue(): ProvisioningQueue {
    return this.required().queue
  }

  view(): LoadedPlan | null {
    const loaded = this.current()
    if (!loaded) return null
    const { fileName, revision, problems, changes, dangers, queue, cells } = loaded
    return {
      fileName,
      revision,
      edited: cells !== undefined,
      problems,
      changes,
      dangers,
      queue: queue.snapshot(),
    }
  }

  /** Replaces the plan, and returns its problems. The app shows it again after a restart. */
  load(fileName: string, plan: Plan): PlanProblem[] {
    return this.replace({ fileName, plan }).problems
  }

  loadEmpty(): void {
    this.replace({ fileName: 'New plan', plan: readCells([]), cells: [] })
  }

  /** Forgets the plan. The site keeps its stones. */
  unload(): void {
    this.loaded?.queue.refuseWhileRunning()
    this.saved.replace(undefined)
    this.loaded = null
  }

  setAside(): PlanSetAside | null {
    const saved = this.saved.setAside()
    return saved ? { fileName: saved.fileName, stones: saved.plan.rows.length } : null
  }

  /** Loads the edited plan that another one replaced. */
  bringBack(): void {
    this.loaded?.queue.refuseWhileRunning()
    this.prepare(this.saved.bringBack())
  }

  /** A row that was given its stone by walking up shows that stone's address, so that it keeps it under a new name. */
  draft(): Draft {
    const { plan, revision, ledger, cells: edited, queue } = this.required()
    const cells = edited?.map((row) => ({ ...row })) ?? cellsOf(plan)
    for (const { row, mac } of queue.rows) cells[this.indexOfRow(row)]!.mac ||= mac ?? ''
    const fileProblems = edited
      ? []
      : plan.problems.filter(({ row }) => !plan.rows.some((stone) => stone.row === row))
    return { cells, revision, fileProblems, ...reviewOf(readCells(cells), ledger, this.profiles) }
  }

  /** `basedOn` is the revision that the cells were made from. */
  edit(cells: PlanCells[], basedOn: string): Review {
    const { fileName, queue } = this.unchangedSince(basedOn)
    const edited = { fileName, plan: readCells(cells), cells }
    this.saved.update(edited)
    const { revision, problems, changes } = this.prepare(edited)
    this.keepAnswers(queue, (a, b) =>
      a.mac === null ? b.mac === null && looksTheSame(a, b) : a.mac === b.mac,
    )
    return { revision, problems, changes }
  }

  /** Says which stone a row is. */
  assign(row: number, mac: string, basedOn: string): void {
    this.unchangedSince(basedOn)
    const { cells } = this.draft()
    cells[this.indexOfRow(row)]!.mac = mac
    this.edit(cells, basedOn)
  }

  /** Reads the site's records again, keeping the installer's skips and answers. */
  refresh(): void {
    if (this.loaded?.queue.state !== 'idle') return
    const { queue } = this.loaded
    this.prepare(this.loaded)
    this.keepAnswers(queue, (a, b) => a.row === b.row)
  }

  /** Throws if this site cannot set up stones at all. */
  usableKeys(): SiteKeys {
    requirePossibleDate(this.tools.clock.now())
    if (this.open.site.sphereId === 0) {
      throw new StudioError(
        'INVALID_INPUT',
        "The site's sphere id is 0, which the firmware refuses in setup.",
        'Back up its keys, and create a site from that file with a sphere id from 1 to 255.',
      )
    }
    return requireAllKeys(this.open.keys)
  }

  /** Waits for the radio, since only then is it certain whether the stones are simulated. */
  async prepareToStart(): Promise<void> {
    this.usableKeys()
    this.refresh()
    refuseErrors(this.current()?.problems ?? [])
    await this.tools.radio.ready()
    this.refresh()
  }

  /** Follows `prepareToStart`. */
  start(options: RunOptions): void {
    const { queue } = this
    const { problems, dangers, ledger, plan, fileName } = this.loaded!
    refuseErrors(problems)
    requireConfirmation(dangers, options.allowDangerous === true)
    queue.start(
      this.usableKeys(),
      options,
      outfitter({ ...this.tools, ledger }, plan.rows, fileName, options),
    )
  }

  /** Gives the finished stones the plan's names and rooms, and sets nothing up. */
  applyLabels(): void {
    this.tools.jobs.refuseWhileBusy()
    const { queue } = this
    refuseErrors(this.loaded!.problems)
    queue.relabelFinished()
  }

  private replace(plan: SavedPlan): Prepared {
    this.loaded?.queue.refuseWhileRunning()
    this.saved.replace(plan)
    return this.prepare(plan)
  }

  private keepAnswers(earlier: ProvisioningQueue, isSameRow: (a: QueueRow, b: QueueRow) => boolean): void {
    const { queue } = this.loaded!
    for (const mac of earlier.acceptedMacs) queue.acceptedMacs.add(mac)
    for (const skipped of earlier.rows.filter(({ status }) => status === 'skipped')) {
      const fresh = queue.rows.find(
        (row) => row.status !== 'done' && row.status !== 'skipped' && isSameRow(row, skipped),
      )
      if (fresh) queue.skip(fresh.row)
    }
  }

  /** Among the draft's cells. */
  private indexOfRow(row: number): number {
    const { plan, cells } = this.loaded!
    const index = plan.rows.findIndex((planned) => planned.row === row)
    if (index < 0)
      throw new StudioError('NOT_FOUND', `There is no row ${row}.`, 'Use a row number from the list.')
    return cells ? row - FIRST_ROW : index
  }

  private unchangedSince(revision: string): Prepared {
    const loaded = this.required()
    loaded.queue.refuseWhileRunning()
    if (loaded.revision === revision) return loaded
    const cause = 'The plan was changed elsewhere meanwhile, so this edit was not saved.'
    throw new StudioError('WRONG_STATE', cause, 'Open the plan as it is now, and edit that.')
  }

  private required(): Prepared {
    const loaded = this.current()
    if (loaded) return loaded
    throw new StudioError('WRONG_STATE', 'No plan is loaded.', 'Import a plan first.')
  }

  /** Other work may have changed the records, and a serial port turns out to be the simulator only once it is open. */
  private current(): Prepared | null {
    if (this.loaded?.queue.state !== 'idle') return this.loaded
    const { ledger, seen } = this.loaded
    if (ledger.revision !== seen.revision) this.loaded.seen = snapshotOf(ledger)
    if (this.loaded.seen.records !== seen.records || ledger.simulated !== this.tools.radio.status.simulated)
      this.refresh()
    return this.loaded
  }

  private prepare({ fileName, plan, cells }: SavedPlan): Prepared {
    const ledger = this.open.ledger()
    const queue = new ProvisioningQueue(plan.rows, { ...this.tools, ledger })
    const loaded: Prepared = {
      ...{ fileName, plan, cells, ledger, queue },
      ...reviewOf(plan, ledger, this.profiles),
      revision: hash('sha256', JSON.stringify([ledger.site.id, fileName, plan, cells])),
      dangers: dangersInPlan(plan.rows, this.profiles),
      seen: snapshotOf(ledger),
    }
    queue.ended.on(() => {
      try {
        loaded.seen = snapshotOf(ledger)
        loaded.changes = changesOf(plan.rows, ledger.list())
      } catch {
        // A failing workspace may be what ended the run, and then this fails too. The rows show that error.
      }
    })
    return (this.loaded = loaded)
  }
}
