import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { VERSIONS } from './releases.js'
import { crashes, emulatedSite, expectStored, SITE, stored } from './rig.js'

const PROFILE = {
  format: 'crownstone-studio-profile',
  version: 1,
  name: 'Lamps',
  protocol: 5,
  settings: { txPower: 0, ibeaconTxPower: -55 },
}

async function setUp({ cli, succeed, stones: [stone], macs: [mac], firmware }) {
  const profile = cli.write('lamps.json', JSON.stringify(PROFILE))
  expect(await cli.run(['profile', 'import', profile])).toMatchObject({ status: 0 })
  const plan = cli.write('plan.csv', `name,room,mac,id,major,minor,profile\nDesk,Lab,${mac},7,300,400,Lamps`)

  const rows = await succeed('provision', plan, '--yes', '--leave', 'off', '--timeout', '300')
  expect(rows).toMatchObject([{ mac, stoneId: 7, status: 'done', firmware }])
  expect(stone.relay).toBe(false)
  const wanted = { stoneId: 7, ibeaconMajor: 300, ibeaconMinor: 400, ...PROFILE.settings }
  for (const [name, value] of Object.entries(wanted)) await expectStored(stone, name, value)
}

async function switchAndLock({ succeed, refuse, stones: [stone], macs: [mac] }) {
  await succeed('switch', mac, 'lock')
  await refuse('NOT_APPLIED', 'switch', mac, 'on')
  expect(stone.relay).toBe(false)
  await succeed('switch', mac, 'unlock')
  await succeed('switch', mac, 'on')
  expect(stone.relay).toBe(true)
}

async function changeAndUndo({ cli, succeed, stones: [stone], macs: [mac] }) {
  await succeed('config', 'set', mac, 'ibeaconTxPower=-48')
  await expectStored(stone, 'ibeaconTxPower', -48)
  const [change] = (await cli.run(['config', 'changes', '--site', SITE])).lines
  await succeed('config', 'undo', String(change.id))
  await expectStored(stone, 'ibeaconTxPower', PROFILE.settings.ibeaconTxPower)
}

async function scan({ succeed, macs: [mac, spareMac] }) {
  const heard = await succeed('scan', '--seconds', '6')
  const desk = heard.find((line) => line.mac === mac)
  expect(desk).toMatchObject({ mode: 'normal', validated: true, stoneId: 7, name: 'Desk', relay: true })
  expect(heard.find((line) => line.mac === spareMac)).toMatchObject({ mode: 'setup' })
}

async function handOver({ cli, run, succeed, stones: [stone], firmware }) {
  const moves = []
  stone.on('relay', (on) => moves.push(on))
  const [{ checks }] = await succeed('verify', '--relay', '--mesh-seconds', '0')
  const passed = Object.keys(checks).filter((name) => checks[name].status === 'passed')
  expect(passed).toEqual(['reachable', 'identity', 'clock', 'errors', 'profile', 'relay', 'load'])
  expect(moves).toEqual([false, true])

  const health = await run('health', '--seconds', '5')
  expect(health).toMatchObject({ status: 0, lines: [], stderr: expect.stringContaining('1 visited') })

  const report = join(cli.folder, 'report.csv')
  expect(await cli.run(['report', '--site', SITE, '--out', report])).toMatchObject({ status: 0 })
  expect(readFileSync(report, 'utf8')).toMatch(new RegExp(`Desk.*${firmware}.*passed`, 'i'))
}

async function forgetAndAdopt({ succeed, stones: [stone], macs: [mac], firmware }) {
  await succeed('stone', 'remove', '7', '--without-reset', '--yes')
  const adopted = await succeed('stone', 'adopt', mac, '--name', 'Desk')
  expect(adopted).toMatchObject([{ mac, stoneId: 7, major: 300, minor: 400, firmware, stage: 'done' }])
  await succeed('config', 'apply', PROFILE.name, mac)
  expect(stone.relay).toBe(true)
}

async function recover({ cli, radio, stones: [stone], macs: [mac] }) {
  expect(await stored(stone, 'adminKey')).toHaveLength(16)
  stone.powerCycle()
  const result = await cli.run(['recover', mac, '--yes', '--timeout', '120', '--radio', await radio()])
  expect(result.lines, result.stderr).toMatchObject([{ mac, status: 'done' }])
  await expectStored(stone, 'adminKey', undefined)
}

async function replaceAndRemove({ succeed, stones: [, spare], macs: [oldMac, mac] }) {
  const replaced = await succeed('replace', '7', mac, '--yes', '--leave', 'on', '--timeout', '300')
  expect(replaced).toMatchObject([{ stoneId: 7, name: 'Desk', mac, oldMac, status: 'done' }])
  expect(spare.relay).toBe(true)
  const inherited = { stoneId: 7, ibeaconMinor: 400, ...PROFILE.settings }
  for (const [name, value] of Object.entries(inherited)) await expectStored(spare, name, value)

  expect(await stored(spare, 'adminKey')).toHaveLength(16)
  expect(await succeed('stone', 'remove', '7', '--yes')).toMatchObject([{ mac, idFreed: true }])
  await expectStored(spare, 'adminKey', undefined)
}

async function addWithoutPlan({ succeed, stones: [stone], macs: [mac], firmware }) {
  const options = ['--name', 'Fan', '--room', 'Attic', '--yes', '--leave', 'off', '--timeout', '300']
  const added = await succeed('stone', 'add', mac, ...options)
  // The plan that is still loaded gives this address its id.
  expect(added).toMatchObject([{ mac, name: 'Fan', room: 'Attic', stoneId: 7, status: 'done', firmware }])
  expect(stone.relay).toBe(false)
  await expectStored(stone, 'stoneId', 7)
}

const DAY = [
  setUp,
  switchAndLock,
  changeAndUndo,
  scan,
  handOver,
  forgetAndAdopt,
  recover,
  replaceAndRemove,
  addWithoutPlan,
]

test.each(VERSIONS)("an installer's day on firmware %s", async (firmware) => {
  const site = await emulatedSite({ firmware }, { firmware })
  for (const step of DAY) await step({ ...site, firmware })
  expect(site.stones.flatMap(crashes)).toEqual([])
})
