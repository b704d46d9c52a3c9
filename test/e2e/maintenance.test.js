import { expect, test } from 'vitest'
import { Sites } from '../../src-main/features/sites/sites.ts'
import { simulatedMac } from '../../src-main/simulator/site.ts'
import { systemClock } from '../../src-main/support/clock.ts'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { CHEAP } from '../support/bench.js'
import { openApp } from '../support/browser.js'
import { commandLine, PASSPHRASE } from '../support/cli.js'
import { describeWith } from '../support/tools.js'

const BROKEN = 'c0:00:00:00:00:99'

/** A site that lists a stone which is not there, beside one new simulated stone. */
async function siteWithBrokenStone() {
  const cli = commandLine()
  const workspace = Workspace.open(cli.workspace, CHEAP)
  await workspace.unlock(PASSPHRASE)
  const sites = new Sites(workspace, systemClock)
  const lamp = { stoneId: 7, mac: BROKEN, name: 'Lamp', state: 'verified', chosenBy: 'plan' }
  sites.ledger(sites.create({ name: 'Office' }).site, true).insert(lamp, {})
  workspace.close()
  return (...args) =>
    cli.run([...args, '--radio', 'sim:1', ...(args[0] === 'recover' ? [] : ['--site', 'Office'])])
}

test('the command line replaces, recovers, moves and removes', async () => {
  const [first, second] = [await siteWithBrokenStone(), await siteWithBrokenStone()]
  const fresh = simulatedMac(0)
  const replacing = first('replace', '7', fresh, '--yes')

  const unconfirmed = await second('recover', fresh)
  expect([unconfirmed.status, unconfirmed.stderr]).toEqual([2, expect.stringContaining('--yes')])
  expect((await second('recover', fresh, '--yes')).lines).toMatchObject([{ status: 'done', simulated: true }])
  expect((await second('stone', 'move', 'Hall', '7', '--simulated')).lines).toMatchObject([{ room: 'Hall' }])
  expect((await second('stone', 'remove', '7', '--without-reset', '--yes')).lines).toMatchObject([
    { idFreed: false },
  ])

  const { lines, stderr } = await replacing
  expect(lines).toMatchObject([{ status: 'done', stoneId: 7, name: 'Lamp', mac: fresh, oldMac: BROKEN }])
  expect(stderr).toContain('replays')
})

describeWith('chromium', 'the stone list', () => {
  test('renames, removes, adopts, recovers and replaces stones', async () => {
    const { page, shot, button, goTo, find, sees } = await openApp()
    const dialog = page.getByRole('dialog')
    const inDialog = (name) => button(name, dialog).click()
    await button('Recover a stone').waitFor()
    await shot('maintenance-no-site')
    await button('Open the demo site').click()

    await page.getByRole('link', { name: 'Kettle' }).click()
    await button('Rename or move').click()
    await dialog.getByLabel('Name').fill('<b>Boiler</b>')
    await dialog.getByLabel('Room').fill('Pantry')
    await shot('maintenance-edit')
    await inDialog('Save')
    await page.getByRole('heading', { name: '<b>Boiler</b>' }).waitFor()

    await find('Fridge')
    await button('Remove').click()
    await dialog.getByLabel('Broken, gone or out of reach').check()
    expect(await button('Remove without a reset').isDisabled()).toBe(true)
    await dialog.getByLabel("it keeps the site's keys").check()
    await shot('maintenance-remove')
    await inDialog('Remove without a reset')
    await dialog.waitFor({ state: 'detached' })
    await find('Fridge (removed)')
    await button('Release id').click()
    await sees('A stone may still hold this id')
    await shot('maintenance-release')
    await inDialog('Cancel')

    await goTo('Stones')
    await page.getByRole('row', { name: '<b>Boiler</b> Pantry' }).waitFor()
    await shot('maintenance-list')
    await page.getByLabel('Search stones').fill('pantry')
    await expect.poll(() => page.locator('tbody strong').allTextContents()).toEqual(['<b>Boiler</b>'])
    await page.getByLabel('Search stones').fill('attic')
    await sees('No stone matches')
    await page.getByLabel('Search stones').fill('')

    await button('Adopt stones').click()
    await dialog.getByRole('radio', { name: /Id 3 / }).check()
    await shot('maintenance-adopt')
    await inDialog('Adopt')
    await sees('Adopted "Fridge" with id 3.')
    await page.keyboard.press('Escape')

    await button('Recover a stone').click()
    await dialog.getByRole('radio', { name: 'Reception lamp' }).check()
    await dialog.getByLabel('Erase Reception lamp').check()
    await shot('maintenance-recover')
    await inDialog('Start')
    await button('Walk up and power-cycle it').waitFor()
    await shot('maintenance-recovering')
    await inDialog('Walk up and power-cycle it')
    await sees('keeps id 1 reserved')
    await shot('maintenance-recovered')
    await inDialog('Close')

    await page.getByRole('link', { name: 'Reception lamp' }).click()
    await button('Replace').click()
    await dialog.getByLabel('MAC address').fill('')
    await shot('maintenance-replace')
    await inDialog('Start')
    await inDialog('Not this one')
    await button('Offer all again').waitFor()
    await shot('maintenance-walk')
    await inDialog('This is it')
    await shot('maintenance-replacing')
    await sees('Replaced and verified')
    await shot('maintenance-replaced')
    await inDialog('Close')
    await goTo('Stones')
    await page.getByRole('row', { name: /Reception lamp.*Verified/ }).waitFor()
  })
})
