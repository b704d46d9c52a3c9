import { StudioError } from '../../../shared/api/errors.ts'
import type { Plan, PlanProblem } from '../../../shared/api/plan.ts'
import type { LoadedPlan } from '../../../shared/api/queue.ts'
import { requireConfirmation } from '../../../shared/api/settings.ts'
import { plural } from '../../../shared/format.ts'
import { requirePossibleDate } from '../../../shared/stone-time.ts'
import { requireAllKeys } from '../../crypto/keys.ts'
import type { SiteKeys } from '../../crypto/keys.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { Profiles } from '../config/profiles.ts'
import type { OpenSite, Tools } from '../context.ts'
import { Additions } from './additions.ts'
import { checkAgainstSite } from './check-plan.ts'
import { changesOf } from './plan-changes.ts'
import { dangersInPlan, profileApplier, skippedInPlan, unknownProfiles } from './plan-profiles.ts'
import { ProvisioningQueue } from './queue.ts'
import type { RunOptions } from './queue.ts'

interface SavedPlan {
  fileName: string
  plan: Plan
}

interface Prepared extends SavedPlan, Pick<LoadedPlan, 'problems' | 'changes' | 'dangers'> {
  queue: ProvisioningQueue
  ledger: Ledger
  /** The records that the queue's rows stand for. */
  seen: { revision: string; records: string }
}

const snapshotOf = (ledger: Ledger): Prepared['seen'] => ({
  revision: ledger.revision,
  records: JSON.stringify(ledger.list()),
})

/** The file's own problems and, where they are given, its conflicts with the site and the profiles. In row order. */
export function problemsOf(plan: Plan, ledger: Ledger | null, profiles: Profiles | null): PlanProblem[] {
  const problems = [
    ...plan.problems,
    ...(ledger ? checkAgainstSite(plan.rows, ledger) : []),
    ...(profiles ? [...unknownProfiles(plan.rows, profiles), ...skippedInPlan(plan.rows, profiles)] : []),
  ]
  return problems.sort((a, b) => (a.row ?? 0) - (b.row ?? 0))
}

export function refuseErrors(problems: PlanProblem[]): void {
  const errors = problems.filter((problem) => problem.severity === 'error')
  if (errors.length === 0) return
  throw new StudioError(
    'INVALID_PLAN',
    `The plan has ${plural(errors.length, 'problem')}. No stone was touched.`,
    'Correct the file and load it again.',
  )
}

/** One site's plan: loaded, checked against the site, remembered, and run. */
export class Provisioning {
  readonly additions: Additions
  private readonly profiles: Profiles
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
    const saved = tools.workspace.setting<SavedPlan>(this.settingName)
    if (saved) this.prepare(saved)
  }

  get queue(): ProvisioningQueue {
    const loaded = this.current()
    if (!loaded) throw new StudioError('WRONG_STATE', 'No plan is loaded.', 'Import a plan first.')
    return loaded.queue
  }

  view(): LoadedPlan | null {
    const loaded = this.current()
    if (!loaded) return null
    const { fileName, problems, changes, dangers, queue } = loaded
    return { fileName, problems, changes, dangers, queue: queue.snapshot() }
  }

  /** Replaces the plan, and returns its problems. The app shows it again after a restart. */
  load(fileName: string, plan: Plan): PlanProblem[] {
    this.loaded?.queue.refuseWhileRunning()
    this.tools.workspace.saveSetting(this.settingName, { fileName, plan } satisfies SavedPlan)
    return this.prepare({ fileName, plan }).problems
  }

  /** Forgets the plan. The site keeps its stones. */
  unload(): void {
    this.loaded?.queue.refuseWhileRunning()
    this.tools.workspace.saveSetting(this.settingName, undefined)
    this.loaded = null
  }

  /** Reads the site's records again, keeping the installer's skips and answers. */
  refresh(): void {
    if (this.loaded?.queue.state !== 'idle') return
    const skipped = this.loaded.queue.rows.filter((row) => row.status === 'skipped')
    const { acceptedMacs } = this.loaded.queue
    const { queue } = this.prepare(this.loaded)
    for (const mac of acceptedMacs) queue.acceptedMacs.add(mac)
    for (const { row } of skipped) {
      if (queue.rows.some((fresh) => fresh.row === row && fresh.status !== 'done')) queue.skip(row)
    }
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
    const confirmed = options.allowDangerous === true
    refuseErrors(problems)
    requireConfirmation(dangers, confirmed)
    const applyProfile = profileApplier({ ...this.tools, ledger }, plan.rows, fileName, confirmed)
    queue.start(this.usableKeys(), options, applyProfile)
  }

  /** Gives the finished stones the plan's names and rooms, and sets nothing up. */
  applyLabels(): void {
    this.tools.jobs.refuseWhileBusy()
    const { queue } = this
    refuseErrors(this.loaded!.problems)
    queue.relabelFinished()
  }

  private get settingName(): string {
    return `plan ${this.open.site.id}`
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

  private prepare({ fileName, plan }: SavedPlan): Prepared {
    const ledger = this.open.ledger()
    const queue = new ProvisioningQueue(plan.rows, { ...this.tools, ledger })
    const problems = problemsOf(plan, ledger, this.profiles)
    const dangers = dangersInPlan(plan.rows, this.profiles)
    const changes = changesOf(plan.rows, ledger.list())
    const loaded = { fileName, plan, ledger, queue, problems, changes, dangers, seen: snapshotOf(ledger) }
    queue.ended.on(() => {
      try {
        loaded.seen = snapshotOf(ledger)
        loaded.changes = changesOf(plan.rows, ledger.list())
      } catch {
        // The workspace may be why the run ended. The rows say so.
      }
    })
    return (this.loaded = loaded)
  }
}
