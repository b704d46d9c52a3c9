/** A provisioning queue of one row, whose stone takes over the old stone's record. */
import type { Device } from '../../../shared/api/devices.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { PlanRow } from '../../../shared/api/plan.ts'
import type { QueueRow } from '../../../shared/api/queue.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import type { Cancel } from '../../support/clock.ts'
import { AuditStore } from '../../workspace/audit-store.ts'
import { KEPT_PARTS, KeptStore } from '../../workspace/kept-store.ts'
import { isOnRecord } from '../behaviours/put-back.ts'
import { READY } from '../jobs/job.ts'
import type { Job, QueueTools } from '../jobs/job.ts'
import { recordOf } from '../monitor/naming.ts'
import { describeRecord } from '../provisioning/check-plan.ts'
import { labelsFrom } from '../provisioning/labels.ts'
import { ProvisioningQueue } from '../provisioning/queue.ts'
import { Reservations } from '../provisioning/reservations.ts'
import type { ChosenStone } from '../provisioning/reservations.ts'
import { requireRecord } from './records.ts'
import { nameBeforeRemoval } from './removal.ts'

/** For this long no stone may have been heard with the id. */
export const SILENCE_MS = 5000
/** A stone tells the mesh its state about once a minute. */
const MESH_SILENCE_MS = 60_000

/** Under which the old stone's rules and settings are on record. */
export const formerMac = ({ mac, heldFor }: StoneRecord): string => mac ?? heldFor ?? ''

/** `mac` is the new stone's; without one it is chosen by walking up. */
export function rowFor(old: StoneRecord, mac: string | null, profile: string | undefined): PlanRow {
  const name = nameBeforeRemoval(old)
  const place = { room: old.room, floor: old.floor ?? undefined }
  return { row: 1, name, ...place, stoneId: old.stoneId, mac, major: null, minor: null, profile }
}

/** The id goes from the old stone to the new one only when nothing is left that could refuse the new one. */
export class Succession extends Reservations {
  /** When the id was last heard from each sender. Null stands for the mesh, which names no sender. */
  private readonly heardAt = new Map<Device | null, number>()

  constructor(
    readonly old: StoneRecord,
    readonly row: PlanRow,
    private readonly studio: QueueTools,
  ) {
    // The old stone's id is expected on the air, and `refuseWhileIdIsHeard` judges that.
    super(studio.ledger, [row], () => new Set())
    if (row.mac !== null) this.refuseOtherRecord(row.mac)
  }

  /** Must run from `SILENCE_MS` before the start for as long as the queue may be used. */
  listenForId(): Cancel {
    const { devices, clock } = this.studio
    const { stoneId } = this.old
    const stops = [
      devices.watch((device) => {
        if (device.stoneId === stoneId) this.heardAt.set(device, clock.now())
      }),
      devices.reports.on((report) => {
        if (report.stoneId === stoneId && report.source === 'relayed') this.heardAt.set(null, clock.now())
      }),
    ]
    return () => stops.forEach((stop) => stop())
  }

  /** A replacement that is being finished may find the id on the new stone itself. */
  refuseWhileIdIsHeard(newMac: string | null): void {
    const { ledger, devices, clock } = this.studio
    const { stoneId } = this.old
    const isWithin = (at: number, periodMs: number): boolean => clock.now() - at <= periodMs
    const own = newMac === null ? undefined : ledger.byMac(newMac)
    const isOwn = (sender: Device | null): boolean =>
      own !== undefined && (sender === null || sender.mac === own.mac || sender.id === own.radioId)
    const byRadio = [...this.heardAt].filter(([, at]) => isWithin(at, SILENCE_MS)).map(([sender]) => sender)
    const byDongle = devices.dongle
      .all()
      .filter((device) => device.stoneId === stoneId && device.simulated === ledger.simulated)
      .filter(({ lastSeen }) => isWithin(lastSeen, MESH_SILENCE_MS))
      .map((device) => (device.via === 'serial' ? device : null))
    // The mesh repeats a stone's last state for a while, which means nothing once that stone is reset.
    const isReset = devices.all().some((device) => device.mode === 'setup' && recordOf(device, [this.old]))
    const senders = [...byRadio, ...byDongle].filter((sender) => !isOwn(sender) && (sender || !isReset))
    if (senders.length === 0) return
    const direct = senders.find((sender) => sender !== null)
    throw new StudioError(
      'ID_IN_USE',
      `Id ${stoneId} is still heard ${direct ? `from ${direct.mac ?? direct.id}` : 'through the mesh'}, and two stones cannot share it.`,
      direct
        ? 'Unplug the old stone or factory reset it. To finish an interrupted replacement, give this address as the new stone.'
        : 'Unplug the old stone or factory reset it, and allow a minute for its neighbours to forget it.',
    )
  }

