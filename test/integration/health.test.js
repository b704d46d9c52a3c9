import { randomUUID } from 'node:crypto'
import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { describe, expect, onTestFinished, test } from 'vitest'
import { generateKey, generateSiteKeys } from '../../src-main/crypto/keys.ts'
import { App } from '../../src-main/studio/app.ts'
import { openDemo } from '../../src-main/studio/demo.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { building, planFor, runPlan } from '../support/bench.js'
import { scratchFolder } from '../support/scratch.js'

const NEIGHBOUR = {
  setup: {
    ...generateSiteKeys(),
    stoneId: 1,
    sphereId: 9,
    ibeaconUuid: randomUUID(),
    ibeaconMajor: 1,
    ibeaconMinor: 1,
    meshDeviceKey: generateKey(),
  },
  errors: ['overcurrent'],
  rssi: -92,
}

/** Provisions the stones as a user would, beside a neighbour's ailing one. */
async function office(specs, options = {}) {
  const bench = building([...specs.map((spec) => ({ load: 'lamp', ...spec })), NEIGHBOUR])
  const studio = await bench.launch(options)
  await runPlan(studio, planFor(bench.stones.slice(0, -1)), { allowUnencrypted: true })
  const { clock } = bench
  const listen = async (seconds, { health } = studio) => {
    const stop = health.listen()
    await clock.advance(seconds * 1000)
    stop()
  }
  const check = async () => {
    await listen(3)
    await clock.run(studio.health.check())
  }
  return { ...bench, studio, listen, check, found: () => brief(studio.health.findings()) }
}

const brief = (findings) => findings.map(({ kind, stones }) => `${kind}: ${stones.map(({ name }) => name)}`)
const gaps = (studio) => studio.health.report().unchecked.map(({ what }) => what)

describe('a healthy site', () => {
  test('never has a finding, with a relayed stone and a neighbour around', async () => {
    const { studio, stones, clock, found, check } = await office([{}, {}, {}, {}])
    stones[3].rssi = -120
    // It fades out of range, as when the user walks away.
    const fading = stones[2]
    const routes = new Set()
    studio.tools.devices.reports.on(({ source }) => routes.add(source))
    const stop = studio.health.listen()
    for (let second = 0; second < 300; second += 2) {
      fading.rssi = Math.max(-120, -60 - second)
      await clock.advance(2000)
      expect(studio.health.findings().filter(({ kind }) => kind !== 'weakSignal')).toEqual([])
    }
    stop()
    await check()
    expect(found()).toEqual([])
    expect(routes).toEqual(new Set(['direct', 'relayed']))
    expect(studio.health.report()).toMatchObject({ stones: 4, heard: 4, visited: 2 })
    expect(gaps(studio)).toContain('Signal, clock drift and duplicate ids')
  })
})

test('stones of earlier generations are heard, and differ only in their firmware', async () => {
  const { studio, stones, clock, check, found } = await office([
    { firmware: '0.4.3', rssi: -40 },
    { firmware: '3.0.6' },
    { firmware: '4.0.1' },
  ])
  onTestFinished(studio.health.listen())
  await clock.advance(25_000)
  await check()
  expect(found()).toEqual(['mixedFirmware: Stone 2,Stone 1'])
  expect(studio.health.report()).toMatchObject({ heard: 3, findings: [{ severity: 'warning' }] })
  expect(gaps(studio)).toContain('Errors and clock')
  stones[0].powerOff()
  await clock.advance(25_000)
  expect(found()).toContain('silent: Stone 1')
})

