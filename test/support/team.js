import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { passed, UNTESTED } from '../../shared/api/handover.ts'
import { Backups } from '../../src-main/features/backups/backups.ts'
import { SiteRecords } from '../../src-main/features/backups/site-records.ts'
import { TestStore } from '../../src-main/features/handover/test-store.ts'
import { Reservations } from '../../src-main/features/provisioning/reservations.ts'
import { Sites } from '../../src-main/features/sites/sites.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { CHEAP, planOf } from './bench.js'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { PASSPHRASE } from './cli.js'
import { scratchFolder } from './scratch.js'

export const macOf = (number) => `c0:11:22:33:44:${number.toString(16).padStart(2, '0')}`

/** One installer's computer, without a radio. Its stones count as real ones. */
export async function installer(folder = join(scratchFolder(), 'workspace')) {
  const workspace = Workspace.open(folder, CHEAP)
  onTestFinished(() => workspace.close())
  await workspace.unlock(PASSPHRASE)
  const clock = new VirtualClock()
  const sites = new Sites(workspace, clock)
  const backups = new Backups(workspace, sites, clock)
  const records = (name = 'Office') => new SiteRecords(workspace, sites.get(name))

  /** Records a stone as provisioning would, and returns its id. */
  function setUp(number, fields = {}) {
    const ledger = sites.ledger(sites.get('Office'), false)
    const { rows } = planOf([{ mac: macOf(number), name: `Lamp ${number}`, ...fields }])
    const stone = { id: `radio ${number}`, mac: macOf(number), deviceType: 1 }
    const { stoneId } = new Reservations(ledger, rows, () => new Set()).reserve(rows[0], stone)
    ledger.setupBegun(stoneId, false)
    ledger.verified(stoneId, { firmware: '5.7.0' })
    return stoneId
  }

  function test(number, testedAt) {
    const { ledger } = records()
    const checks = { ...UNTESTED, clock: passed('On time.') }
    new TestStore(ledger).saveResult(ledger.byMac(macOf(number)), {
      testedAt,
      rssi: -60,
      firmware: '5.7.0',
      checks,
    })
  }

  async function backUp(options, path = join(scratchFolder(), 'office.csbackup')) {
    await backups.create('Office', path, PASSPHRASE, options)
    return path
  }

  const restore = async (path, options) => backups.restore(await backups.open(path, PASSPHRASE), options)
  /** Everything that a backup would hold, keys included. */
  const everything = (name) => {
    const { site, ...rest } = records(name).snapshot(0, null)
    return { ...rest, site: { ...site, backedUpAt: null, keysImported: null, stonesNotBackedUp: null } }
  }
  return { folder, workspace, sites, backups, records, setUp, test, backUp, restore, everything }
}
