import { spawn } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { SerialPort } from 'serialport'
import { expect, onTestFinished, test, vi } from 'vitest'
import { readAdvertisedFields } from '../../shared/protocol/ad-structures.ts'
import { decodeIBeacon } from '../../shared/protocol/ibeacon.ts'
import { STATES } from '../../shared/protocol/states.ts'
import { DIST, PASSPHRASE } from '../support/cli.js'
import { ECHO_APP } from '../support/microapps.js'
import { crashes, emulatedSite, expectStored, SITE } from './rig.js'

const library = await import(pathToFileURL(join(DIST, 'index.js')).href)
const { AssetFilter, CrownstoneBle, CrownstoneUart, PowerSamplesType, SwitchValSpecial } = library

/** Firmware 5.4 has neither filters nor microapps, and knows only the older bootloader. */
const RELEASES = [
  { firmware: '5.7.0', bootloader: '2.2.0' },
  { firmware: '5.4.2', bootloader: '2.1.0' },
]
const TAG = 'd3:5c:01:9b:22:4e'
const SECOND_UUID = '1843423e-e175-4af0-a2e4-31e32f729a8a'

const codeOf = (work) =>
  work.then(
    () => 'no error',
    ({ code }) => code,
  )
const statuses = async (outcomes) => (await outcomes).map(({ status }) => status)
const filterOn = (id, ...macs) => new AssetFilter(id).filterByMacAddress(macs).outputMacRssiReport()

/** A plug with id 1 and a dongle with id 2, set up by the library's own job. */
async function provisioned(release) {
  const site = await emulatedSite(release, { ...release, board: 'dongle' })
  const { done, rows } = await library.provision({
    site: SITE,
    plan: site.macs.map((mac, index) => ({ name: `Stone ${index + 1}`, mac, id: index + 1 })),
    leave: 'off',
    workspace: site.cli.workspace,
    passphrase: PASSPHRASE,
    radio: await site.radio(),
  })
  expect(done, JSON.stringify(rows)).toBe(true)
  expect(site.stones[0].relay).toBe(false)
  return site
}

async function debugAndSend({ debug, control }, plug, { firmware, bootloader }) {
  expect(await debug.getFirmwareVersion()).toBe(firmware)
  expect(await debug.getHardwareVersion()).toMatch(/^\d{11}/)
  expect(await debug.getBootloaderVersion()).toBe(bootloader)
  expect(await debug.getBootloaderInfo()).toMatchObject({ major: 2, preReleaseVersion: 255 })
  expect(await debug.getUptime()).toBeGreaterThan(0)
  expect(await debug.getAdcRestarts()).toMatchObject({ count: expect.any(Number) })
  expect(await debug.getAdcChannelSwaps()).toEqual({ count: 0, timestamp: 0 })

  expect(await control.send(20, [100])).toMatchObject({ result: 'SUCCESS' })
  await expect.poll(() => plug.relay).toBe(true)
  expect((await debug.getSwitchHistory()).list.at(-1)).toMatchObject({
    switchCommand: 100,
    switchState: { relay: true },
    source: { sourceId: 4, viaMesh: false },
  })
  const idZero = [STATES.stoneId.type, 0, 0, 0, 1, 0, 0]
  await expect(control.send(3, idZero)).rejects.toThrow('mesh address')

  const [{ samples, multiplier, offset }, current] = await debug.getPowerSamples(
    PowerSamplesType.NOW_FILTERED,
  )
  const peak = Math.max(...samples.map((sample) => multiplier * (sample - offset)))
  expect([peak / (230 * Math.SQRT2), current.count]).toEqual([expect.closeTo(1, 1), 100])
  for (const type of Object.values(PowerSamplesType)) {
    expect((await debug.getPowerSamples(type))[0]).toMatchObject({ samplesType: type, index: 0 })
  }
  expect(await debug.getPowerSamplesAtIndex(PowerSamplesType.NOW_UNFILTERED, 1)).toMatchObject({ index: 1 })
}

