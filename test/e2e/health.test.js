import { expect, test } from 'vitest'
import { simulatedMac } from '../../src-main/simulator/site.ts'
import { openApp } from '../support/browser.js'
import { commandLine } from '../support/cli.js'
import { describeWith } from '../support/tools.js'

const LAB = ['--site', 'Lab']
const SIMULATED = [...LAB, '--radio', 'sim:1']

test('the command exits with 1 on a warning, also from what was saved', async () => {
  const { run, write } = commandLine()
  await run(['site', 'create', 'Lab'])
  const settings = { dimmingAllowed: true }
  const profile = { format: 'crownstone-studio-profile', version: 1, name: 'Lamps', protocol: 5, settings }
  await run(['profile', 'import', write('lamps.json', JSON.stringify(profile))])
  await run([
    'provision',
    write('plan.csv', `name,mac,profile\nLamp,${simulatedMac(0)},Lamps`),
    ...SIMULATED,
    '-y',
  ])
  const before = await run(['health', '--saved', '--simulated', ...LAB])
  expect(before).toMatchObject({ status: 0, lines: [] })
  expect(before.stderr).toContain('Not checked: Drift from the profile (Lamp [1])')

  await run(['config', 'set', simulatedMac(0), 'dimmingAllowed=off', ...SIMULATED])
  const drift = { kind: 'profileDrift', severity: 'warning', stones: [{ name: 'Lamp' }], simulated: true }
  for (const args of [
    ['--seconds', '3', ...SIMULATED],
    ['--saved', '--simulated', ...LAB],
  ]) {
    const { status, lines } = await run(['health', ...args])
    expect(status).toBe(1)
    expect(lines.find(({ kind }) => kind === drift.kind)).toMatchObject(drift)
  }
})

describeWith('chromium', 'the Health screen', () => {
  test("shows the demo's findings, visits its stones, and leads to the remedy", async () => {
    const { page, shot, button, goTo, sees } = await openApp({ at: '/health' })
    const finding = (title) =>
      page.getByRole('listitem').filter({ has: page.getByRole('heading', { name: title }) })
    await sees('No site is open')
    await shot('health-empty')
    await button('Open the demo site').click()
    await page
      .getByRole('region', { name: 'Open findings' })
      .getByRole('link', { name: 'Space heater' })
      .waitFor()
    await goTo('Health')
    await finding('Soft fuse tripped').getByText('Space heater').waitFor()
    await sees('Not visited yet')
    await finding('Running hot').waitFor()

    await finding('Rules have stopped').getByRole('link', { name: 'Clock and sun' }).click()
    await page.getByRole('row', { name: /Aquarium.*not set/ }).waitFor()
    await shot('clocks-due')
    await button('Change place').click()
    await page.getByLabel('Time zone', { exact: true }).fill('Lisbon')
    await button('Save').click()
    await sees('Did you mean Europe/Lisbon?')
    await shot('clocks-place')
    await button('Cancel').click()
    await page.getByRole('button', { name: /^Refresh the \d+ listed/ }).click()
    await sees('can switch loads')
    await shot('clocks-confirm')
    await button('Refresh').click()
    await page.getByRole('row', { name: /Aquarium.*Done/ }).waitFor()
    await shot('clocks-job')
    await button('Cancel').or(button('Close')).click()
    await goTo('Health')

    await button('Check now').click()
    await sees(/Visited \d+ of/)
    await page.getByRole('link', { name: 'Running: Checking health' }).waitFor()
    await shot('health-checking')
    await finding('Drifted from its profile').getByText('switchLocked is on instead of off').waitFor()
    await page.getByRole('heading', { name: 'Not checked' }).scrollIntoViewIfNeeded()
    await shot('health-unchecked')

    await finding('Soft fuse tripped').getByRole('link', { name: 'Inspector' }).press('Enter')
    await button('Reset errors').click()
    await goTo('Health')
    await finding('Dimmer failure').waitFor()
    await finding('Soft fuse tripped').waitFor({ state: 'detached' })
  })
})
