import type { Device } from '../../../shared/api/devices.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import type { Cancel } from '../../support/clock.ts'
import { isSetUp } from '../../workspace/ledger.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { Host } from '../context.ts'
import { recordOf } from './naming.ts'

const LOOK_EVERY_MS = 1000
const BREAK_MS = 10_000
/** A stone goes on advertising for some seconds after it has agreed to a reset or to DFU mode. */
const OBEYS_WITHIN_MS = 15_000

interface Look {
  at: number
  mode: Device['mode']
  /** Since when it was heard in this mode without a break. */
  since: number
  /** Since when it was heard under the site's keys, while its record stayed as it was. */
  well?: { since: number; changedAt: number }
}

/**
 * Keeps the records in step with what the site's stones advertise, such as setup mode after a reset from a phone.
 * Anyone can advertise anything, so it only marks a record as doubtful or clears that mark: it never frees an id
 * or drops a stone's results. It starts no scan.
 */
export class Witness {
  readonly close: Cancel
  private readonly looks = new WeakMap<Device, Look>()
  private known: { revision: string; records: StoneRecord[]; hasDoubts: boolean } | null = null
  private checkedAt = -Infinity

  constructor(private readonly host: Host) {
    this.close = host.tools.devices.heard.on((device) => {
      const last = this.looks.get(device)
      if (last?.mode === device.mode && Math.abs(device.lastSeen - last.at) < LOOK_EVERY_MS) return
      const { lastSeen: at, mode } = device
      const look = { at, mode, since: last?.mode === mode && at - last.at < BREAK_MS ? last.since : at }
      this.looks.set(device, look)
      if (this.hasNothingToLift(look)) return
      try {
        if (host.openSite) this.judge(host.openSite.ledger(), device, look, last?.well)
      } catch (error) {
        // A workspace that cannot be written must not stop the scan. The next look tries again.
        if (!(error instanceof StudioError)) throw error
      }
    })
  }

  /**
   * A stone in normal mode can only lift a doubt. Asking the database is most of what a look costs,
   * so one answer without doubts serves all such stones for a second.
   */
  private hasNothingToLift({ mode, at }: Look): boolean {
    return (
      mode === 'normal' && this.known?.hasDoubts === false && Math.abs(at - this.checkedAt) < LOOK_EVERY_MS
    )
  }

  private judge(ledger: Ledger, device: Device, look: Look, well: Look['well']): void {
    const { revision } = ledger
    if (this.known?.revision !== revision) {
      const records = ledger.list()
      this.known = { revision, records, hasDoubts: records.some((one) => one.resetPending || one.inDfu) }
    }
    this.checkedAt = look.at
    const record = recordOf(device, this.known.records)
    if (!record || !isSetUp(record)) return
    const { stoneId, state, resetPending, inDfu, changedAt, verifiedAt } = record
    if (device.mode === 'dfu') return void (inDfu || ledger.dfuBegun(stoneId))
    if (device.mode === 'setup') {
      if (inDfu) ledger.dfuEnded(stoneId)
      // Another process verified the stone after this one first heard it in setup mode, so that sighting is out of
      // date.
      const isStale = verifiedAt !== null && look.since <= verifiedAt && verifiedAt <= look.at
      if (!resetPending && state !== 'settingUp' && !isStale) ledger.resetPending(stoneId)
    } else if ((resetPending || inDfu) && device.stoneId === stoneId) {
      look.well = well?.changedAt === changedAt ? well : { since: look.at, changedAt }
      if (look.at - look.well.since < OBEYS_WITHIN_MS) return
      if (resetPending) ledger.resetRuledOut(stoneId)
      if (inDfu) ledger.dfuEnded(stoneId)
    }
  }
}
