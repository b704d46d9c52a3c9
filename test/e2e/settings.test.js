import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { simulatedMac } from '../../src-main/simulator/site.ts'
import { openApp } from '../support/browser.js'
import { commandLine } from '../support/cli.js'
import { describeWith } from '../support/tools.js'

const profileFile = (name, settings) =>
  JSON.stringify({ format: 'crownstone-studio-profile', version: 1, name, protocol: 5, settings })

test('a script provisions with a profile, edits, finds the drift, mends it and undoes that', async () => {
  const cli = commandLine()
  const mac = simulatedMac(0)
  const inSite = (...args) => cli.run([...args, '--site', 'Office', '--radio', 'sim:1'])
  const plan = cli.write('plan.csv', `name,mac,Profiel\nLamp,${mac},quiet\n`)
  const profile = cli.write('quiet.json', profileFile('Quiet', { txPower: -4, softFuseCurrent: 10_000 }))
  await Promise.all([cli.run(['site', 'create', 'Office']), cli.run(['profile', 'import', profile])])

  for (const refused of await Promise.all([
    inSite('provision', plan, '--yes'),
    inSite('config', 'set', mac, 'bootDelay=1'),
  ])) {
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('--allow-dangerous') })
  }
  expect((await inSite('provision', plan, '--yes', '--allow-dangerous')).lines).toMatchObject([
    { status: 'done' },
  ])
  expect((await inSite('config', 'set', mac, 'txPower=0')).lines).toMatchObject([
    { name: 'txPower', value: 0, changeId: 2 },
  ])
  expect(await inSite('config', 'diff', mac, '--check')).toMatchObject({
    status: 1,
    lines: [{ name: 'txPower', values: [-4, 0, 0] }],
  })
  expect((await inSite('config', 'apply', profile, '--all', '--allow-dangerous')).lines).toMatchObject([
    { status: 'done', changeId: 3, changes: [{ name: 'txPower', after: { stored: -4 } }] },
  ])
  expect((await inSite('config', 'undo', '3')).status).toBe(0)
  const [values, log] = await Promise.all([
    inSite('config', 'get', mac, 'txPower'),
    cli.run(['audit', '--search', 'txPower']),
  ])
  expect(values.lines).toMatchObject([{ current: 0, stored: 0, default: 4, unit: 'dBm', simulated: true }])
  expect(log.lines.map(({ detail }) => detail)).toEqual(
    [0, -4, 0, -4].map((value) => `txPower=${value} (stored)`),
  )
})

describeWith('chromium', 'the settings screen', () => {
  test('edits a stone, previews, applies, compares and undoes a profile, and logs it all', async () => {
    const { page, cli, shot, button, goTo, find, sees } = await openApp({ demo: true, at: '/profiles' })
    const dialog = page.getByRole('dialog')
    const tab = (name) => goTo('Configuration', name)
    const openKettle = () => find('kettle set', 'Kettle: Settings')
    const row = (text) => page.getByRole('row').filter({ hasText: text }).first()
    await row('Dimmable lamps').waitFor()
    await shot('profiles-demo')
    await button('Import').click()
    await page
      .getByLabel('File name or path')
      .fill(cli.write('p.json', profileFile('<b>Quiet</b>', { txPower: -4, meshEnabled: false })))
    await page.keyboard.press('Enter')
    await row('<b>Quiet</b>').waitFor()
    await sees('meshEnabled=off is skipped')

    await openKettle()
    await sees('Reading the stone…')
    await shot('settings-loading')
    await button('Edit Soft fuse').click()
    await dialog.getByLabel('Value').fill('99999')
    expect(await button('Write').isDisabled()).toBe(true)
    await dialog.getByLabel('accept the risk').check()
    await button('Write').click()
    await sees('is no value for softFuseCurrent')
    await shot('settings-edit')
    await dialog.getByLabel('Value').fill('12000')
    await page.keyboard.press('Enter')
    await row('Needs a reboot').waitFor()
    expect(
      (await row('Needs a reboot').getByRole('cell').allInnerTexts()).slice(1, 4).map((text) => text.trim()),
    ).toEqual(['12000', '12000', '16000'])
    await shot('settings-table')
    await button('Save as profile').click()
    await dialog.getByLabel('Profile name').fill('Kitchen')
    await shot('profiles-save')
    await button('Save').click()
    await sees('Saved Kitchen')

    await tab('Profiles')
    await button('Export Kitchen').click()
    await page.getByLabel('File name or path').fill(join(cli.folder, 'kitchen.json'))
    await button('Save').click()
    await sees('Wrote')
    expect(JSON.parse(readFileSync(join(cli.folder, 'kitchen.json'), 'utf8')).settings.softFuseCurrent).toBe(
      12_000,
    )
    await shot('profiles')
    await button('Apply <b>Quiet</b>').click()
    for (const name of ['Fridge', 'Kettle']) await page.getByLabel(`Select ${name}`).check()
    await button('Apply a profile').click()
    await shot('profiles-choose')
    await button('Preview').click()
    await sees('2 of 2 read')
    await sees('txPower: 4 → -4')
    await sees('meshEnabled=off is skipped')
    await shot('profiles-preview')
    await button('Apply to 2 stones').click()
    await button('Apply', dialog).click()
    await sees('2 of 2 done')

    await openKettle()
    await sees('It matches its profile <b>Quiet</b>')
    await button('Edit Transmit power').click()
    await dialog.getByLabel('Value').selectOption('0')
    await dialog.getByLabel('Temporary').check()
    await button('Write').click()
    await sees('in 1 setting: Transmit power')
    await row('Profile: -4').waitFor()
    await shot('settings-drift')
    await button('Edit Transmit power').click()
    await dialog.getByLabel('Value').selectOption('-4')
    await button('Write').click()
    await sees('It matches its profile')

    await goTo('Stones')
    await page.getByLabel('Select Fridge').uncheck()
    await page.getByLabel('Select Printer').check()
    await button('Compare').click()
    await dialog.getByLabel('Compare with').selectOption('<b>Quiet</b>')
    await shot('settings-choose-compared')
    await button('Compare', dialog).click()
    await row('txPower').waitFor()
    expect(await row('txPower').getByRole('cell').allInnerTexts()).toEqual(['txPower', '-4', '-4', '4'])
    await shot('settings-compare')
    await button('Close').click()

    await tab('Changes')
    await button('Undo change 2').waitFor()
    await shot('settings-changes')
    await button('Undo change 2').click()
    await button('Undo', dialog).click()
    await sees('Undo change 2: 2 of 2 done')
    await tab('Audit log')
    await sees('softFuseCurrent=12000 (stored)')
    expect(await page.getByText('txPower=4 (stored)').count()).toBe(2)
    await shot('settings-audit')

    await goTo('Installation')
    await page
      .locator('input[type=file]')
      .setInputFiles(cli.write('plan.csv', 'name,profile\nOven,kitchen\n'))
    await sees('1 stone to set up')
    await button('Start').click()
    expect(await button('Start', dialog).isDisabled()).toBe(true)
    await dialog.getByLabel('accept the risk').check()
    await shot('plan-dangerous')
    await button('Start', dialog).click()
    await sees('Walk up to Oven')
  })
})
