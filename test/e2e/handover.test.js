import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { readKeyFile } from '../../src-main/crypto/key-files/read-key-file.ts'
import { simulatedMac } from '../../src-main/simulator/site.ts'
import { openApp } from '../support/browser.js'
import { commandLine } from '../support/cli.js'
import { describeWith } from '../support/tools.js'

test('a script reports right after provisioning, verifies, and reports again', async () => {
  const cli = commandLine()
  const inSite = (...args) => cli.run([...args, '--site', 'Office'])
  const rowsOf = (name) => parse(readFileSync(join(cli.folder, name)), { bom: true, columns: true })
  const plan = cli.write('plan.csv', `name,mac\n<b>,${simulatedMac(0)}\n`)
  await cli.run(['site', 'create', 'Office'])
  await inSite('provision', plan, '--yes', '--radio', 'sim:1')

  const [early, pdf] = await Promise.all([
    inSite('report', '--out', 'a.csv'),
    inSite('report', '--out', 'a.pdf'),
  ])
  expect(early).toMatchObject({ status: 0, lines: [{ simulated: true, stones: 1, untested: 1 }] })
  expect(rowsOf('a.csv')).toMatchObject([{ name: '<b>', source: 'SIMULATED', reachable: 'not run' }])
  expect(pdf).toMatchObject({ status: 2, stderr: expect.stringContaining('.html or .csv') })

  const verified = await inSite('verify', '--radio', 'sim:1', '--strict')
  expect(verified).toMatchObject({
    status: 1,
    lines: [
      {
        stoneId: 1,
        simulated: true,
        checks: { identity: { status: 'passed' }, clock: { status: 'passed' }, mesh: { status: 'notRun' } },
      },
    ],
  })
  expect((await inSite('report', '--out', 'a.csv', '--force')).status).toBe(0)
  expect(rowsOf('a.csv')).toMatchObject([{ reachable: 'passed', relay: 'not run' }])
})

describeWith('chromium', 'the handover screen', () => {
  test('tests chosen stones with their relay, and saves a report that stands alone', async () => {
    const { page, cli, frames, shot, button, goTo, sees } = await openApp({
      demo: true,
      at: '/installation/test',
    })
    const row = page.getByRole('row', { name: /Entrance lights/ })
    await row.getByText('Not tested').waitFor()
    await shot('handover-untested')

    await button('Run test').click()
    await button('None').click()
    await page.getByLabel('Entrance lights').check()
    await page.getByLabel('Also test the relay').check()
    await shot('handover-start')
    await button('Test 1 stone').click()
    await sees('of 1 tested')
    await shot('handover-running')
    await button('Show results').click()
    await row.getByText(/of \d+ run/).waitFor()
    await shot('handover-results')
    await row.getByRole('link').click()
    await sees(/W with the relay closed, and 0 W/)
    await shot('handover-stone')

    await goTo('Installation', 'Report')
    await sees('What it will not show as passed')
    await shot('handover-report')
    await button('Export for the phone app').click()
    await page.getByLabel("Owner's email address").fill('owner@example.com')
    for (const label of ['Password for the app', 'Once more'])
      await page.getByLabel(label).fill('for the app')
    await shot('handover-phone-app')
    await button('Save as…').click()
    await button('Save', page.getByRole('dialog', { name: 'Save the zip' })).click()
    await sees(/Saved \d+ stones/)
    await shot('handover-phone-app-saved')
    const [{ keys }] = readKeyFile(join(cli.folder, 'Demo-office-for-the-app.zip'))
    expect(frames.join()).not.toContain(toHex(keys.admin))
    await button('Close').click()

    const [saved] = await Promise.all([page.waitForEvent('download'), button('Save report').click()])
    await saved.saveAs(join(cli.folder, 'report.html'))
    const requests = []
    page.on('request', (request) => requests.push(request.url()))
    await page.goto(pathToFileURL(join(cli.folder, 'report.html')).href)
    await sees('SIMULATED: no real stone')
    const cells = page.locator('.stones tr', { hasText: 'Entrance lights' }).locator('.check')
    expect((await cells.allInnerTexts()).slice(-2)).toEqual(['Passed', 'Passed'])
    expect(requests).toHaveLength(1)
  })
})
