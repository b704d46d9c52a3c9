import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { describeBackupLag } from '../../shared/api/backups.ts'
import { backupSealer } from '../../src-main/features/backups/backup-file.ts'
import { Reservations } from '../../src-main/features/provisioning/reservations.ts'
import { CHEAP, planOf } from '../support/bench.js'
import { PASSPHRASE } from '../support/cli.js'
import { refusal } from '../support/refusal.js'
import { scratchFolder } from '../support/scratch.js'
import { installer, macOf } from '../support/team.js'

async function office(...numbers) {
  const computer = await installer()
  computer.sites.create({ name: 'Office' })
  for (const number of numbers) computer.setUp(number)
  return { ...computer, ledger: computer.records().ledger }
}

async function colleagueOf(computer, options) {
  const colleague = await installer()
  await colleague.restore(await computer.backUp(options))
  return { ...colleague, ledger: colleague.records().ledger }
}

function reserve({ ledger }, number) {
  const { rows } = planOf([{ mac: macOf(number), name: `Lamp ${number}` }])
  new Reservations(ledger, rows, () => new Set()).reserve(rows[0], {
    id: 'x',
    mac: macOf(number),
    deviceType: 1,
  })
}

/** Returns the first report. The second merge must change nothing. */
async function mergeTwice(computer, file) {
  const report = await computer.restore(file)
  const merged = computer.everything()
  expect((await computer.restore(file)).changes).toEqual([])
  expect(computer.everything()).toEqual(merged)
  return report
}

const setTime = ({ workspace }, at) => workspace.database.run('UPDATE stones SET changed_at = ?', at)

describe('what became of a stone', () => {
  const FATES = [
    ['reset', (ledger) => ledger.resetConfirmed(1)],
    ['perhaps reset', (ledger) => ledger.resetPending(1)],
    ['left in its bootloader', (ledger) => ledger.dfuBegun(1)],
    ['removed without a reset', (ledger) => ledger.removedWithoutReset(1, 'Held')],
  ]

  it.each(FATES)('that was %s is not undone by an older backup, and reaches a colleague', async (_, fate) => {
    const mine = await office(1)
    const [colleague, old] = [await colleagueOf(mine), await mine.backUp()]
    fate(mine.ledger)
    const before = mine.everything()
    expect(await mine.restore(old)).toMatchObject({ changes: [], conflicts: [] })
    expect(mine.everything()).toEqual(before)
    expect((await mergeTwice(colleague, await mine.backUp())).conflicts).toEqual([])
    expect(colleague.everything().stones).toEqual(before.stones)
  })

  it.each([
    ['whose record was deleted', ({ ledger }) => ledger.remove(1)],
    ['that is reserved anew', (mine) => (mine.ledger.remove(1), reserve(mine, 1), setTime(mine, 4e12))],
    [
      'that the first release reset',
      (mine) => (mine.workspace.database.run("UPDATE stones SET state = 'reserved'"), setTime(mine, 0)),
    ],
  ])('%s comes back from an older backup in doubt, not done', async (_, fate) => {
    const mine = await office(1)
    const [old, keys] = [await mine.backUp(), mine.ledger.keysOf(1)]
    fate(mine)
    expect((await mergeTwice(mine, old)).warnings.join()).toContain('may have been factory reset')
    expect(mine.ledger.byId(1)).toMatchObject({ stage: 'written', resetPending: true })
    expect(mine.ledger.keysOf(1)).toEqual(keys)
  })

  it.each([
    ['the same id', 1, undefined, 1],
    ['another id', 1, { giveIds: '100-199' }, 100],
    ['an id that I reserved for another stone', 2, undefined, 1],
  ])('that a colleague finished under %s replaces my reservation', async (_, reserved, options, id) => {
    const mine = await office()
    const colleague = await colleagueOf(mine, options)
    reserve(mine, reserved)
    setTime(mine, 1000)
    colleague.setUp(1)
    expect((await mergeTwice(mine, await colleague.backUp())).conflicts).toEqual([])
    expect(mine.everything().stones).toEqual(colleague.everything().stones)
    expect(mine.ledger.byId(id).stage).toBe('done')
    expect(refusal(() => mine.sites.release('Office', id, false))).toMatch(/^WRONG_STATE/)
    expect(mine.setUp(3)).not.toBe(id)
  })
})

