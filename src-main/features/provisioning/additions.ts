/** Setting up stones without a plan. The rows come one by one, to a queue beside the loaded plan's. */
import { StudioError } from '../../../shared/api/errors.ts'
import type { PlanRow } from '../../../shared/api/plan.ts'
import type { AdditionsView, StoneToAdd, PlanChange, QueueRow } from '../../../shared/api/queue.ts'
import { MAX_STONE_ID, parseMac } from '../../../shared/identity.ts'
import type { SiteKeys } from '../../crypto/keys.ts'
import { quote } from '../../support/text.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { OpenSite, Tools } from '../context.ts'
import { READY } from '../jobs/job.ts'
import type { QueueTools } from '../jobs/job.ts'
import { checkLabels, spelledAsIn } from './labels.ts'
import { changesOf } from './plan-changes.ts'
import { ProvisioningQueue } from './queue.ts'
import type { RunOptions } from './queue.ts'
import { Reservations } from './reservations.ts'

export type AddOptions = Pick<RunOptions, 'leave' | 'allowUnencrypted' | 'idleTimeoutMs'>

/** What the additions need of the site's provisioning. */
interface Planning {
  usableKeys(): SiteKeys
  /** Of the loaded plan. */
  plannedRows(): readonly PlanRow[]
}

export const readyRow = (row: PlanRow): QueueRow => ({ ...row, ...READY, firmware: null, hardware: null })

const isUnderWay = ({ status, waitingFor }: QueueRow): boolean =>
  status === 'active' || (status === 'waiting' && waitingFor !== 'start')

export class AdditionQueue extends ProvisioningQueue {
  readonly ledger: Ledger
  /** Each row's record, as its run left it. */
  private readonly marks = new WeakMap<QueueRow, string>()
  private lastRow = 0

  constructor(
    tools: QueueTools,
    plannedRows: Planning['plannedRows'],
    private readonly added: PlanRow[] = [],
  ) {
    super(
      added,
      tools,
      new Reservations(tools.ledger, added, () => tools.devices.heardStoneIds(), plannedRows),
    )
    this.ledger = tools.ledger
  }

  /** Starts these rows only. A stone is visited even if its record says done, since it may have been reset. */
  add(rows: PlanRow[], keys: SiteKeys, options: AddOptions): void {
    if (this.state === 'idle' || this.state === 'stopping') this.tools.jobs.refuseWhileBusy()
    const isReplaced = ({ mac }: QueueRow): boolean => rows.some((row) => row.mac === mac)
    const busy = this.rows.find((row) => isReplaced(row) && isUnderWay(row))
    if (busy) {
      const cause = `${busy.mac} is being set up already, as ${quote(busy.name)}.`
      throw new StudioError('WRONG_STATE', cause, 'Let it finish, and rename it then.')
    }
    const isCrowded = this.rows.length + rows.length > MAX_STONE_ID
    this.drop((row) => isReplaced(row) || (isCrowded && !isUnderWay(row)))
    if (this.rows.length + rows.length > MAX_STONE_ID) {
      const cause = `At most ${MAX_STONE_ID} stones can wait for their setup.`
      throw new StudioError('SITE_FULL', cause, 'Let those in the queue finish.')
    }

    const runOptions = { ...options, attended: false }
    const fresh = rows.map((given): QueueRow => {
      const planned = { ...given, row: ++this.lastRow }
      const row = readyRow(planned)
      this.added.push(planned)
      this.ownRows.push(row)
      this.rowOptions.set(row, runOptions)
      return row
    })
    // These rows name no profile and no rules.
    if (this.state === 'idle')
      this.job = { ...this.jobFor(keys, runOptions, async () => false), kind: 'addition' }
    this.launch(fresh)
  }

  noteRecords(): void {
    for (const row of this.rows) this.marks.set(row, this.markOf(row))
  }

  /** Other work has changed these stones since, so neither their status nor a retry would be right. */
  dropOutdated(): void {
    if (this.state === 'idle')
      this.drop((row) => this.marks.has(row) && this.marks.get(row) !== this.markOf(row))
  }

  private markOf({ mac }: QueueRow): string {
    const record = this.ledger.byMac(mac!)
    return JSON.stringify(record ? [record.changedAt, record.name, record.room, record.floor] : null)
  }

