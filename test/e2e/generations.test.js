import { expect, onTestFinished, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { encodeLegacyServiceData } from '../../shared/protocol/legacy/service-data.ts'
import { blockEncrypter } from '../../src-main/crypto/block-cipher.ts'
import { openApp } from '../support/browser.js'
import { commandLine, PASSPHRASE } from '../support/cli.js'
import { hciRig } from '../support/hci-rig.js'
import { simulatedAdapter } from '../support/simulated-adapter.js'
import { describeWith } from '../support/tools.js'
import { fixture, KEYS } from '../support/vectors.js'

const VERSIONS = ['0.4.3', '3.0.6', '4.0.1', '5.7.0']

test('decode advertisement reads the old formats', async () => {
  const packet = { generation: '1.x', format: 1, mode: 'normal', kind: 'state', deviceType: 3, stoneId: 300 }
  const input = `0107000000800019${'3c'.padEnd(16, '0')}\n${toHex(encodeLegacyServiceData(packet, blockEncrypter(KEYS.basic)))}\n`
  const options = ['--keys', fixture('vectors/keys.json'), '--service-uuid', 'c002']
  const { status, lines } = await commandLine().run(['decode', 'advertisement', ...options], { input })
  expect(lines).toMatchObject([
    { generation: '0.4', format: '0.4.3', stoneId: 7, relay: true, temperatureC: 25, powerW: 60 },
    packet,
  ])
  expect(status).toBe(0)
})

describeWith('socat', 'a mixed site through real noble', () => {
  test('every generation from `simulate` is provisioned in one run', { timeout: 180_000 }, async () => {
    const { start, run, listen } = commandLine()
    const simulator = start([
      'simulate',
      '--stones',
      '4',
      '--firmware',
      VERSIONS.join(),
      '--plan',
      'plan.csv',
      '--json',
    ])
    await run(['site', 'create', 'HQ'])
    const { hci, stones } = JSON.parse((await simulator.printed('stdout', /.+\n/))[0])
    const rig = await hciRig(hci)
    onTestFinished(() => rig.close())
    const site = ['--site', 'HQ', '--radio', `hci-uart:${rig.path}`]

    const { status, lines } = await run(['provision', 'plan.csv', ...site, '--yes', '--allow-unencrypted'])
    expect(lines).toMatchObject(VERSIONS.map((firmware, i) => ({ firmware, stoneId: i + 1, status: 'done' })))
    expect(status).toBe(0)

    const isHeard = ({ mac, claimedId, ibeacon }) => mac === stones[0] && claimedId && ibeacon
    const heard = (await listen(['scan', ...site], 3, (all) => all.some(isHeard))).lines
    expect(heard.find(({ mac }) => mac === stones[0])).toMatchObject({
      generation: '0.4',
      unencrypted: true,
      validated: false,
      claimedId: 1,
      relay: true,
      ibeacon: { minor: 1 },
    })
    expect((await run(['switch', stones[0], '40', ...site, '--dimmable'])).status).toBe(0)
  })

  describeWith('chromium', 'in the app', () => {
    test('a replacement with firmware 0.4 asks the same question', async () => {
      const { stones, radio } = await simulatedAdapter([{}, { firmware: '0.4.3', states: { bootDelay: 0 } }])
      const cli = commandLine()
      await cli.run(['site', 'create', 'HQ'])
      const plan = cli.write('plan.csv', `name,mac\nLamp,${stones[0].mac}\n`)
      await cli.run(['provision', plan, '--site', 'HQ', '--yes', ...radio])
      stones[0].powerOff()
      const env = { CROWNSTONE_STUDIO_PASSPHRASE: PASSPHRASE }
      const { page, button, sees, shot } = await openApp({ cli, args: radio, env, at: '/stones' })
      // Until the adapter has been used, it is not known to be the simulator's.
      await sees('Simulated stones.')
      await page.getByRole('link', { name: 'Lamp' }).click()
      await page.getByRole('button', { name: /^Replace/ }).click()
      await page.getByLabel('MAC address of the new stone').fill(stones[1].mac)
      await button('Start').click()
      await sees('This exposes the whole site')
      expect(await button('Write the keys').isDisabled()).toBe(true)
      await shot('unencrypted-replacement')
      await page.getByLabel('I accept').check()
      await button('Write the keys').click()
      await sees('Replaced and verified')
      expect(stones[1].getState('stoneId')).toBe(1)
    })

    test('a stone of firmware 0.4 gets keys, and dims, only after a question', async () => {
      const { stones, radio } = await simulatedAdapter([
        { firmware: '0.4.3', load: 'lamp', states: { bootDelay: 0 } },
        { firmware: '3.0.6' },
        { firmware: '4.0.1' },
      ])
      const cli = commandLine()
      await cli.run(['site', 'create', 'HQ'])
      const env = { CROWNSTONE_STUDIO_PASSPHRASE: PASSPHRASE }
      const { page, button, goTo, sees, shot } = await openApp({ cli, args: radio, env, at: '/installation' })
      await sees('Drop a plan here')
      const plan = cli.write(
        'plan.csv',
        `name,room,mac\nOld lamp,Attic,${stones[0].mac}\nFan,Hall,${stones[1].mac}\n`,
      )
      await page.locator('input[type=file]').setInputFiles(plan)
      await button('Start').click()
      await page.getByLabel('Go on without a backup').check()
      await button('Start', page.getByRole('dialog')).click()

      await sees('Old lamp is unencrypted')
      await shot('unencrypted-waiting')
      await button('Decide…').click()
      expect(await button('Write the keys').isDisabled()).toBe(true)
      expect(stones[0].getState('adminKey')).toEqual(new Uint8Array(16))
      await shot('unencrypted-question')
      await page.getByLabel('I accept').check()
      await button('Write the keys').click()
      await button('Check again').waitFor()
      expect(stones[0].getState('stoneId')).toBe(1)

      await goTo('Stones')
      await page.getByRole('row', { name: /Old lamp.*Firmware 0\.4.*Unencrypted/ }).waitFor()
      await page.getByRole('row', { name: /Fan.*Firmware 3\.0\.6/ }).waitFor()
      await shot('generations')
      await button('Dim Old lamp').click()
      await page.getByLabel('Level').fill('40')
      expect(await button('Set to 40%').isDisabled()).toBe(true)
      await shot('unencrypted-dim')
      await page.getByLabel('The load is a dimmable lamp').check()
      await button('Set to 40%').click()
      await page.getByRole('dialog').waitFor({ state: 'detached' })
      expect(stones[0].getState('switchState')).toEqual({ relay: false, dimmer: 40 })
    })
  })
})
