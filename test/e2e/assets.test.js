import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { simulatedTagMac } from '../../src-main/simulator/site.ts'
import { openApp } from '../support/browser.js'
import { commandLine } from '../support/cli.js'
import { describeWith } from '../support/tools.js'

test('the command line takes a list to the stones, and follows its tags', async () => {
  const cli = commandLine()
  await cli.run(['site', 'create', 'Ward'])
  const site = ['--site', 'Ward']
  const dongle = ['--port', 'sim', '--radio', 'sim:1']

  const list = cli.write('tags.csv', `Name;MAC\nBed;${simulatedTagMac(0)}\n`)
  const added = await cli.run(['filters', 'add', list, '--id', '4', '--report', 'id', ...site])
  expect(added.lines).toMatchObject([{ id: 4, size: 14, hex: '0100ff0001000106010000677ac0' }])
  await cli.run(['filters', 'export', 'filters.json', ...site])
  expect((await cli.run(['filters', 'check', 'filters.json'])).lines).toEqual(added.lines)

  const passing = (tags) => tags.filter(({ outcome }) => outcome === 'passes')
  const tried = await cli.listen(['filters', 'test', ...site, ...dongle], 1.5, (tags) => passing(tags).length)
  expect(passing(tried.lines)).toMatchObject([{ name: 'Tag 1' }])
  const uploaded = await cli.run(['filters', 'upload', ...site, ...dongle])
  expect(uploaded.lines, uploaded.stderr).toMatchObject([
    { masterVersion: 1, uploaded: [4], simulated: true },
  ])
  const status = await cli.run(['filters', 'status', '--seconds', '0.1', ...site, ...dongle])
  expect(status).toMatchObject({ status: 0, lines: [{ status: 'synchronised', masterVersion: 1 }] })
  const following = cli.start(['assets', '--follow', '--seconds', '60', '--json', ...site, ...dongle])
  const [line] = await following.printed('stdout', /^.*\n/)
  expect(JSON.parse(line)).toMatchObject({ name: 'Bed', kind: 'assetId', filterIds: [4], simulated: true })
})

describeWith('chromium', 'the asset screens', () => {
  test('the demo shows its tags, and a filter is edited, tried and uploaded', async () => {
    const { page, cli, shot, button, goTo, sees } = await openApp({ at: '/assets' })
    const row = (table, text) =>
      page.getByRole('table', { name: table }).getByRole('row').filter({ hasText: text })
    await sees('Tracking needs a dongle')
    await shot('assets-empty')
    await goTo('Assets', 'Filters')
    await sees('Filters belong to a site')
    await goTo('Overview')
    await button('Open the demo site').click()
    await page.getByRole('heading', { name: 'Demo office' }).waitFor()
    await goTo('Assets', 'Filters')
    await sees('Uploaded as version 1')

    await button('New filter').click()
    await shot('filter-new')
    await page.getByLabel('Name', { exact: true }).fill('<b>Visitors</b>')
    await page.getByLabel('Items', { exact: true }).fill('aa:bb:cc:dd:ee:ff\nnonsense')
    await sees('Line 2 holds no MAC address.')
    expect(await button('Save').isDisabled()).toBe(true)
    await shot('filter-error')
    await page.getByLabel('Items', { exact: true }).fill('')
    await page.getByLabel('Kind').selectOption('cuckoo')
    await page.getByLabel('Match on').selectOption('name')
    await page.getByLabel('On a match').selectOption('exclude')
    await button('Add from a file').click()
    const picker = page.getByRole('dialog')
    await picker.getByRole('textbox').last().fill(cli.write('names.csv', 'value;label\nBadge 1;Guest\n'))
    await page.keyboard.press('Enter')
    await sees('1 in 66,000')
    await row('Live test', 'Tag 2').getByText('Passes filter 0').waitFor()
    await button('Add Tag 2').click()
    await row('Live test', 'Tag 2').getByText('Excluded').waitFor()
    await shot('filter-editor')
    await button('Save').click()
    await row('Filters', '<b>Visitors</b>').waitFor()
    await sees('Changes not uploaded')

    await button('Remove filter 1').click()
    await sees('Its list of 2 items is deleted.')
    await shot('filters-remove')
    await button('Cancel').click()

    await button('Upload').click()
    await shot('filters-upload')
    await button('Upload', page.getByRole('dialog')).click()
    await sees('Committed as version 2')
    await row('Synchronisation', 'Synchronised').first().waitFor()
    await shot('filters')

    await goTo('Assets')
    await row('Assets', 'Projector').getByRole('button').click()
    const panel = page.getByRole('complementary', { name: 'Chosen asset' })
    await panel.getByText('filter 3').waitFor()
    await panel.getByText('Nearest').waitFor()
    await row('Assets', 'Coffee trolley').waitFor()
    await shot('assets')
    const download = page.waitForEvent('download')
    await button('Save as CSV').click()
    await (await download).saveAs(join(cli.folder, 'assets.csv'))
    expect(readFileSync(join(cli.folder, 'assets.csv'), 'utf8')).toContain(
      `${simulatedTagMac(0)},Coffee trolley`,
    )
  })
})
