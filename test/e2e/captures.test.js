import { readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { openApp } from '../support/browser.js'
import { commandLine } from '../support/cli.js'
import {
  BUSY_DATA,
  extendedEvent,
  LOGS,
  OTHER,
  packetLogger,
  SERVICE_DATA,
  STONE,
} from '../support/hci-logs.js'
import { describeWith } from '../support/tools.js'

test('a recording that is killed replays, exports and imports on the command line', async () => {
  const cli = commandLine()
  const recording = cli.start(['capture', 'air.cscap', '--radio', 'sim:2'])
  await recording.printed('stderr', /Recording to/)
  await expect
    .poll(() => statSync(join(cli.folder, 'air.cscap')).size, { timeout: 30_000 })
    .toBeGreaterThan(1000)
  recording.child.kill('SIGKILL')
  await recording.ended
  cli.write('cut.cscap', readFileSync(join(cli.folder, 'air.cscap')).subarray(0, -9))

  const replayed = await cli.run(['replay', 'cut.cscap', '--speed', '50'])
  expect(replayed.status).toBe(0)
  expect(replayed.stderr).toMatch(/SIMULATED[^]*cut short/)
  expect(replayed.lines[0]).toMatchObject({ kind: 'setupState', simulated: true, values: { mode: 'setup' } })
  expect((await cli.run(['capture', 'export', 'cut.cscap', 'air.pcap'])).status).toBe(0)
  const [imported] = (await cli.run(['capture', 'import', 'air.pcap', 'back.cscap'])).lines
  expect(imported).toMatchObject({ format: 'pcap', written: replayed.lines.length })

  cli.write('btmon.log', LOGS['btmon.btsnoop'][0])
  const { lines } = await cli.run([
    'replay',
    'btmon.log',
    '--from',
    '0.2',
    '--min-rssi',
    '-63',
    '--stone',
    STONE,
  ])
  expect(lines).toMatchObject([-62, -63].map((rssi) => ({ rssi, raw: SERVICE_DATA, trust: 'undecryptable' })))
})

describeWith('chromium', 'advertisements and captures', () => {
  test('an engineer reads packets, records a switch, and replays it', async () => {
    const { page, cli, shot, button, goTo, sees } = await openApp({ demo: true, at: '/stream' })
    const rows = page.getByRole('listbox', { name: 'Packets' }).getByRole('option')
    const detail = page.getByRole('complementary', { name: 'Packet' })
    const choose = (label, option) =>
      page.getByRole('combobox', { name: label, exact: true }).selectOption({ label: option })
    async function pick(name) {
      await page.getByLabel('File name or path').fill(name)
      await page.getByRole('dialog').getByText(cli.folder).waitFor()
      await page.keyboard.press('Enter')
    }

    await button('Record…').click()
    await pick('demo.cscap')
    await sees('Recording to demo.cscap')
    await page.getByLabel('Search packets').fill('foreign')
    await rows.filter({ hasText: "Under another site's keys" }).first().waitFor()
    await page.getByLabel('Search packets').fill('')
    await choose('Validation', 'Validated')
    await choose('Kind', 'State')
    await choose('Stone', 'Reception lamp')
    await page.getByLabel('Changes only').check()
    await rows.first().waitFor()
    await button('Pause').click()
    const held = await rows.allTextContents()
    await sees(/Paused: [1-9]/)
    expect(await rows.allTextContents()).toEqual(held)
    expect(held.filter((row) => !/Reception lamp.*State.*Validated/.test(row))).toEqual([])

    await page.getByRole('listbox', { name: 'Packets' }).press('End')
    const lit = detail.getByRole('group', { name: 'Decrypted bytes' }).locator('mark')
    await detail.getByText('validation').hover()
    expect(await lit.allTextContents()).toEqual(['fa'])
    await detail.getByText('energyJ').hover()
    expect(await lit.count()).toBe(4)
    await shot('stream-packet')
    await button('Close the packet').click()
    await page.getByLabel('Search packets').fill('no such thing')
    await button('Reset the filters').click()
    await button('Resume').click()
    const drawn = () =>
      rows.evaluateAll((all) => [
        all.length,
        all.at(-1).ariaSetSize - all.at(-1).ariaPosInSet,
        Number(all[0].ariaPosInSet),
      ])
    // Only the rows in view exist, and they are the last ones.
    await expect
      .poll(drawn, { timeout: 30_000 })
      .toSatisfy(([count, toEnd, first]) => count < 40 && toEnd === 0 && first > 100)
    await shot('stream')

    // Scrolling up stops the following, and the keys then reach either end.
    await page.getByRole('listbox', { name: 'Packets' }).hover()
    await page.mouse.wheel(0, -100)
    await button('Follow').waitFor()
    await expect
      .poll(() => page.mouse.wheel(0, -5000).then(drawn), { timeout: 30_000 })
      .toSatisfy(([, , first]) => first === 1)
    await page.locator('[role=option][aria-posinset="1"]').click()
    await page.keyboard.press('End')
    const chosen = page.getByRole('option', { selected: true }).and(page.locator('[aria-posinset]'))
    await expect.poll(async () => Number(await chosen.getAttribute('aria-posinset'))).toBeGreaterThan(100)
    await page.keyboard.press('Home')
    await expect.poll(() => chosen.getAttribute('aria-posinset')).toBe('1')

    await goTo('Stones')
    const toggle = page.getByRole('row', { name: /Reception lamp/ }).getByRole('switch')
    await toggle.press('Space')
    await expect
      .poll(() => readFileSync(join(cli.folder, 'demo.cscap'), 'utf8'), { timeout: 30_000 })
      .toContain('"disconnect"')
    await button('Stop recording').click()
    // It opens on what was kept, and still follows.
    await goTo('Traffic', 'Advertisements')
    await page.getByRole('listbox', { name: 'Packets' }).getByRole('option').first().waitFor()
    const [, , firstOnOpening] = await drawn()
    await expect
      .poll(drawn, { timeout: 30_000 })
      .toSatisfy(([, toEnd, first]) => toEnd === 0 && first > Math.max(100, firstOnOpening))
    await goTo('Traffic', 'Captures')
    await button('Export it').click()
    await pick('demo.pcap')
    await sees('Wrote demo.pcap')
    cli.write('notes.txt', 'no capture')
    await button('Open a capture…').click()
    await pick('notes.txt')
    await sees('it is no capture')
    await shot('captures')

    await button('Replay it').click()
    await sees('Simulated replay')
    await choose('Speed', '100×')
    await button('Play the replay').waitFor()
    await choose('Kind', 'All GATT traffic')
    await rows.filter({ hasText: 'switch · value 0' }).click()
    await detail.getByText('20 (switch)').hover()
    expect(await lit.allTextContents()).toEqual(['14', '00'])
    await shot('replay')
    await page.getByRole('slider', { name: 'Position' }).press('Home')
    await sees(/No packet (matches|of a stone)/)
    await button('Play the replay').click()
    await rows.filter({ hasText: 'switch SUCCESS' }).waitFor()
    await goTo('Stones')
    await sees('Reception lamp')
    await button('Leave the replay').click()
    await sees('Demo with simulated stones.')

    cli.write('btmon.log', LOGS['btmon.btsnoop'][0].subarray(0, -5))
    await button('Import a log…').click()
    await pick('btmon.log')
    await sees('Save the capture as')
    await pick('btmon.cscap')
    await sees(/6 records of btmon.log.*cut short/)

    cli.write('tags.pklg', packetLogger([[1, extendedEvent(0, OTHER, BUSY_DATA)]]))
    await button('Import a log…').click()
    await pick('tags.pklg')
    await sees('Save the capture as')
    await pick('tags.cscap')
    await sees(/1 record of tags.pklg.*no Crownstone/)
    await shot('no-crownstone')
  })
})