async function filters(module, stone) {
  // Its 30 addresses take two chunks.
  const long = filterOn(0, ...Array.from({ length: 30 }, (_, last) => `01:23:45:67:89:${10 + last}`))
  const byName = new AssetFilter(1).filterByNameWithWildcards('C?W*').outputAssetId().basedOnMac()
  expect(await module.setFilters([long, byName])).toBe(1)
  expect(await module.setFilters([byName, long])).toBe(1)
  const { summaries } = await module.getFilterSummaries()
  expect(summaries).toEqual([long, byName].map((one, id) => ({ id, crc: one.getCrc() })))

  await module.removeFilter(0)
  await module.uploadFilter(filterOn(2, TAG))
  await module.commitFilterChanges(5, [filterOn(2, TAG)], summaries.slice(1))
  const { masterCrc } = await module.getFilterSummaries()
  await expectStored(stone, 'assetFiltersVersion', { masterVersion: 5, masterCrc })
}

async function microapps(microapp) {
  expect(await microapp.uploadMicroapp(ECHO_APP, 0, 0, 256)).toMatchObject({ state: 'disabled' })
  expect(await microapp.validateMicroapp(0, 0)).toMatchObject({ state: 'disabled' })
  expect(await microapp.enableMicroapp()).toMatchObject({ state: 'running' })
  expect(await microapp.sendMessage(0, 1, Buffer.from('hi'))).toMatchObject({ state: 'running' })
  expect(await microapp.disableMicroapp()).toMatchObject({ state: 'disabled' })
}

async function bleFor({ cli, radio }) {
  expect(await cli.run(['site', 'export-keys', SITE, 'keys.json'])).toMatchObject({ status: 0 })
  const ble = new CrownstoneBle({ radio: await radio() })
  onTestFinished(() => ble.shutDown())
  ble.loadSettingsFromFile(join(cli.folder, 'keys.json'))
  return ble
}

test.each(RELEASES)('the BLE client on firmware $firmware', async (release) => {
  const site = await provisioned(release)
  const [[plug], [mac]] = [site.stones, site.macs]
  const windowEnds = sleep(61_000)
  const ble = await bleFor(site)
  expect(await ble.isCrownstoneInNormalMode(mac, 30)).toBe(true)
  expect(await ble.getRssiAverage(mac)).toBe(plug.rssi)

  await ble.connect(mac)
  await debugAndSend(ble, plug, release)
  if (release.firmware === '5.7.0') {
    await microapps(ble.microapp)
    expect(await ble.microapp.removeMicroapp()).toMatchObject({ state: 'empty' })
    await filters(ble.control, plug)
  } else {
    expect(await codeOf(ble.microapp.getMicroappInfo())).toBe('PROTOCOL_NOT_SUPPORTED')
    await expect(ble.control.setFilters([])).rejects.toMatchObject({ remedy: expect.stringContaining('5.5') })
  }
  // The plug would try to pass its filters on, which an emulated stone cannot, and take no connection meanwhile.
  await site.stones[1].stop()

  await windowEnds
  expect(await codeOf(ble.control.recovery(mac))).toBe('NOT_IN_RECOVERY_MODE')
  plug.powerCycle()
  await ble.control.recovery(mac)
  expect(await ble.isCrownstoneInSetupMode(mac, 30)).toBe(true)
  expect(crashes(plug)).toEqual([])
})

/** The dongle behind a serial port of the system's, which is the only one listed. */
async function plugIn(dongle, folder) {
  const path = join(folder, 'dongle')
  const tcp = (await dongle.openUart()).replace('://', ':')
  const socat = spawn('socat', [`pty,raw,echo=0,link=${path}`, tcp], { stdio: 'ignore' })
  onTestFinished(() => void socat.kill())
  await expect.poll(() => existsSync(path)).toBe(true)
  vi.spyOn(SerialPort, 'list').mockResolvedValue([{ path, vendorId: '10c4', productId: 'ea60' }])
  return path
}