  private drop(isDropped: (row: QueueRow) => boolean): void {
    for (const row of this.rows.filter(isDropped)) {
      const index = this.rows.indexOf(row)
      this.ownRows.splice(index, 1)
      this.added.splice(index, 1)
    }
  }
}

export class Additions {
  private current: AdditionQueue | null = null

  constructor(
    private readonly open: OpenSite,
    private readonly tools: Tools,
    private readonly planning: Planning,
  ) {}

  get queue(): AdditionQueue {
    this.current?.dropOutdated()
    if (this.current) return this.current
    throw new StudioError('WRONG_STATE', 'No stone is being set up.', 'Choose a new stone first.')
  }

  view(): AdditionsView {
    const queue = this.current && this.queue.snapshot()
    const listed = new Set([...(queue?.rows ?? []), ...this.planning.plannedRows()].map(({ mac }) => mac))
    // Stones whose setup was cut off. They are in no plan file, so after a crash only the records know them.
    const unfinished = this.open
      .ledger()
      .list()
      .filter(({ state, mac }) => state === 'settingUp' && !listed.has(mac) && !this.tools.jobs.busy)
      .map(({ mac, name }) => ({ mac: mac!, name }))
    return { queue: queue?.rows.length ? queue : null, unfinished }
  }

  /** The stones as rows. One that the loaded plan lists gets that row's numbers, so that the plan still runs. */
  rowsFor(stones: readonly StoneToAdd[]): PlanRow[] {
    const records = this.open.ledger().list()
    const rows: PlanRow[] = []
    for (const stone of stones) {
      const mac = parseMac(stone.mac)
      if (mac === null) {
        const cause = `${quote(stone.mac)} is no MAC address.`
        throw new StudioError('INVALID_ADDRESS', cause, 'Give one like "f7:19:a4:ef:ea:f6".')
      }
      if (rows.some((row) => row.mac === mac))
        throw new StudioError('INVALID_INPUT', `${mac} is given twice.`, 'List each stone once.')
      const { name, room = null, floor } = checkLabels(stone)
      const isRecorded = records.some((record) => record.mac === mac)
      const planned = isRecorded ? undefined : this.planning.plannedRows().find((row) => row.mac === mac)
      rows.push({
        row: rows.length + 1,
        name: name!,
        mac,
        room: spelledAsIn([...records, ...rows], room),
        ...(floor && { floor }),
        stoneId: planned?.stoneId ?? null,
        major: planned?.major ?? null,
        minor: planned?.minor ?? null,
      })
    }
    return rows
  }

  changesFor(stones: readonly StoneToAdd[]): PlanChange[] {
    const changes = changesOf(this.rowsFor(stones), this.open.ledger().list())
    return changes.filter(({ kind }) => kind !== 'unmatched')
  }

  /** Waits for the radio, since only then is it certain whether the stones are simulated. */
  async prepareToAdd(): Promise<void> {
    this.planning.usableKeys()
    await this.tools.radio.ready()
  }

  /** Follows `prepareToAdd`. The stones join the run if there is one. */
  add(stones: readonly StoneToAdd[], options: AddOptions): AdditionQueue {
    const rows = this.rowsFor(stones)
    const ledger = this.open.ledger()
    if (this.current?.ledger.simulated !== ledger.simulated) {
      this.clear()
      const queue = (this.current = new AdditionQueue({ ...this.tools, ledger }, this.planning.plannedRows))
      queue.ended.on(() => {
        try {
          queue.noteRecords()
        } catch {
          // A failing workspace may be what ended the run, and then this fails too. The rows show that error.
        }
      })
    }
    this.queue.add(rows, this.planning.usableKeys(), options)
    return this.queue
  }

  /** Forgets the rows. The site keeps its stones. */
  clear(): void {
    this.current?.refuseWhileRunning()
    this.current = null
  }

  /** Where the system hides addresses, a new stone is asked for its own. That changes nothing on it. */
  async macOf(deviceId: string): Promise<string> {
    const { devices, visits } = this.tools
    const known = devices.get(deviceId)?.mac
    if (known) return known
    const mac = await visits.visit(deviceId, (stone) => stone.readMac())
    devices.learnMac(deviceId, mac)
    return mac
  }
}