  /** Only checks: the old stone keeps its record for now. */
  override reserve(_: PlanRow, { mac }: Pick<ChosenStone, 'mac'>): StoneRecord {
    const current = requireRecord(this.ledger, this.old.stoneId)
    this.refuseWhileIdIsHeard(mac)
    if (current.mac !== mac && current.mac !== this.old.mac) {
      const cause = `Id ${current.stoneId} went to another stone meanwhile.`
      throw new StudioError('WRONG_STATE', cause, 'Start again.')
    }
    this.refuseOtherRecord(mac)
    return current
  }

  /** It runs in the transaction that begins the setup, so the id is never free while the old stone may come back. */
  override claim(row: PlanRow, stone: ChosenStone): StoneRecord {
    const { ledger, workspace, clock } = this.studio
    const current = this.reserve(row, stone)
    const { mac } = stone
    if (current.mac !== mac || current.state !== 'settingUp') {
      const { stoneId, major, minor, profile, ruleSet } = current
      const store = new KeptStore(ledger)
      const kept = KEPT_PARTS.map((part) => [part, store.get(formerMac(current), part)] as const)
      ledger.remove(stoneId)
      ledger.insert(
        {
          stoneId,
          ...labelsFrom(row),
          major,
          minor,
          profile,
          ruleSet,
          mac,
          state: 'reserved',
          chosenBy: 'plan',
        },
        {},
      )
      for (const [part, found] of kept) if (found) store.save(mac, part, found.value)
      // The only trace of the old stone, which still holds the site's keys.
      const audit = new AuditStore(workspace)
      const entry = audit.add({
        at: clock.now(),
        site: ledger.site.name,
        address: current.mac ?? current.heldFor ?? mac,
        via: 'bluetooth',
        simulated: ledger.simulated,
        command: 'replace',
        detail: `id ${stoneId} goes to ${mac}`,
      })
      audit.setResult(entry, 'RECORDED')
    }
    return super.reserve(row, stone)
  }

  private refuseOtherRecord(mac: string): void {
    const other = this.studio.ledger.byMac(mac)
    if (!other || other.stoneId === this.old.stoneId) return
    throw new StudioError(
      'ID_IN_USE',
      `That stone is in the site already, as ${describeRecord(other)} with id ${other.stoneId}.`,
      'Choose another, or remove that one first.',
    )
  }
}

export class ReplacementQueue extends ProvisioningQueue {
  readonly old: StoneRecord
  readonly row: PlanRow

  constructor(
    private readonly succession: Succession,
    tools: QueueTools,
  ) {
    super([succession.row], tools, succession, isOnRecord(tools.ledger, formerMac(succession.old)))
    this.old = succession.old
    this.row = succession.row
    // The queue matched the row to the old stone's record by its id. The row stands for the new stone, so it starts
    // afresh.
    Object.assign(this.rows[0]!, READY, { mac: this.row.mac, firmware: null, hardware: null })
  }

  override begin(job: Job<QueueRow>, again?: boolean): void {
    const work: Job<QueueRow>['work'] = async (turn) => {
      const { mac, device } = turn
      if (this.succession.reserve(this.row, turn).mac !== mac && device.mode !== 'setup') {
        const cause = `${mac} is not in setup mode. It was left alone, and the old stone keeps its record.`
        throw new StudioError('ALREADY_SET_UP', cause, 'Check the address, or factory reset that stone.')
      }
      return job.work(turn)
    }
    super.begin({ ...job, kind: 'replacement', work, listenFirstMs: 0 }, again)
  }
}