async function secondIbeacon(uart, plug) {
  let heard = []
  plug.on('advertisement', ({ data }) => {
    const beacon = decodeIBeacon(readAdvertisedFields(data).manufacturerData ?? new Uint8Array())
    if (beacon) heard.push(`${beacon.uuid === SECOND_UUID} ${beacon.major} ${beacon.minor}`)
  })
  const onAir = async () => {
    heard = []
    await sleep(7000)
    return [...new Set(heard)].sort()
  }
  for (const send of [
    () => uart.meshSetIbeaconMajor([1], 10),
    () => uart.meshSetIbeaconMinor([1], 11),
    () => uart.meshSetIbeaconUuid([1], SECOND_UUID, 1),
    () => uart.meshSetIbeaconMajor([1], 20, 1),
    () => uart.meshSetIbeaconMinor([1], 21, 1),
    () => uart.meshActivateIbeaconPeriodically([1], 0, 4),
    () => uart.meshActivateIbeaconPeriodically([1], 1, 4, 2),
  ]) {
    expect(await statuses(send()), String(send)).toEqual(['acknowledged'])
  }
  await expect.poll(onAir).toEqual(['false 10 11', 'true 20 21'])
  expect(await statuses(uart.meshStopIbeaconInterval([1], 1))).toEqual(['acknowledged'])
  await expect.poll(onAir).toEqual(['true 20 21'])
}

async function microappsThroughTheMesh(site, uart) {
  const ble = await bleFor(site)
  await ble.connect(site.macs[0])
  async function stateOfPlug() {
    const { state, stoppedBy } = await ble.microapp.getMicroappInfo()
    // A busy host can hold the emulator up for the 20 ms that the firmware allows an app.
    return stoppedBy === 'slow' ? 'running' : (stoppedBy ?? state)
  }
  await ble.microapp.uploadMicroapp(ECHO_APP)
  for (const [command, state] of [
    ['enableMicroapp', 'running'],
    ['validateMicroapp', 'running'],
    ['disableMicroapp', 'disabled'],
    ['removeMicroapp', 'empty'],
  ]) {
    expect(await uart.microapp[command]({ crownstoneId: 1 })).toMatchObject({ status: 'acknowledged' })
    await expect.poll(stateOfPlug).toBe(state)
  }
  // And the other way round, from the plug to the dongle.
  expect(await ble.microapp.removeMicroapp({ crownstoneId: 2 })).toMatchObject({ status: 'sent' })
  await expect.poll(async () => (await uart.microapp.getMicroappInfo()).state).toBe('empty')
}

test.each(RELEASES)('the UART client on firmware $firmware', async (release) => {
  const site = await provisioned(release)
  const [plug, dongle] = site.stones
  const path = await plugIn(dongle, site.cli.folder)
  const uart = new CrownstoneUart()
  onTestFinished(() => uart.close())
  expect([(await uart.connect()).mac, uart.port]).toEqual([site.macs[1], path])

  const texts = []
  uart.on('uartMessage', ({ text }) => texts.push(text))
  await uart.uartEcho('Héllo')
  await expect.poll(() => texts).toEqual(['Héllo'])

  expect(await statuses(uart.meshSwitch([1], SwitchValSpecial.SMART_ON))).toEqual(['confirmed'])
  expect(plug.relay).toBe(true)
  await expect.poll(() => uart.getCrownstoneIds()).toEqual([1, 2])
  expect(uart.getCrownstones()[0].state).toMatchObject({ relay: true })
  await secondIbeacon(uart, plug)

  if (release.firmware === '5.7.0') {
    await microapps(uart.microapp)
    await microappsThroughTheMesh(site, uart)
    await filters(uart.assetFilter, dongle)
  }
  expect(site.stones.flatMap(crashes)).toEqual([])
})