describe('the keys', () => {
  it('are restored beside a profile that this release cannot read', async () => {
    const [mine, fresh] = [await office(1), await installer()]
    const profile = { name: 'Later', protocol: 5, settings: { aLaterSetting: true } }
    mine.workspace.database.run('INSERT INTO profiles VALUES (?, ?)', 'later', JSON.stringify(profile))
    const { isPartial, warnings } = await fresh.restore(await mine.backUp())
    expect([isPartial, warnings.join()]).toEqual([
      true,
      expect.stringContaining('Left out the profile "Later"'),
    ])
    expect(fresh.everything()).toEqual({ ...mine.everything(), profiles: [] })
  })

  it('are restored whichever other part is damaged, and no id is handed out twice', async () => {
    const mine = await office(1, 2)
    const file = await mine.backUp()
    const whole = await mine.backups.open(file, PASSPHRASE)
    const seal = await backupSealer(PASSPHRASE, CHEAP)
    const text = readFileSync(file, 'utf8')
    const lists = ['rooms', 'stones', 'profiles', 'filters', 'uartKeys', 'results', 'conflicts', 'share']
    for (const damaged of [
      ...lists.map((part) => seal({ ...whole, [part]: [7] })),
      seal({ ...whole, stones: [{ ...whole.stones[0], major: 'none' }, whole.stones[1]] }),
      seal({ ...whole, site: { ...whole.site, sphereId: -1 } }),
      text.slice(0, -40),
    ]) {
      writeFileSync(file, damaged)
      const fresh = await installer()
      const { isPartial, warnings } = await fresh.restore(file)
      expect([isPartial, warnings.join()]).toEqual([true, expect.stringContaining('left out')])
      expect(fresh.everything().site.keys).toEqual(whole.site.keys)
      const { usedIds, idRanges } = fresh.backups.team('Office')
      expect(idRanges.length === 0 || usedIds.join() === '1,2').toBe(true)
    }
  })

  it('are backed up from a workspace with damaged records', async () => {
    const [mine, fresh] = [await office(1), await installer()]
    mine.workspace.database.run("INSERT INTO profiles VALUES ('bad', '{')")
    mine.workspace.database.run("UPDATE stones SET sealed_keys = x'00'")
    const file = join(scratchFolder(), 'office.csbackup')
    const { warnings } = await mine.backups.create('Office', file, PASSPHRASE)
    expect(warnings.join()).toMatch(/left out: .*id 1.*profiles/)
    await fresh.restore(file)
    expect(fresh.everything().site.keys).toEqual(mine.everything().site.keys)
    expect(fresh.backups.team('Office').usedIds).toEqual([1])
  })
})

describe('the last backup', () => {
  const behind = ({ sites }) => sites.get('Office').stonesNotBackedUp

  it('is behind once a stone is set up, renamed or removed, whatever the clock says', async () => {
    const mine = await office(1, 2)
    expect(describeBackupLag(mine.sites.get('Office'))).toMatch(/No backup .* 2 stones/)
    expect([behind(await colleagueOf(mine)), behind(mine)]).toEqual([0, 0])
    reserve(mine, 9)
    expect(behind(mine)).toBe(0)
    mine.setUp(3)
    mine.ledger.update(1, { name: 'Porch' })
    mine.ledger.remove(2)
    setTime(mine, 1)
    mine.sites.exportKeys('Office', join(scratchFolder(), 'keys.json'))
    expect(describeBackupLag(mine.sites.get('Office'))).toMatch(/3 stones/)
    await mine.backUp()
    expect(behind(mine)).toBe(0)
  })

  it('goes by its time in a workspace of the first release', async () => {
    const mine = await office(1)
    setTime(mine, 2000)
    const counts = [1000, 3000].map((at) => {
      mine.workspace.database.run('UPDATE sites SET backed_up_at = ?', at)
      return behind(mine)
    })
    expect(counts).toEqual([1, 0])
  })
})
