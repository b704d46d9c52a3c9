import { StudioError } from '../../../shared/api/errors.ts'
import { isTestable } from '../../../shared/api/handover.ts'
import type { TestedStone, TestJob } from '../../../shared/api/handover.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { ruleOfHex } from '../../../shared/behaviours/rule.ts'
import { describeRule } from '../../../shared/behaviours/sentence.ts'
import { doubtAbout } from '../../../shared/stone-state.ts'
import { compareRooms } from '../../../shared/rooms.ts'
import { toAddress } from '../../ble/address.ts'
import { ChangeStore } from '../../workspace/change-store.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { KeptStore } from '../../workspace/kept-store.ts'
import { SiteStore } from '../../workspace/site-store.ts'
import type { Host } from '../context.ts'
import type { Health } from '../health/health.ts'
import { describeState } from './relay-test.ts'
import { standingChecks } from './standing.ts'
import { TestRun } from './test-run.ts'
import type { TestOptions } from './test-run.ts'
import { TestStore } from './test-store.ts'

/** Without either, the whole site. */
export interface Choice {
  macs?: readonly string[]
  room?: string
}

/** A room is found without its accents too. */
const isRoom = (name: string | null, wanted: string): boolean =>
  (name ?? '').localeCompare(wanted, 'en', { numeric: true, sensitivity: 'base' }) === 0

/** Stones without a room come last. */
function byRoom(a: StoneRecord, b: StoneRecord): number {
  const order =
    Number(a.room === null) - Number(b.room === null) ||
    compareRooms(a.floor, b.floor) ||
    compareRooms(a.room, b.room)
  return order || a.stoneId - b.stoneId
}

/** Among the stones that may be in service. `verb` is what they are chosen for. */
export function chooseStones(ledger: Ledger, { macs, room }: Choice, verb = 'test'): StoneRecord[] {
  const kind = ledger.simulated ? 'simulated' : 'real'
  const testable = ledger.list().filter(isTestable)
  const wanted = macs?.map(toAddress)
  const stranger = wanted?.find((mac) => !testable.some((record) => record.mac === mac))
  if (stranger) {
    const cause = `${stranger} is not among the ${kind} stones that are set up in this site.`
    throw new StudioError('NOT_FOUND', cause, 'Check the address, or set the stone up first.')
  }
  const chosen = testable
    .filter((record) => !wanted || wanted.includes(record.mac!))
    .filter((record) => room === undefined || isRoom(record.room, room))
  if (chosen.length > 0) return chosen
  throw new StudioError(
    'NOT_FOUND',
    `There are no ${kind} stones to ${verb}${room === undefined ? '' : ` in the room "${room}"`}.`,
    'Check the choice, and use the radio that the stones were set up with.',
  )
}

/** Tests the selected site's stones, one run at a time, and knows the latest result of each. */
export class Acceptance {
  private latest: TestRun | null = null

  constructor(
    protected readonly host: Host,
    protected readonly health: Health,
  ) {
    host.siteChanges.on(() => this.dismiss())
  }

  get run(): TestRun {
    if (this.latest) return this.latest
    throw new StudioError('WRONG_STATE', 'There is no test.', 'Start one first.')
  }

  view(): TestJob | null {
    return this.latest && { relay: this.latest.options.relay === true, queue: this.latest.queue.snapshot() }
  }

  /** The radio must have started: only then is it known whether its stones are simulated. */
  start({ macs, room, ...options }: Choice & TestOptions = {}): TestRun {
    this.host.tools.jobs.refuseWhileBusy()
    const ledger = this.host.requireSite().ledger()
    const chosen = chooseStones(ledger, { macs, room })
    return (this.latest = new TestRun(this.host, ledger, chosen.sort(byRoom), options))
  }

  /** Every stone of the site, by room. Needs no radio. */
  stones(ledger: Ledger): TestedStone[] {
    const store = new TestStore(ledger)
    const changedAt = new ChangeStore(ledger.workspace, ledger.site).lastChanges(ledger.simulated)
    const kept = new KeptStore(ledger).all('rules')
    const sites = new SiteStore(ledger.workspace)
    const rooms = sites.roomNumbers(ledger.site)
    const zoneChangedAt = sites.zoneChangedAt(ledger.site)
    const advertised = this.health.advertisedRules(ledger)
    return ledger
      .list()
      .sort(byRoom)
      .map((record) => {
        const { stoneId, mac, name, room, floor, state, stage, deviceType, profile, ruleSet } = record
        const rules = kept.get(mac ?? '')
        const result = store.resultOf(record)
        const earlier = store.earlierState(record)
        return {
          ...{ stoneId, mac, name, room, floor, state, stage, deviceType, profile, ruleSet },
          rules: (rules?.value ?? []).map(({ hex }) => describeRule(ruleOfHex(hex), rooms)),
          doubt: doubtAbout(record)?.message ?? null,
          firmware: record.firmware,
          rssi: result?.rssi ?? null,
          testedAt: result?.testedAt ?? null,
          checks: standingChecks(record, result, {
            settingsChangedAt: changedAt.get(mac ?? ''),
            zoneChangedAt,
            rules,
            advertisedRules: advertised.get(stoneId),
          }),
          restoreTo: earlier && describeState(earlier),
        }
      })
  }

  /** Forgets a run that has ended. Its results stay. */
  dismiss(): void {
    this.latest?.queue.refuseWhileRunning()
    this.latest = null
  }
}
