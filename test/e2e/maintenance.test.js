import { expect, test } from 'vitest'
import { simulatedMac } from '../../src-main/simulator/site.ts'
import { useBrowser } from '../support/browser.js'
import { commandLine } from '../support/cli.js'
import { describeWith } from '../support/tools.js'

test('the command line recovers a stone, replaces it, and edits the list', async () => {
  const cli = commandLine()
  const [old, fresh] = [simulatedMac(0), simulatedMac(1)]
  const run = (...args) => cli.run([...args, '--radio', 'sim:2'])
  const inSite = (...args) => run(...args, '--site', 'Office')
  await run('site', 'create', 'Office')
  await inSite('provision', cli.write('plan.csv', `name,mac\nLamp,${old}\n`), '--yes')

  const [unconfirmed, moved] = await Promise.all([
    run('recover', old),
    inSite('stone', 'move', 'Hall', '1', '--simulated'),
  ])
  expect([unconfirmed.status, unconfirmed.stderr]).toEqual([2, expect.stringContaining('--yes')])
  expect(moved.lines).toMatchObject([{ name: 'Lamp', room: 'Hall' }])
  expect((await run('recover', old, '--yes')).lines).toMatchObject([{ status: 'done', simulated: true }])
  const replaced = await inSite('replace', '1', fresh, '--yes')
  expect(replaced.lines).toMatchObject([{ status: 'done', mac: fresh, oldMac: old, room: 'Hall' }])
  expect(replaced.stderr).toContain('replays')
})

describeWith('chromium', 'the stone list', () => {
  const openApp = useBrowser()

  test('renames, adopts, recovers, replaces and removes stones', async () => {
    const { page, shot, button, goTo, sees } = await openApp({ args: ['--radio', 'sim:1'] })
    const dialog = page.getByRole('dialog')
    const inDialog = (name) => button(name, dialog).click()
    await button('Recover a stone').waitFor()
    await shot('maintenance-no-site')
    await button('Open the demo site').click()
    await page.waitForURL(/provision/)
    await goTo('Sites')

    await button('Edit: Kettle').click()
    await dialog.getByLabel('Name').fill('<b>Boiler</b>')
    await dialog.getByLabel('Room').fill('Pantry')
    await shot('maintenance-edit')
    await inDialog('Save')
    await page.getByRole('row', { name: '<b>Boiler</b> Pantry' }).waitFor()

    await button('Remove: Fridge').click()
    await dialog.getByLabel('Broken, gone or out of reach').check()
    expect(await button('Remove without a reset').isDisabled()).toBe(true)
    await dialog.getByLabel("it keeps the site's keys").check()
    await shot('maintenance-remove')
    await inDialog('Remove without a reset')
    await button('Release id: Fridge (removed)').waitFor()
    await shot('maintenance-list')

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

    await button('Replace: <b>Boiler</b>').click()
    await shot('maintenance-replace')
    await inDialog('Start')
    await sees('Id 4 is still heard from')
    await shot('maintenance-replace-refused')
    await inDialog('Cancel')

    await button('Replace: Reception lamp').click()
    await dialog.getByLabel('MAC address').fill('')
    await inDialog('Start')
    await button('This is it').waitFor()
    await shot('maintenance-walk')
    await inDialog('This is it')
    await sees('Writing keys')
    await shot('maintenance-replacing')
    await sees('Replaced and verified')
    await shot('maintenance-replaced')
    await inDialog('Close')
    await page.getByRole('row', { name: /Reception lamp.*Verified/ }).waitFor()
  })
})
