import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { simulatedMac } from '../../src-main/simulator/site.ts'
import { openApp } from '../support/browser.js'
import { commandLine, PASSPHRASE } from '../support/cli.js'
import { expectNoKeys } from '../support/secrets.js'
import { describeWith } from '../support/tools.js'
import { fixture, KEYS } from '../support/vectors.js'

describeWith('chromium', 'the interface', () => {
  test('a newcomer makes a site, backs it up, imports a plan and provisions it', async () => {
    const { page, cli, frames, shot, button, goTo, find, sees } = await openApp({
      args: ['--radio', 'sim:4'],
    })
    await button('New site').click()
    await page.getByLabel('Site name').fill('Harbour <b>House</b>')
    await page.getByLabel('New passphrase').fill(PASSPHRASE)
    await page.getByLabel('Once more').fill('another one')
    await page.keyboard.press('Enter')
    await sees('The two passphrases differ.')
    await shot('site-new')
    await page.getByLabel('Once more').fill(PASSPHRASE)
    await page.keyboard.press('Enter')
    await page.getByRole('heading', { name: 'Harbour <b>House</b>' }).waitFor()
    await sees('No stones yet')
    await shot('site-empty')
    await find('Change the passphrase')
    await page.getByLabel('Current passphrase').waitFor()
    await shot('site-passphrase')
    await button('Cancel').click()

    await goTo('Installation')
    await sees('Drop a plan here')
    await shot('plan-empty')
    const choose = (name, text) => page.locator('input[type=file]').setInputFiles(cli.write(name, text))
    await choose('bad.csv', `name,mac,id\nA,${simulatedMac(0)},3\nB,${simulatedMac(0)},\nC,zz,3\nD,,\n`)
    await sees('problems to correct')
    expect(await button('Start').isDisabled()).toBe(true)
    await shot('plan-problems')
    await button('Header and columns…').click()
    await page.getByRole('dialog', { name: 'How to read bad.csv' }).waitFor()
    await sees('4 stones, 2 with a MAC address.')
    await shot('plan-encoding')
    await button('Cancel').click()

    const unknown = [0, 1].map((i) => `${i + 1};Lamp ${i};Hal;${simulatedMac(i)};wit\n`).join('')
    await choose('own.csv', `Project:;Kantoor Noord\n\nNr;Wat;Waar;Sticker;Kleur\n${unknown}Totaal;2\n`)
    await sees('No header was recognised')
    await shot('plan-no-header')
    await page.getByRole('cell', { name: 'Waar' }).click()
    await sees('Choose the column that holds the names')
    await page.getByRole('combobox', { name: 'Name' }).selectOption('B: Wat')
    await sees('2 stones, 2 with a MAC address.')
    await page.getByRole('combobox', { name: 'Room' }).selectOption('C: Waar')
    await page.getByRole('columnheader', { name: 'C Room' }).waitFor()
    await shot('plan-columns')
    await page.getByRole('dialog').getByRole('button', { name: 'Read' }).click()
    await sees('is taken for a total')

    const rows = [0, 1, 2].map((i) => `<i>Lamp ${i}</i>;Café;${simulatedMac(i)}\r\n`).join('')
    await choose(
      'plan.csv',
      Buffer.from(`\ufeffFloor 1\r\n\r\nName;Room;MAC address\r\n${rows}Gone;;AABBCCDDEEFF`, 'utf16le'),
    )
    await sees('4 stones to set up')
    await button('Start').click()
    const dialog = page.getByRole('dialog', { name: 'Set up 4 stones' })
    await sees('switches its relay on')
    expect(await button('Start', dialog).isDisabled()).toBe(true)
    await shot('plan-start')
    await button('Back up now').click()
    for (const label of ['Passphrase for this file', 'Once more'])
      await page.getByLabel(label).fill('for the file')
    await shot('plan-backup')
    await button('Save as…').click()
    await button('workspace').waitFor()
    expect(await button('plan.csv').count()).toBe(0)
    await shot('file-picker-filtered')
    await page.getByLabel('Files to show').selectOption('All files')
    await page.getByRole('button', { name: 'plan.csv' }).waitFor()
    await shot('file-picker')
    await page.getByLabel('File name or path').fill('site.csbackup')
    await button('Save').click()
    await sees('The backup is in')
    await dialog.getByRole('radio', { name: /^Off/ }).check()
    await button('Start', dialog).click()

    await sees('3 of 4 done')
    await button('Pause').click()
    await button('Resume').click()
    await button('Skip Gone').click()
    await button('Check again').waitFor()
    await button('Retry Gone').click()
    await button('Cancel').click()
    await sees('The stone was not heard.')
    await shot('plan-cancelled')

    await cli.run(['site', 'export-keys', 'Harbour <b>House</b>', 'backup.json'])
    const { lines } = await cli.run(['site', 'show', 'Harbour <b>House</b>'])
    expect(lines).toMatchObject(
      [0, 1, 2].map((i) => ({ name: `<i>Lamp ${i}</i>`, room: 'Café', stage: 'done' })),
    )
    expectNoKeys(
      frames.join(),
      Object.values(JSON.parse(readFileSync(join(cli.folder, 'backup.json'), 'utf8'))),
    )
  })

  test('the demo opens at one click, and its plan runs through walk mode', async () => {
    const { page, shot, button, goTo, sees } = await openApp()
    await sees('Welcome to Crownstone Studio')
    await shot('welcome')
    await button('Open the demo site').click()
    await sees('Demo with simulated stones.')
    await page
      .getByRole('navigation', { name: 'Progress' })
      .getByRole('link', { name: 'Set up 23 of 33' })
      .click()
    await button('Start').click()
    await button('Start', page.getByRole('dialog')).click()
    await sees('Walk up to Floor lamp in Library')
    await sees('Waiting for the restart')
    await shot('plan-running')
    await goTo('Settings')
    await page.getByRole('link', { name: 'Running: Setting up stones' }).click()
    await button('Identify by switching').click()
    await button('This is it').click()
    await sees('Walk up to Reading lamp in Library')
    await button('This is it').click()
    await sees('All 10 stones are set up and verified')
    await page.getByRole('link', { name: 'Test and hand over' }).waitFor()
    await shot('plan-done')
    await goTo('Overview')
    await page.getByRole('region', { name: 'Library' }).getByText('Reading lamp').waitFor()
    await sees('33 of 33')
    await shot('site-full')
    await button('Leave the demo').click()
    await sees('Welcome to Crownstone Studio')
  })

  test('the stones are sorted, searched, switched, dimmed and locked by keyboard, and switched by room', async () => {
    const { page, shot, button, goTo, sees } = await openApp({ demo: true, at: '/stones' })
    const toggle = (name, checked) => page.getByRole('switch', { name: `Switch ${name}`, checked })
    await toggle('Kettle', false).press('Space')
    await toggle('Kettle', true).waitFor()
    await button('Lock Kettle').press('Enter')
    await page.getByRole('button', { name: 'Lock Kettle', pressed: true }).waitFor()
    expect(await toggle('Kettle').isDisabled()).toBe(true)

    await button('Dim Reception lamp').press('Enter')
    await page.getByLabel('Level').fill('35')
    await shot('devices-dim')
    await button('Set to 35%').press('Enter')
    await page.getByRole('row', { name: /Reception lamp.*35%/ }).waitFor()
    await button('Identify Entrance lights').press('Enter')
    await toggle('Entrance lights', false).waitFor()
    await toggle('Entrance lights', true).waitFor()
    await shot('devices')

    const names = () => page.locator('tbody tr strong').allTextContents()
    await page.getByLabel('Search stones').fill('kitchen')
    await expect.poll(names).toEqual(['Coffee machine', 'Dishwasher', 'Fridge', 'Kettle'])
    await button('Name').press('Enter')
    await expect.poll(names).toEqual(['Kettle', 'Fridge', 'Dishwasher', 'Coffee machine'])

    await goTo('Overview')
    // Not a click: the cards above it may still be arriving, and move it from under the pointer.
    await page.getByRole('link', { name: 'Reception', exact: true }).press('Enter')
    await sees('4 selected')
    // What the search hides is not switched.
    await page.getByLabel('Search stones').fill('window')
    await button('Switch off').click()
    await sees('loses mains power')
    await shot('stones-switch')
    await button('Switch off', page.getByRole('dialog')).click()
    await sees('1 switched off.')
    await button('Close').click()
    await toggle('Window display', false).waitFor()
    await page.getByLabel('Search stones').fill('')
    await toggle('Entrance lights', true).waitFor()

    await page.keyboard.press('Control+k')
    await page.keyboard.type('window log')
    await page.getByRole('option', { name: 'Window display: Log' }).waitFor()
    await shot('search')
    await page.keyboard.press('Enter')
    await page.waitForURL(/#\/stones\/[\da-f:]{17}\/log$/)
    await page.reload()
    await page.getByRole('heading', { name: 'Window display' }).waitFor()
    await page.getByRole('row', { name: /switch.*SUCCESS/ }).waitFor()

    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor)
    const light = await background()
    await page.getByRole('radio', { name: 'Dark' }).press('Space')
    expect(await background()).not.toBe(light)
  })

  test('a locked workspace opens with its passphrase, and imports keys that the page never sees', async () => {
    const cli = commandLine()
    await cli.run(['site', 'create', 'HQ'])
    const args = ['--radio', `hci-uart:${join(cli.folder, 'unplugged')}`]
    const { page, server, frames, shot, button, goTo, find, sees } = await openApp({ cli, args })
    await page.getByLabel('Passphrase').fill('guess')
    await page.keyboard.press('Enter')
    await sees('The passphrase is wrong.')
    await shot('unlock')
    await page.getByLabel('Passphrase').fill(PASSPHRASE)
    await page.keyboard.press('Enter')

    for (const [file, shown] of [
      ['vectors/keys.json', 'new values were generated'],
      ['samples/cloud-user-data.zip', 'Ceiling 2'],
    ]) {
      await find('Import keys')
      await page.getByLabel('Key file or cloud export').fill(fixture(file))
      await shot('site-import')
      await button('Import').click()
      await sees(shown)
    }
    expectNoKeys(
      frames.join(),
      Object.values(KEYS).map((key) => Buffer.from(key).toString('hex')),
    )

    await goTo('Stones')
    await page.getByRole('heading', { name: 'Stones', exact: true }).waitFor()
    await sees('No Bluetooth adapter')
    await shot('devices-no-adapter')
    server.child.kill('SIGTERM')
    await sees('The connection to Crownstone Studio is lost')
  })
})
