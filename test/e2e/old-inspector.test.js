import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { openSimulator } from '../../src-main/features/radio-choice.ts'
import { loadAssets } from '../../src-main/hosts/assets.ts'
import { serveInterface } from '../../src-main/hosts/web/server.ts'
import { SimulatedSite, simulatedMac } from '../../src-main/simulator/site.ts'
import { App } from '../../src-main/studio/app.ts'
import { Studio } from '../../src-main/studio/studio.ts'
import { systemClock as clock } from '../../src-main/support/clock.ts'
import { openWorkspace } from '../support/bench.js'
import { openApp } from '../support/browser.js'
import { DIST } from '../support/cli.js'
import { expectNoKeys } from '../support/secrets.js'
import { describeWith } from '../support/tools.js'

/** The interface, served from this process so that the test chooses the stones. */
async function serveStones(stones) {
  const radio = openSimulator(() => new SimulatedSite({ clock, stones }), clock)
  const studio = new Studio(await openWorkspace(), radio, clock)
  studio.sites.create({ name: 'Office' })
  studio.selectSite('Office')
  const { url, close } = await serveInterface(new App(studio), 0, loadAssets(join(DIST, 'renderer')))
  onTestFinished(() => close().then(() => studio.close()))
  return { studio, cli: { start: () => ({ printed: async () => [url] }) } }
}

describeWith('chromium', 'a stone of firmware 0.4.3', () => {
  test('has its panels in the inspector, and its table in the settings', async () => {
    const { studio, cli } = await serveStones([
      { firmware: '0.4.3' },
      { firmware: '0.4.3', powerCurve: true },
    ])
    const { page, shot, button, find, stoneTab, sees, frames } = await openApp({ cli, at: '/stones' })
    const view = (name) => page.getByRole('radio', { name }).check()
    const choose = (index) => find(`${simulatedMac(index)} inspector`, 'Inspector')
    const row = (name) => page.getByRole('row', { name }).first().waitFor()
    const { keys } = studio.openSite
    await studio.find(simulatedMac(0), 30_000)
    await studio.visit(simulatedMac(0), (stone) => stone.writeConfig('adminKey', keys.admin))

    await choose(0)
    await sees('0.4, unencrypted')
    await sees('Not supported by this firmware')
    await shot('old-overview')

    await view('Switch and states')
    await row(/Chip temperature \d+ °C/)
    await button('Notify on change').click()
    await button('Relay on').click()
    await row(/Switch Relay on \d\d:/)
    await page.getByLabel('Level').fill('20')
    await page.getByLabel('Scale').selectOption('255')
    await page.getByLabel('small dimmable lamp').check()
    await button('Set PWM').click()
    await sees('Wrote 51')
    await shot('old-states')

    await view('Scan')
    await page.getByLabel('Seconds').fill('1')
    await button('Scan').click()
    await row(/dBm \d+ time/)
    await shot('old-scan')

    await view('Tracked')
    await sees('It tracks no device')
    await page.getByLabel('small dimmable lamp').check()
    await page.getByLabel('MAC address').fill('phone')
    await page.keyboard.press('Enter')
    await sees('That is no MAC address')
    await shot('old-tracked-empty')
    await page.getByLabel('MAC address').fill('C47F510012AB')
    await page.keyboard.press('Enter')
    await row('c4:7f:51:00:12:ab -70 dBm')
    await shot('old-tracked')

    await view('Schedule')
    await sees('clock is not set')
    await page.getByLabel('small dimmable lamp').check()
    await button('Add').click()
    await button('Edit entry 1').click()
    await page.getByLabel('Repeats').selectOption('daily')
    await page.getByLabel('Sun').uncheck()
    await shot('old-schedule')
    await button('Save').click()
    await row(/Mon, Tue, Wed, Thu, Fri, Sat Dimmer to 100%/)
    await button('Remove entry 1').click()
    await sees('The schedule is empty')

    await view('Mesh')
    await button('Listen').click()
    await sees('Nothing heard yet')
    await button('Send').click()
    await row(new RegExp(`${simulatedMac(1)} serviceData`))
    await shot('old-mesh')

    await view('Console')
    await page.getByLabel('Command').selectOption('enableEncryption')
    await button('Send').click()
    await page.getByRole('log').getByText('NOT_IMPLEMENTED').waitFor()
    await shot('old-console')

    await view('Waveform')
    await sees("stone's power samples: 80 pairs")
    await shot('old-samples')
    await choose(1)
    await sees("stone's power curve: 71 pairs")
    await shot('old-curve')

    await view('Overview')
    await button('DFU mode').click()
    expect(await button('Enter DFU mode').isDisabled()).toBe(true)
    await page.getByLabel('I understand').check()
    await button('Enter DFU mode').click()
    await sees('is in DFU mode.')

    await choose(0)
    await stoneTab('Settings')
    await row(/Admin key.*Never read/)
    await page.getByLabel('Search settings').fill('ke')
    await shot('old-settings')
    expectNoKeys(frames.join(), [toHex(keys.admin)])
  })
})
