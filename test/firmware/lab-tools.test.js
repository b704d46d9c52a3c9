import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { DIST } from '../support/cli.js'
import { VERSIONS } from './releases.js'
import { crashes, emulatedSite, expectStored, SITE } from './rig.js'

/** The first firmware that has each. These versions compare as text. */
const SINCE = { mesh: '4.0.1', waveforms: '5.1.0', uart: '5.4.0', neighbours: '5.5.0', filters: '5.5.0' }
const TAG = 'd3:5c:01:9b:22:4e'
const TAG_INTERVAL_MS = 300

const library = () => import(pathToFileURL(join(DIST, 'index.js')).href)

async function inspect({ succeed, mac, plug, firmware, has }) {
  const [{ items }] = await succeed('inspect', mac)
  expect(items.firmware.value).toBe(firmware)
  expect(items.errors.value).toEqual([])
  expect(items.uptimeSeconds.status).toBe(has('waveforms') ? 'ok' : 'unsupported')
  await expectStored(plug, 'resetCounter', items.resetCounter.value)

  await succeed('inspect', 'send', mac, 'switch', 'value=0')
  await expect.poll(() => plug.relay).toBe(false)
}

/** The plug of 3.0.6 has no mesh in the emulator, so there this is the stone's own switch. */
async function switchThroughAnotherStone({ succeed, mac, dongleMac, plug, has }) {
  const outcomes = await succeed('mesh', 'switch', 'on', '--ids', '1', '--via', has('mesh') ? dongleMac : mac)
  expect(outcomes).toMatchObject([{ stoneId: 1, status: 'confirmed' }])
  expect(plug.relay).toBe(true)
}

async function waveforms({ run, mac, has }) {
  const { status, lines } = await run('inspect', 'samples', mac, 'filtered')
  if (!has('waveforms')) return expect([status, lines]).toMatchObject([1, [{ status: 'unsupported' }]])
  const { voltage, current } = lines[0].figures
  expect(voltage.rms / 230).toBeCloseTo(1, 1)
  expect(current.rms / (60 / 230)).toBeCloseTo(1, 1)
}

async function captureAndHistory({ cli, succeed, mac }) {
  await succeed('capture', 'record', 'air.jsonl', '--seconds', '5')
  const replayed = await cli.run(['replay', 'air.jsonl', '--site', SITE, '--validated', '--stone', mac])
  const { values } = replayed.lines.findLast(({ kind }) => kind === 'state')
  expect(values).toMatchObject({ stoneId: 1, relay: true, temperatureC: 25 })

  const since = Date.now()
  await succeed('history', 'record', '--seconds', '6')
  const exported = await cli.run(['export', '--site', SITE, '--stone', mac])
  const row = exported.lines.findLast(({ powerW }) => powerW !== null)
  expect(row).toMatchObject({ stoneId: 1, intensity: 100, temperatureC: 25 })
  expect(Date.parse(row.time)).toBeGreaterThan(since)
  // A busy host makes the emulator skip samples, and the firmware's average then falls short of 60 W.
  expect(row.powerW).toSatisfy((watts) => watts > 20 && watts < 63)
}

async function plainUart({ succeed, refuse, port, plug, dongleMac, has }) {
  if (!has('uart')) {
    return expect(await refuse('CONNECTION_FAILED', 'uart', 'info', ...port)).toContain('firmware 5.4')
  }
  const info = await succeed('uart', 'info', ...port)
  expect(info).toMatchObject([{ mac: dongleMac, stoneId: 2, inSite: true, encryptionRequired: false }])

  expect(await succeed('mesh', 'switch', 'off', '--ids', '1', ...port)).toMatchObject([
    { status: 'confirmed' },
  ])
  expect(plug.relay).toBe(false)
}

async function encryptedUart({ cli, succeed, port, plug, dongle, dongleMac, has }) {
  if (!has('uart')) return
  await succeed('uart', 'set-key', '--yes', ...port)
  await succeed('uart', 'export-key', 'uart.key', ...port)
  const key = readFileSync(join(cli.folder, 'uart.key'), 'utf8').trim()
  await expectStored(dongle, 'uartKey', Uint8Array.from(Buffer.from(key, 'hex')))

  const outcomes = await succeed('mesh', 'set', 'ibeaconTxPower=-44', '--ids', '1', ...port)
  expect(outcomes).toMatchObject([{ stoneId: 1, status: 'acknowledged' }])
  await expectStored(plug, 'ibeaconTxPower', -44)
  // A long result would hang the dongle now, so these two show that nothing asks for one.
  expect(await succeed('inspect', 'dongle', ...port)).toMatchObject([{ mac: dongleMac }])
  const settings = await succeed('config', 'get', 'dongle', ...port)
  expect(settings.find(({ name }) => name === 'stoneId')).toMatchObject({ current: 2, stored: 2 })

  const { CrownstoneUart } = await library()
  const [keyless, uart] = [undefined, key].map((key) => new CrownstoneUart({ port: port[1], key }))
  await expect(keyless.connect().finally(() => keyless.close())).rejects.toMatchObject({
    code: 'UART_KEY_NEEDED',
  })
  onTestFinished(() => uart.close())
  await uart.connect()
  expect(await uart.meshSwitch([1], 100)).toMatchObject([{ status: 'confirmed' }])
  expect(plug.relay).toBe(true)
  await uart.close()
}

