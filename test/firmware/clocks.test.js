// A site whose time is not this computer's, through the built command line.
import { expect, test } from 'vitest'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { firmwareZip } from './releases.js'
import { crashes, emulatedSite, expectStored, SITE } from './rig.js'

const KATHMANDU = ['Asia/Kathmandu', '27.7,85.3']
const CHATHAM = ['Pacific/Chatham', '-43.95,-176.55']
/** The emulator runs behind on a busy computer. The zones are hours apart. */
const SLACK_S = 60

/** One stone, set up in Kathmandu with its load off. */
async function site(spec) {
  const rig = await emulatedSite(spec)
  const [[stone], [mac]] = [rig.stones, rig.macs]
  async function moveTo([zone, coordinates]) {
    const { lines } = await rig.cli.run([
      'site',
      'place',
      SITE,
      '--time-zone',
      zone,
      '--coordinates',
      coordinates,
    ])
    return lines[0].sunTimes
  }
  /** Returns the sun times that the stone holds. */
  async function expectTimeOf([zone]) {
    const [{ items }] = await rig.succeed('inspect', mac)
    const { localTimestamp, driftSeconds } = items.clock.value
    expect(Math.abs(localTimestamp - toLocalTimestamp(Date.now(), zone))).toBeLessThan(SLACK_S)
    expect(Math.abs(driftSeconds)).toBeLessThan(SLACK_S)
    return items.sunTimes.value
  }
  const sunTimes = await moveTo(KATHMANDU)
  await rig.provision('--leave', 'off')
  return { ...rig, stone, mac, sunTimes, moveTo, expectTimeOf }
}

test.each([
  ['4.0.1', 'set'],
  ['5.0.1', 'set'],
  ['5.4.2', 'busy'],
  ['5.7.0', 'busy'],
])("%s gets the site's time and sun, and new sun times at once are %s", async (firmware, second) => {
  const { stone, sunTimes, moveTo, expectTimeOf, run, succeed } = await site({ firmware })
  const findings = async () =>
    (await run('health', '--passive', '--seconds', '10')).lines.map(({ kind }) => kind)
  const refresh = () => run('clocks', 'refresh', '--yes', '--timeout', '300')
  await expectStored(stone, 'sunTimes', sunTimes)
  await expectTimeOf(KATHMANDU)
  expect(await succeed('verify', '--mesh-seconds', '0')).toMatchObject([
    { checks: { clock: { status: 'passed' } } },
  ])

  const moved = await moveTo(CHATHAM)
  expect(await findings()).toEqual(['clockDrift'])
  const isBusy = second === 'busy'
  const result = { clock: 'set', sun: second, sunTimes: isBusy ? sunTimes : moved }
  expect(await refresh()).toMatchObject({ status: isBusy ? 1 : 0, lines: [{ result }] })
  expect(await findings()).toEqual([])

  await stone.powerCycle()
  await stone.advertising()
  expect(await findings()).toEqual(['clockUnset'])
  expect(await refresh()).toMatchObject({
    status: 0,
    lines: [{ result: { clock: 'set', offsetSeconds: null, sun: 'set' } }],
  })
  expect(await expectTimeOf(CHATHAM)).toEqual(moved)
  expect(stone.relay).toBe(false)
  expect(crashes(stone)).toEqual([])
})

test("an update gives the site's time back", async () => {
  const { stone, mac, sunTimes, expectTimeOf, succeed } = await site({
    firmware: '5.4.2',
    bootloader: '2.2.0',
    updatesTo: ['5.7.0'],
  })
  const rows = await succeed('firmware', 'update', firmwareZip('5.7.0'), mac, '--yes')
  expect(rows).toMatchObject([{ outcome: 'updated' }])
  expect(await expectTimeOf(KATHMANDU)).toEqual(sunTimes)
  expect(stone.relay).toBe(false)
})

test("a dongle gives the mesh the site's time, and is refreshed over its port", async () => {
  const firmware = '5.7.0'
  const { cli, stones, macs, provision, succeed } = await emulatedSite(
    { firmware },
    { firmware, board: 'dongle' },
  )
  const port = ['--port', await stones[1].openUart()]
  await provision()
  await cli.run(['site', 'place', SITE, '--time-zone', KATHMANDU[0], '--coordinates', KATHMANDU[1]])
  for (const stone of stones) await stone.powerCycle()
  for (const stone of stones) await stone.advertising()

  const outcomes = await succeed('mesh', 'set-time', ...port)
  expect(outcomes.map(({ status }) => status)).toEqual(['confirmed', 'confirmed'])
  const [{ items }] = await succeed('inspect', macs[0])
  expect(
    Math.abs(items.clock.value.localTimestamp - toLocalTimestamp(Date.now(), KATHMANDU[0])),
  ).toBeLessThan(SLACK_S)
  expect(await succeed('clocks', 'refresh', macs[1], '--yes', ...port)).toMatchObject([
    { result: { sun: 'set' } },
  ])
})
