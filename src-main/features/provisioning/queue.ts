import { StudioError } from '../../../shared/api/errors.ts'
import type { PlanRow } from '../../../shared/api/plan.ts'
import { asksAboutKeys, stepLabels } from '../../../shared/api/queue.ts'
import type { LeaveState, QueueRow, QueueSnapshot, Step } from '../../../shared/api/queue.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { FRESH_MS } from '../../../shared/nearest.ts'
import { doubtAbout } from '../../../shared/stone-state.ts'
import { DISPROOFS } from '../../ble/key-proof.ts'
import type { SiteKeys } from '../../crypto/keys.ts'
import { advertisedIntensity, identify } from '../../stone/operations.ts'
import { isSetUp } from '../../workspace/ledger.ts'
import { every } from '../../support/clock.ts'
import type { Cancel } from '../../support/clock.ts'
import { SURVEY_MS } from '../config/identity.ts'
import { sameProfile } from '../config/profiles.ts'
import { JobQueue } from '../jobs/job-queue.ts'
import type { Job, QueueTools, Turn } from '../jobs/job.ts'
import type { RowChanges } from '../jobs/run.ts'
import { labelsFrom, relabel } from './labels.ts'
import { lookalikeOf } from './lookalike.ts'
import { matchRecords } from './match-records.ts'
import type { Outfit } from './outfit.ts'
import { intensityToLeave, provisionStone } from './provision-stone.ts'
import { Reservations } from './reservations.ts'
import { Walk } from './walk.ts'

export interface RunOptions {
  leave: LeaveState
  /** Whether someone is there to choose stones for the rows without a MAC. */
  attended: boolean
  /** Also visits the rows that are done, and sets up again those that were factory reset. */
  recheck?: boolean
  /** The user has confirmed the dangerous settings of the plan's profiles. */
  allowDangerous?: boolean
  /** A stone that gets rules follows them at once, instead of being left as `leave` says. */
  handBack?: boolean
  /** The user accepts that stones of firmware 0.4 give the site's keys to anyone who asks. */
  allowUnencrypted?: boolean
  /** The run ends when nothing has happened for this long. */
  idleTimeoutMs?: number
}

const RELAY_LEFT_ON = 'Its load may be on: setup closes the relay, and it is not known to be open again.'

/** A stone in range has been heard by then. */
const LOOKALIKE_INTERVAL_MS = 5000

const AFTER_SWITCH: readonly (string | undefined)[] = [
  'verify',
  'keys',
  'time',
  'profile',
  'inherit',
  'rules',
  'record',
]

function initialRow(planned: PlanRow, record: StoneRecord | undefined): QueueRow {
  const hasProfile = planned.profile === undefined || sameProfile(planned.profile, record?.profile)
  const hasRules = planned.behaviours === undefined || sameProfile(planned.behaviours, record?.ruleSet)
  const error = record ? (doubtAbout(record) ?? record.error) : null
  const isDone = record?.stage === 'done' && !error && hasProfile && hasRules
  const identity = record && record.stage !== 'reserved' ? record : planned
  return {
    ...planned,
    mac: planned.mac ?? record?.mac ?? null,
    stoneId: identity.stoneId ?? record?.stoneId ?? null,
    major: identity.major,
    minor: identity.minor,
    status: isDone ? 'done' : error ? 'failed' : 'waiting',
    step: null,
    waitingFor: isDone || error ? null : 'start',
    failedAttempts: 0,
    error,
    firmware: record?.firmware ?? null,
    hardware: record?.hardware ?? null,
  }
}

/** The job queue for a plan: its work is setting a stone up, and it adds walk mode. */
export class ProvisioningQueue extends JobQueue<QueueRow> {
  readonly walk: Walk
  /** The unencrypted stones that the user has accepted one by one. */
  readonly acceptedMacs = new Set<string>()
  protected readonly ownRows: QueueRow[]
  /** For the rows that joined a run with options of their own. */
  protected readonly rowOptions = new WeakMap<QueueRow, RunOptions>()
  private stopLooking: Cancel = () => {}

  constructor(
    private readonly plan: readonly PlanRow[],
    tools: QueueTools,
    private readonly reservations = new Reservations(tools.ledger, plan, () => tools.devices.heardStoneIds()),
    inherit = false,
  ) {
    const { matches } = matchRecords(plan, tools.ledger.list())
    const rows = plan.map((planned) => initialRow(planned, matches.get(planned)))
    const [profile, rules] = [plan.some((row) => row.profile), plan.some((row) => row.behaviours)]
    super(rows, stepLabels({ profile, inherit, rules }), tools)
    this.ownRows = rows
    this.ended.on(() => this.stopLooking())
    this.walk = new Walk(
      () => this.rows,
      () => this.newStones(),
    )
  }

  override snapshot(): QueueSnapshot {
    return { ...super.snapshot(), walk: this.walk.offer() }
  }

  start(keys: SiteKeys, options: RunOptions, outfit: Outfit): void {
    this.tools.jobs.refuseWhileBusy()
    this.relabelFinished()
    this.begin(this.jobFor(keys, options, outfit), options.recheck)
  }

  /** Names and rooms live only in the site's records, so a finished stone takes them without the radio. */
  relabelFinished(): void {
    this.tools.ledger.transaction(() => {
      for (const row of this.rows) if (row.status === 'done') this.relabel(row)
    })
  }