async function meshMap({ succeed, port, has }) {
  if (!has('uart')) return
  const [map] = await succeed('mesh', 'map', '--seconds', has('neighbours') ? '25' : '5', ...port)
  const reported = map.links.filter(({ source }) => source === 'report')
  const links = reported.map(({ from, to, rssi }) => `${from} to ${to} at ${rssi}`).sort()
  expect(links).toEqual(has('neighbours') ? ['1 to 2 at -60', '2 to 1 at -60'] : [])
  expect(map.findings).toEqual([])
}

async function filtersAndAssets({ cli, succeed, refuse, port, mac, plug, dongle, has }) {
  const list = cli.write('tags.csv', `value,name\n${TAG},Trolley`)
  expect(await cli.run(['filters', 'add', list, '--site', SITE])).toMatchObject({ status: 0 })
  if (!has('filters')) {
    return expect(await refuse('RESULT_NOT_SUCCESS', 'filters', 'upload', mac)).toContain('firmware 5.5')
  }
  const [{ masterCrc }] = await succeed('filters', 'upload', mac)
  await expectStored(plug, 'assetFiltersVersion', { masterVersion: 1, masterCrc })
  // Emulated stones cannot connect to each other, so the filters do not spread by themselves.
  const [{ masterVersion }] = await succeed('filters', 'upload', ...port)
  await expectStored(dongle, 'assetFiltersVersion', { masterVersion, masterCrc })
  // The plug has tried to, and takes no connections while that attempt lasts, which here is for good.
  plug.powerCycle()
  const stones = await succeed('filters', 'status', ...port)
  expect(stones.map(({ status }) => status)).toEqual(['synchronised', 'synchronised'])

  const flagsOnly = Buffer.from('020106', 'hex')
  const tags = setInterval(() => {
    for (const address of [TAG, 'd3:5c:01:9b:22:4f']) {
      plug.hear({
        address: Buffer.from(address.replaceAll(':', ''), 'hex').reverse(),
        data: flagsOnly,
        rssi: -71,
      })
    }
  }, TAG_INTERVAL_MS)
  const assets = await succeed('assets', '--seconds', '5', ...port).finally(() => clearInterval(tags))
  // The mesh carries a signal in steps of 2 dB.
  expect(assets).toMatchObject([{ id: TAG, name: 'Trolley', nearest: { stoneId: 1, rssi: -70 } }])
}

async function bleLibrary({ cli, radio, mac, plug }) {
  const { CrownstoneBle, CrownstoneOperationMode } = await library()
  expect(await cli.run(['site', 'export-keys', SITE, 'keys.json'])).toMatchObject({ status: 0 })
  const ble = new CrownstoneBle({ radio: await radio() })
  onTestFinished(() => ble.shutDown())
  ble.loadSettingsFromFile(join(cli.folder, 'keys.json'))

  await ble.connect(mac)
  await ble.control.commandFactoryReset()
  await ble.disconnect()
  await ble.waitForMode(mac, CrownstoneOperationMode.SETUP, 60)
  await ble.setupCrownstone(mac, 9, 77, '00'.repeat(15) + '01', '1843423e-e175-4af0-a2e4-31e32f729a8a', 5, 6)
  await expectStored(plug, 'stoneId', 77)

  await ble.connect(mac)
  for (const on of [true, false]) {
    await ble.control.setSwitch(on ? 100 : 0)
    await expect.poll(() => plug.relay).toBe(on)
    expect(await ble.state.getSwitchState()).toMatchObject({ relay: on })
  }
  expect(await ble.state.getChipTemperature()).toBe(25)
}

const TOOLS = [
  inspect,
  switchThroughAnotherStone,
  waveforms,
  captureAndHistory,
  plainUart,
  encryptedUart,
  meshMap,
  filtersAndAssets,
  bleLibrary,
]

test.each(VERSIONS)("the lab's tools on firmware %s", async (firmware) => {
  const site = await emulatedSite({ firmware }, { firmware, board: 'dongle' })
  const [[plug, dongle], [mac, dongleMac]] = [site.stones, site.macs]
  const port = ['--port', await dongle.openUart()]
  const has = (feature) => firmware >= SINCE[feature]
  await site.provision()

  for (const use of TOOLS) await use({ ...site, firmware, has, plug, dongle, mac, dongleMac, port })
  expect(site.stones.flatMap(crashes)).toEqual([])
})
