import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { simulatedMac } from '../../src-main/simulator/site.ts'
import { openApp } from '../support/browser.js'
import { commandLine, PASSPHRASE } from '../support/cli.js'
import { expectNoKeys } from '../support/secrets.js'
import { installer } from '../support/team.js'
import { describeWith } from '../support/tools.js'

async function office(folder) {
  const computer = await installer(folder)
  computer.sites.create({ name: 'Office' })
  for (const number of [1, 2, 3]) computer.setUp(number, { room: 'Hall' })
  return computer
}

test('a script splits a site, restores it on a new computer, and settles a conflict', async () => {
  const [first, second] = [commandLine(), commandLine()]
  const { records } = await office(first.workspace)
  const file = join(first.folder, 'office.csbackup')
  const env = { CROWNSTONE_STUDIO_BACKUP_PASSPHRASE: 'for the team' }
  expect((await first.run(['site', 'list'])).stderr).toContain('No backup has')
  expect(
    (await first.run(['site', 'backup', 'Office', file, '--give-ids', '128-255'], { env })).lines,
  ).toMatchObject([{ stones: 3, idRanges: [{ from: 1, to: 127 }] }])
  expect(await second.run(['site', 'restore', file])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('BACKUP_PASSPHRASE'),
  })
  expect(existsSync(second.workspace)).toBe(false)
  expect(await second.run(['site', 'restore', file], { env })).toMatchObject({
    status: 0,
    lines: [{ isNew: true, applied: true, idRanges: [{ from: 128, to: 255 }] }],
  })

  records().ledger.update(1, { name: 'Porch' })
  const plan = second.write('plan.csv', `name,mac,id\nLamp,${simulatedMac(0)},7\n`)
  const [checked, merged] = await Promise.all([
    second.run(['plan', 'check', plan, '--site', 'Office']),
    first.run(['site', 'merge', file], { env }),
  ])
  expect(checked).toMatchObject({ status: 2, stderr: expect.stringContaining('range (128-255)') })
  expect(merged).toMatchObject({ status: 1, lines: [{ conflicts: [{ id: 1, kind: 'details' }] }] })
  expect((await first.run(['site', 'settle', 'Office', '1', 'theirs'])).lines).toMatchObject([
    { settled: 'theirs' },
  ])
  expect(records().ledger.list()[0].name).toBe('Lamp 1')
})

describeWith('chromium', 'the backups screen', () => {
  test('restores on a first run, merges, settles a conflict and shares ids', async () => {
    const [colleague, { page, cli, frames, shot, button, sees }] = await Promise.all([
      office(),
      openApp({ at: '/backups' }),
    ])
    const dialog = page.getByRole('dialog').last()
    async function preview(file, passphrase = PASSPHRASE) {
      await page.getByLabel('Backup file').fill(file)
      await page.getByLabel("The backup's passphrase").fill(passphrase)
      await button('Preview').click()
    }

    await sees('Carry on from a backup')
    await shot('backups-first-run')
    await button('Restore a backup').click()
    const gift = await colleague.backUp({ giveIds: '128-255' })
    await preview(gift, 'wrong')
    await sees('does not open this backup')
    await shot('backups-wrong-passphrase')
    await preview(gift)
    await page.getByLabel('New passphrase').fill('my own words')
    await page.getByLabel('Once more').fill('my own words')
    await shot('backups-restore')
    await button('Restore').click()
    await sees('No conflicts')
    await shot('backups-restored')

    const { ledger } = colleague.records()
    ledger.update(1, { name: '<b>Porch</b>' })
    ledger.remove(2)
    for (const number of [4, 5]) colleague.setUp(number)
    await button('Restore or merge').click()
    await preview(await colleague.backUp())
    await sees('One id, two stones')
    await shot('backups-merge')
    await button('Merge').click()
    await button('Take theirs', page.getByRole('row', { name: '<b>Porch</b>' })).click()
    await sees('Took theirs')
    await shot('backups-conflicts')

    await button('Share with an installer').click()
    expect(await page.getByLabel('Ids for the other installer').inputValue()).toBe('192-255')
    await page.getByLabel('Passphrase for this file').fill(PASSPHRASE)
    await page.getByLabel('Once more').fill(PASSPHRASE)
    await shot('backups-share')
    await button('Save as…').click()
    const file = join(cli.folder, 'third.csbackup')
    await page.getByLabel('File name or path').fill(file)
    await button('Save', dialog).click()
    await sees('128-191')
    const { gift: given, stones, site } = await colleague.backups.open(file, PASSPHRASE)
    expect(given.ranges).toEqual([{ from: 192, to: 255 }])
    expect(stones.map(({ name }) => name)).toEqual(['<b>Porch</b>', 'Lamp 2', 'Lamp 3', 'Lamp 5'])

    await button('Change the range').click()
    await dialog.getByLabel('Ids for this computer').fill('1-255')
    await shot('backups-range')
    await button('Take these ids').click()
    await page.getByRole('definition').filter({ hasText: '1-255' }).waitFor()
    expectNoKeys(frames.join(), [
      ...Object.values(site.keys),
      ...stones.map(({ keys }) => keys.meshDeviceKey),
    ])
  })
})