  protected jobFor(keys: SiteKeys, options: RunOptions, outfit: Outfit): Job<QueueRow> {
    const optionsFor = (row: QueueRow): RunOptions => this.rowOptions.get(row) ?? options
    const { ledger } = this.tools
    const { reservations } = this
    const work = async (turn: Turn<QueueRow>): Promise<Partial<QueueRow>> => {
      const recorded = (): Partial<QueueRow> => {
        const { stoneId, major, minor, firmware, hardware } = ledger.byMac(turn.mac) ?? turn.row
        return { stoneId, major, minor, firmware, hardware }
      }
      const onStep = (step: Step): void => turn.onStep(step, recorded())
      const { leave, handBack, allowUnencrypted: allowsAll } = optionsFor(turn.row)
      const allowUnencrypted = allowsAll === true || this.acceptedMacs.has(turn.mac)
      const settings = { keys, leave, handBack, reservations, outfit, allowUnencrypted }
      this.relabel(turn.row)
      await provisionStone({ ...this.tools, ...turn, ...settings, row: this.planned(turn.row), onStep })
      return recorded()
    }
    const onFailed = ({ mac, error }: QueueRow): void => {
      const record = ledger.byMac(mac!)
      if (!record) return
      if (isSetUp(record) && DISPROOFS.includes(error!.code)) ledger.disproved(record.stoneId, error)
      else ledger.update(record.stoneId, { error })
      // After a lasting failure past the switch step, the load counts as left as asked. After a lost link it does
      // not: the stone may have lost power before it stored its switch, so the next attempt switches it again.
      if (AFTER_SWITCH.includes(error!.step) && StudioError.fromJSON(error!).kind !== 'transient')
        ledger.switchLeft(record.stoneId)
    }
    const loadWarning = (row: QueueRow): string | null => {
      const record = ledger.byMac(row.mac!)
      return record && intensityToLeave(record, optionsFor(row).leave) === 0 ? RELAY_LEFT_ON : null
    }
    const { attended, idleTimeoutMs } = options
    // These records may be an older copy, so no id is handed out before the stones in range have told theirs.
    const listenFirstMs = SURVEY_MS
    return { kind: 'provisioning', work, onFailed, loadWarning, attended, idleTimeoutMs, listenFirstMs }
  }

  /** Answers the question that stopped a row, and lets it go on. */
  allowUnencrypted(rowNumber: number): void {
    const row = this.rowOf(rowNumber)
    if (!asksAboutKeys(row)) {
      throw new StudioError(
        'WRONG_STATE',
        `Row ${rowNumber} asks for no confirmation.`,
        'Run the plan first.',
      )
    }
    this.acceptedMacs.add(row.mac!)
    this.retry(rowNumber)
  }

  async identify(deviceId: string): Promise<void> {
    this.walk.hold(deviceId)
    this.noteActivity()
    const advertised = advertisedIntensity(this.tools.devices.get(deviceId))
    await this.tools.visits.hold(deviceId, (stone) =>
      stone.connect(({ control }) => identify(control, advertised), undefined, {}),
    )
  }

  /** Gives a row without a MAC the stone that the installer chose. */
  confirm(rowNumber: number, deviceId: string): void {
    const row = this.rowOf(rowNumber)
    if (row.waitingFor !== 'choice' || this.state === 'stopping') {
      throw new StudioError(
        'WRONG_STATE',
        `Row ${rowNumber} is not waiting for a stone.`,
        'Choose for the row shown.',
      )
    }
    const stone = this.walk.take(deviceId)
    const { stoneId } = this.reservations.reserve(this.planned(row), stone)
    this.change(row, { mac: stone.mac, stoneId })
    this.launch([row])
  }

  protected override launch(rows: QueueRow[]): void {
    const wasIdle = this.state === 'idle'
    super.launch(rows)
    if (!wasIdle || this.state === 'idle') return
    this.stopLooking = every(this.tools.clock, LOOKALIKE_INTERVAL_MS, () => {
      for (const row of this.rows) {
        const hint = row.lookalike === undefined && this.hintFor(row)
        if (hint) this.change(row, hint)
      }
    })
  }

  protected override change(row: QueueRow, changes: RowChanges<QueueRow>): void {
    const endsUnheard = changes.waitingFor === 'start' && changes.error?.code === 'NO_SCANS_RECEIVED'
    const hint = endsUnheard && this.hintFor(row)
    const isRefuted = row.lookalike !== undefined && (changes.waitingFor === 'turn' || changes.error === null)
    super.change(row, { ...changes, ...hint, ...(isRefuted && { lookalike: undefined, error: null }) })
  }

  /**
   * Suggests a similar address for a row whose stone was never heard. Stones that are planned or recorded are not
   * suggested.
   */
  private hintFor({ mac, waitingFor }: QueueRow): Pick<QueueRow, 'lookalike' | 'error'> | null {
    if (mac === null || waitingFor !== 'stone') return null
    const { devices, clock, ledger } = this.tools
    const heard = devices.all()
    if (heard.some((device) => device.mac === mac)) return null
    const inRange = heard.filter(({ lastSeen }) => clock.now() - lastSeen <= FRESH_MS)
    const found = lookalikeOf(mac, new Set(inRange.map((device) => device.mac)))
    if (!found || this.rows.some((row) => row.mac === found.mac) || ledger.byMac(mac)) return null
    return { lookalike: found.mac, error: found.error }
  }

  private relabel(row: QueueRow): void {
    const { ledger } = this.tools
    const record = ledger.byMac(row.mac!)
    if (record) relabel(ledger, record, labelsFrom(row, record))
  }

  /** A row as the plan has it, before a stone and an id were chosen. */
  private planned(row: QueueRow): PlanRow {
    return this.plan[this.rows.indexOf(row)]!
  }
}
