import { StudioError } from '../../../shared/api/errors.ts'
import { isTestable, UNTESTED } from '../../../shared/api/handover.ts'
import type { TestedStone, TestJob } from '../../../shared/api/handover.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { toAddress } from '../../ble/address.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { TestHost } from './host.ts'
import { describeState } from './relay-test.ts'
import { TestRun } from './test-run.ts'
import type { TestOptions } from './test-run.ts'
import { TestStore } from './test-store.ts'

/** Without either, the whole site. */
export interface Choice {
  macs?: readonly string[]
  room?: string
}

const collator = new Intl.Collator('en', { numeric: true, sensitivity: 'base' })

/** Stones without a room come last. */
function byRoom(a: StoneRecord, b: StoneRecord): number {
  const order =
    Number(a.room === null) - Number(b.room === null) || collator.compare(a.room ?? '', b.room ?? '')
  return order || a.stoneId - b.stoneId
}

function choose(ledger: Ledger, { macs, room }: Choice): StoneRecord[] {
  const kind = ledger.simulated ? 'simulated' : 'real'
  const testable = ledger.list().filter(isTestable)
  const wanted = macs?.map(toAddress)
  const stranger = wanted?.find((mac) => !testable.some((record) => record.mac === mac))
  if (stranger) {
    const cause = `${stranger} is not among the ${kind} stones that are set up in this site.`
    throw new StudioError('NOT_FOUND', cause, 'Check the address, or provision the stone first.')
  }
  const chosen = testable
    .filter((record) => !wanted || wanted.includes(record.mac!))
    .filter((record) => room === undefined || collator.compare(record.room ?? '', room) === 0)
  if (chosen.length > 0) return chosen
  throw new StudioError(
    'NOT_FOUND',
    `There are no ${kind} stones to test${room === undefined ? '' : ` in the room "${room}"`}.`,
    'Check the choice, and use the radio that the stones were provisioned with.',
  )
}

/** Tests the selected site's stones, one run at a time, and knows the latest result of each. */
export class Acceptance {
  private latest: TestRun | null = null

  constructor(protected readonly host: TestHost) {}

  get busy(): boolean {
    return this.latest !== null && this.latest.queue.state !== 'idle'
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
    this.host.refuseWhileBusy()
    const ledger = this.host.requireSite().ledger()
    const chosen = choose(ledger, { macs, room })
    return (this.latest = new TestRun(this.host, ledger, chosen.sort(byRoom), options))
  }

  /** Every stone of the list, by room. Needs no radio. */
  stones(ledger: Ledger): TestedStone[] {
    const store = new TestStore(this.host.tools.workspace, ledger)
    return ledger
      .list()
      .sort(byRoom)
      .map((record) => {
        const { stoneId, mac, name, room, stage, deviceType, profile } = record
        const result = store.resultOf(record)
        const earlier = store.earlierState(mac)
        return {
          ...{ stoneId, mac, name, room, stage, deviceType, profile },
          firmware: record.firmware,
          rssi: result?.rssi ?? null,
          testedAt: result?.testedAt ?? null,
          checks: result?.checks ?? UNTESTED,
          restoreTo: earlier && describeState(earlier),
        }
      })
  }

  /** Forgets a run that has ended. Its results stay. */
  dismiss(): void {
    if (this.busy) throw new StudioError('WRONG_STATE', 'A test is running.', 'Wait for it, or cancel it.')
    this.latest = null
  }

  async close(): Promise<void> {
    this.latest?.queue.abort('Crownstone Studio was closed.')
    await this.latest?.queue.whenIdle()
  }
}