describe('silence', () => {
  test('counts listening only, and ends when the stone is back', async () => {
    const { studio, stones, clock, listen, found } = await office([{}, {}])
    await listen(5)
    stones[0].powerOff()
    await clock.advance(3_600_000)
    await listen(170)
    expect(found()).toEqual([])
    expect(gaps(studio)).toContain('Whether it is running')
    await listen(15)
    expect(found()).toEqual(['silent: Stone 1'])
    stones[0].powerOn()
    await listen(10)
    expect(found()).toEqual([])
  })

  test('is expected of a stone that was removed and only keeps its id', async () => {
    const { studio, stones, listen, found } = await office([{}, {}])
    await listen(5)
    stones[0].powerOff()
    await listen(200)
    expect(found()).toEqual(['silent: Stone 1'])
    studio.openSite.ledger().removedWithoutReset(1, 'Gone')
    await listen(5)
    expect(found()).toEqual([])
  })

  test('is told sooner for a stone that stops nearby, although neighbours repeat its state', async () => {
    const { studio, stones, clock, found } = await office([{}, {}])
    onTestFinished(studio.health.listen())
    await clock.advance(80_000)
    stones[0].powerOff()
    await clock.advance(15_000)
    expect(found()).toEqual([])
    await clock.advance(8000)
    expect(found()).toEqual(['silent: Stone 1'])
    stones[1].powerOff()
    await clock.advance(25_000)
    expect(studio.health.findings()).toMatchObject([{ title: 'No stone is heard' }])
    await expect(studio.health.check()).rejects.toMatchObject({ code: 'NO_SCANS_RECEIVED' })
  })
})

describe('a check', () => {
  test('counts the restarts that nobody heard', async () => {
    const { studio, stones, clock, check, found } = await office([{}, {}])
    const restart = async () => {
      stones[0].powerOff()
      stones[0].powerOn()
      await clock.advance(60_000)
    }
    await check()
    await restart()
    await restart()
    await check()
    expect(found()).toEqual([])
    await restart()
    await check()
    expect(found()).toEqual(['reboots: Stone 1'])
    expect(studio.health.findings()[0].evidence).toContain('rose by 3')
  })

  test('finds drift, which a later change turns into something not checked', async () => {
    const { studio, stones, clock, check, found } = await office([{}])
    studio.config.profiles.add({ name: 'Lamps', protocol: 5, settings: { dimmingAllowed: true } })
    studio.openSite.ledger().update(1, { profile: 'Lamps' })
    expect(gaps(studio)).toContain('Drift from the profile')
    await check()
    expect(studio.health.findings()[0].evidence).toContain('dimmingAllowed is off instead of on')
    await clock.run(studio.config.set(stones[0].mac, [['dimmingAllowed', true]]))
    expect(found()).toEqual([])
    expect(gaps(studio)).toContain('Drift from the profile')
    await check()
    expect(gaps(studio)).not.toContain('Drift from the profile')
  })

  test('sees a clock that is days off, where advertisements show only its low bits', async () => {
    const { studio, stones, check, listen, found } = await office([{}])
    stones[0].setState('time', stones[0].localTime + 4 * 0x10000)
    await listen(5)
    expect(found()).toEqual([])
    await check()
    await listen(5)
    expect(studio.health.findings()[0].evidence).toContain('3 days ahead')
  })

  test('goes on past a stone that it cannot reach, and says so', async () => {
    const { studio, stones, clock, listen } = await office([{}, {}])
    await listen(3)
    stones[0].powerOff()
    await clock.run(studio.health.check())
    const { visited, unchecked } = studio.health.report()
    expect(visited).toBe(1)
    expect(unchecked.find(({ why }) => why.startsWith('The visit failed')).stones).toMatchObject([
      { stoneId: 1 },
    ])
    expect(studio.busy).toBe(false)
  })
})

