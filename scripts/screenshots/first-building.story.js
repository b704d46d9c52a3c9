import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { test } from 'vitest'
import { PASSPHRASE } from '../../test/support/cli.js'
import { firstStart } from './demo.js'

test('a first building', async () => {
  const { page, cli, dialog, picture, button, goTo, find, sees } = await firstStart()
  await button('New site').click()
  await page.getByLabel('Site name').fill('Harbour House')
  await page.getByLabel('Time zone').fill('Europe/Amsterdam')
  await page.getByLabel('Latitude, longitude').fill('51.92, 4.47')
  for (const label of ['New passphrase', 'Once more']) await page.getByLabel(label).fill(PASSPHRASE)
  await picture('building-site', dialog)
  await button('Create the site').click()
  await sees('No stones yet')

  await goTo('Settings', 'Backups')
  await button('Back up the site').click()
  for (const label of ['Passphrase for this file', 'Once more']) await page.getByLabel(label).fill(PASSPHRASE)
  await button('Save as…').click()
  await button('workspace').waitFor()
  await button('Save').click()
  await sees('.csbackup')
  await dialog.waitFor({ state: 'detached' })

  await find('demo', 'Open the demo site')
  await goTo('Overview')
  await page.getByRole('region', { name: 'Open findings' }).getByText('Clock not set').waitFor()
  await picture('screenshot')

  await goTo('Installation', 'Plan')
  await sees('10 stones to set up')
  await sees('Ready')
  await picture('building-plan')
  await button('Start').click()
  await sees('Loads will be switched on')
  await button('Start', dialog).click()
  await sees('Walk up to Floor lamp in Library')
  await sees(/[3-8] of 10 done/)
  await picture('building-walk')
  await button('Identify by switching').click()
  await button('This is it').click()
  await sees('Walk up to Reading lamp in Library')
  await button('This is it').click()
  await sees('All 10 stones are set up and verified')

  await goTo('Installation', 'Firmware')
  await button('Use a simulated package').click()
  await page
    .getByRole('row', { name: /Printer/ })
    .getByRole('checkbox')
    .check()
  await button('Update 1 stone').click()
  await button('Start the update').click()
  await sees('5.6.4 → ')

  await goTo('Overview')
  await page.getByRole('link', { name: 'Open office', exact: true }).click()
  await button('Test').click()
  await page.getByLabel('Also test the relay').check()
  await button('Test 4 stones').click()
  await button('Show results').click()
  await page.getByRole('searchbox').fill('Open office')
  await picture('building-test')

  await goTo('Installation', 'Report')
  const [saved] = await Promise.all([page.waitForEvent('download'), button('Save report').click()])
  await saved.saveAs(join(cli.folder, 'report.html'))
  await page.goto(pathToFileURL(join(cli.folder, 'report.html')).href)
  await page.setViewportSize({ width: 1280, height: 320 })
  await picture('building-report')
})
