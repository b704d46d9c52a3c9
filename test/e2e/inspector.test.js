import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { simulatedMac } from '../../src-main/simulator/site.ts'
import { openApp } from '../support/browser.js'
import { commandLine } from '../support/cli.js'
import { fillerApp } from '../support/microapps.js'
import { describeWith } from '../support/tools.js'

test('the command line inspects a stone, fetches its samples, and guards a reset', async () => {
  const cli = commandLine()
  const mac = simulatedMac(0)
  const inspect = (...args) => cli.run(['inspect', ...args, '--radio', 'sim:1'])

  const shown = await cli.start(['inspect', mac, '--radio', 'sim:1']).ended
  expect(shown.status).toBe(0)
  expect(shown.stdout).toMatch(/Firmware +5\.\d\.\d[^]*GATT table[^]*Session key/)
  expect(shown.stderr).toContain('SIMULATED')

  const samples = await inspect('samples', mac, 'unfiltered', '--out', 'wave.csv')
  expect(samples.lines[0].figures.voltage.rms / 230).toBeCloseTo(1, 1)
  expect(readFileSync(join(cli.folder, 'wave.csv'), 'utf8').trim().split('\r\n')).toHaveLength(101)

  const sent = await inspect('send', mac, 'getState', 'stateType=adminKey')
  expect([sent.status, sent.lines[0].resultName]).toEqual([1, 'NO_ACCESS'])
  const unconfirmed = await inspect('factory-reset', mac)
  expect([unconfirmed.status, unconfirmed.stderr]).toEqual([2, expect.stringContaining('--yes')])
})

describeWith('chromium', 'the inspector', () => {
  test('shows a stone and its waveform, sends commands, and resets it', async () => {
    const { page, cli, shot, button, goTo, find, stoneTab, sees } = await openApp({
      demo: true,
      at: '/stones',
    })
    const view = (name) => page.getByRole('radio', { name }).check()
    const choose = (name) => find(`${name} inspector`, `${name}: Inspector`)

    // A stone that is missing from the site's list is counted here too, until it has proved the key.
    await page.getByRole('radio', { name: /^Other ?1$/ }).check()
    await page.getByRole('row', { name: 'Other keys' }).getByRole('link').click()
    await stoneTab('Inspector')
    await button('Read again').waitFor()
    expect(await page.getByRole('region', { name: 'Versions' }).count()).toBe(0)
    await shot('inspector-error')

    await choose('Laminator')
    await shot('inspector-loading')
    await sees('Not supported by this firmware')
    await shot('inspector-old')
    await view('Microapp')
    await sees('takes firmware 5.7.0')
    await shot('microapp-unsupported')
    await view('Overview')

    await choose('Reception lamp')
    await page.getByRole('region', { name: 'Versions' }).getByText('5.7.0').waitFor()
    await button('Set time').click()
    await sees('its clock is set')
    await shot('inspector-overview')
    await button('Reboot').click()
    await page.getByRole('dialog', { name: 'Reboot Reception lamp' }).waitFor()
    await shot('inspector-reboot')
    await button('Cancel').click()
    await view('GATT')
    await sees('24f0000c-7d10-4805-bfc1-7663a01c3bff')
    await shot('inspector-gatt')

    await view('Waveform')
    await sees('Real power')
    await shot('inspector-waveform')
    const [download] = await Promise.all([page.waitForEvent('download'), button('PNG').click()])
    expect(readFileSync(await download.path()).toString('latin1', 1, 4)).toBe('PNG')
    await page.getByLabel('Kind of samples').selectOption('softFuse')
    await sees('No such event')
    await shot('inspector-no-event')

    await view('Console')
    await page.getByLabel('Command').selectOption('getState')
    await page.getByLabel('stateType').fill('dimmingAllowed')
    await page.keyboard.press('Enter')
    await page.getByRole('log').getByText('"dimmingAllowed"').waitFor()
    for (const [command, field, value] of [
      ['switch', 'value', '0'],
      ['addBehaviour', 'behaviour', '0119007f02f8f8ffff0194110000'],
    ]) {
      await page.getByLabel('Command').selectOption(command)
      await page.getByLabel(field, { exact: true }).fill(value)
      await page.keyboard.press('Enter')
      await page.getByRole('log').getByText(command, { exact: true }).waitFor()
    }
    await shot('inspector-console')
    await page.getByLabel('Command').selectOption('goToDfu')
    await button('Send').click()
    await sees('In DFU mode a stone stops its work')
    expect(await button('Send', page.getByRole('dialog')).isDisabled()).toBe(true)
    await shot('inspector-confirm')
    await button('Cancel').click()

    await view('Stored rules')
    await button('Read again').click()
    await sees('dim to 25% from 30 min before sunset')
    await shot('inspector-behaviours')
    await view('Switch history')
    await sees('Bluetooth connection')
    await shot('inspector-history')

    await view('Microapp')
    await sees('No microapp')
    await shot('microapp-empty')
    await button('Upload…').click()
    await page
      .getByRole('dialog')
      .getByRole('textbox')
      .last()
      .fill(cli.write('blink.bin', fillerApp(2000)))
    await page.keyboard.press('Enter')
    await page.getByLabel('Enable it after the upload').check()
    await page.getByLabel('I understand').check()
    await shot('microapp-confirm')
    await button('Upload', page.getByRole('dialog')).click()
    await page.getByRole('progressbar', { name: 'Upload' }).waitFor()
    await shot('microapp-uploading')
    await page.getByRole('textbox', { name: 'Message' }).fill('hello')
    await page.keyboard.press('Enter')
    await sees('Sent. A reply can only')
    await shot('microapp-running')

    await view('Overview')
    await button('Factory reset').click()
    await page.getByLabel('I understand').check()
    await button('Factory reset', page.getByRole('dialog')).click()
    await sees('Not read since its factory reset')
    await shot('inspector-reset')
    await goTo('Stones')
    await page.getByRole('radio', { name: /^This site/ }).check()
    await page.getByRole('row', { name: /Reception lamp.*Factory reset/ }).waitFor()
  })
})