describe('the notes', () => {
  test('give a new process the findings, of that site and its simulated stones only', async () => {
    const folder = scratchFolder()
    const { studio, stones, launch, check } = await office([{ firmware: '5.4.0' }, {}], { folder })
    stones[1].setState('errors', ['overcurrent', 'dimmerOffFailure'])
    await check()
    const before = studio.health.findings()
    expect(brief(before)).toEqual(['dimmerFailure: Stone 2', 'softFuse: Stone 2', 'mixedFirmware: Stone 1'])
    await studio.close()

    const next = await launch({ folder, name: 'Other' })
    const site = next.sites.get('Office')
    expect(next.health.findings({ site, simulated: true })).toEqual(before)
    expect(next.health.report({ site, simulated: false })).toMatchObject({ findings: [], heard: 0 })
    expect(next.health.findings()).toEqual([])
  })

  test('of a newer format are refused, and the scan goes on', async () => {
    const folder = scratchFolder()
    Workspace.open(folder).close()
    const file = new DatabaseSync(join(folder, 'health.sqlite'))
    file.exec('PRAGMA user_version = 99')
    file.close()
    const { studio, listen } = await office([{}], { folder })
    await listen(3)
    expect(studio.openSite.ledger().list()).toMatchObject([{ stage: 'done' }])
    expect(() => studio.health.findings()).toThrow(/format 99/)
  })
})

test('a replay has the findings and the charts of its capture, and the workspace keeps its own', async () => {
  const { studio, stones, clock, listen, found } = await office([{}, {}])
  const path = join(scratchFolder(), 'fault.cscap')
  await clock.run(studio.captures.record(path))
  await clock.advance(5000)
  stones[0].setState('errors', ['overcurrent'])
  await clock.advance(5000)
  studio.captures.stop()
  stones[0].setState('errors', [])
  await listen(5)

  const app = new App(studio)
  onTestFinished(() => app.leaveReplay())
  await app.startReplay(path)
  await app.replay.seek(4000)
  expect(app.studio.health.report()).toMatchObject({ findings: [], heard: 2 })
  await app.replay.seek(10_000)
  expect(brief(app.studio.health.findings())).toEqual(['softFuse: Stone 1'])
  const { firstAt, now } = app.studio.history.status()
  const [chart] = app.studio.history.chart([1], { from: firstAt, to: now }).stones
  expect(chart.markers).toContainEqual(expect.objectContaining({ kind: 'error' }))
  expect(found()).toEqual([])
})

test('on macOS, which hides addresses, findings name the right stone', async () => {
  const { stones, check, found } = await office([{}, {}], { hideAddresses: true })
  stones[1].setState('errors', ['chipTemperature'])
  await check()
  expect(found()).toEqual(['softFuse: Stone 2'])
})

test('the demo shows every finding: those of its stones within half a minute and a check', async () => {
  const clock = new VirtualClock()
  const demo = openDemo(clock)
  onTestFinished(() => clock.run(demo.close()))
  await clock.run(demo.dongle.ready())
  await clock.advance(30_000)
  await clock.run(demo.health.check())
  expect(brief(demo.health.findings())).toEqual([
    'dimmerFailure: Spotlights',
    'softFuse: Space heater',
    'duplicateId: Whiteboard,Stone 59 (not in the records)',
    'hot: Network cupboard',
    'silent: Coffee machine',
    'reboots: Dishwasher',
    'clockUnset: Aquarium',
    'clockDrift: Window display',
    'profileDrift: Wall lights',
    'behaviourDrift: Window display',
    'mixedFirmware: Printer,Laminator,Paper cutter,Archive lamp',
    'rulesStopped: Aquarium',
    'sunStale: Gate light',
    'weakSignal: Shredder',
  ])
  await clock.advance(150_000)
  expect(brief(demo.health.findings()).filter((line) => line.startsWith('mesh'))).toEqual([
    'meshIsolated: Bike shed',
    'meshLostReports: Terrace heater',
    'meshSplit: Garage door',
    'meshOneWay: Workbench',
  ])

  const twin = demo.health.findings().find(({ kind }) => kind === 'duplicateId').stones[1]
  await clock.run(demo.config.set(twin.deviceId, [['stoneId', 90]]))
  await clock.run(demo.inspector.reboot(twin.deviceId))
  await clock.advance(6000)
  expect(demo.health.findings().map(({ kind }) => kind)).not.toContain('duplicateId')
}, 120_000)
