import { parse } from 'csv-parse/sync'
import { describe, expect, test } from 'vitest'
import { CHECK_NAMES, verdictOf } from '../../shared/api/handover.ts'
import { hexOfRule } from '../../shared/behaviours/rule.ts'
import { toHex } from '../../shared/bytes.ts'
import { html } from '../../shared/html.ts'
import { exportPlan } from '../../src-main/features/plans/export-plan.ts'
import { readPlan } from '../../src-main/features/plans/read-plan.ts'
import { BEHAVIOURS } from '../../src-main/simulator/stored-rules.ts'
import { building, planOf, runPlan } from '../support/bench.js'
import { kill } from '../support/crash.js'
import { scratchFolder } from '../support/scratch.js'
import { expectNoKeys } from '../support/secrets.js'

const LAMPS = { name: 'Lamps', protocol: 5, settings: { txPower: -4 } }
const RELAY = { relay: true, meshSeconds: 0 }

/** A provisioned site. `rows` adds to the plan's rows. */
async function office(specs, { rows = [], ...options } = {}) {
  const world = building(specs)
  const studio = await world.launch(options)
  studio.config.profiles.add(LAMPS)
  await runPlan(studio, planOf(world.stones.map(({ mac }, index) => ({ mac, ...rows[index] }))))
  return { ...world, stone: world.stones[0], ...controlsOf(world, studio) }
}

function controlsOf({ clock }, studio) {
  const stored = () => studio.handover.stones(studio.openSite.ledger())
  async function verify(options) {
    await clock.run(studio.handover.start({ idleTimeoutMs: 60_000, ...options }).queue.whenIdle())
    return stored().map(({ checks }) => checks)
  }
  return { studio, stored, verify }
}

const check = (status, detail = /./) => ({ status, detail: expect.stringMatching(detail) })
const withStatus = (checks, status) => CHECK_NAMES.filter((name) => checks[name].status === status)
const isOn = (stone) => stone.getState('switchState').relay

function recordCommands(stone) {
  const names = []
  stone.onCommand = (name) => void names.push(name)
  return names
}

describe('the checks', () => {
  test('pass on a good site, and only read', async () => {
    const { verify, stone, stored } = await office(2, { rows: [{ profile: 'Lamps' }] })
    const commands = recordCommands(stone)
    const results = await verify()
    expect(results.map((checks) => withStatus(checks, 'notRun'))).toEqual([
      ['behaviours', 'relay', 'load'],
      ['profile', 'behaviours', 'relay', 'load'],
    ])
    expect(results.map(verdictOf)).toEqual(['passed', 'passed'])
    expect(results[0].mesh.detail).toBe('Stone 2 repeated its state.')
    expect(stored()[0]).toMatchObject({ firmware: '5.7.0', rssi: expect.any(Number) })
    expect(commands.filter((name) => !/^get|^disconnect/.test(name))).toEqual([])
  })

  test('each fail on their own fault, with the evidence', async () => {
    const specs = [{}, {}, {}, {}, { position: { x: 900, y: 0 } }, {}, {}]
    const { verify, stones, studio, clock, stored } = await office(specs, {
      rows: { 3: { profile: 'Lamps' } },
    })
    // The time that provisioning gave is still going round the mesh.
    await clock.advance(2000)
    stones[0].setState('ibeaconMinor', 999)
    stones[1].setState('time', stones[1].localTime - 3600)
    stones[2].setState('errors', ['overcurrent'])
    stones[3].setState('txPower', 0)
    stones[5].powerOff()
    expect(verdictOf((await verify())[5])).toBe('untested')
    expect(studio.handover.run.queue.ranOutOfTime).toBe(true)
    await clock.run(studio.handover.run.failUnheard())

    const results = stored().map(({ checks }) => checks)
    expect(results.map((checks) => withStatus(checks, 'failed').join())).toEqual([
      'identity',
      'clock',
      'errors',
      'profile',
      'mesh',
      'reachable',
      '',
    ])
    expect(results.slice(0, 6)).toMatchObject([
      { identity: check('failed', /minor is 999, not 1/) },
      { clock: check('failed', /(1 h|59 min).* behind/) },
      { errors: check('failed', /Overcurrent/) },
      { profile: check('failed', /txPower is 0 instead of -4/) },
      { mesh: check('failed', /150 s/) },
      { reachable: check('failed', /not heard/), identity: check('notRun') },
    ])
  })

  test('that cannot run keep a stone from passing', async () => {
    const { verify, stones } = await office(2)
    stones[0].onCommand = (name) => name === 'getTime' && 'NOT_IMPLEMENTED'
    const [old] = await verify()
    expect(old).toMatchObject({ clock: check('notRun', /firmware/), errors: check('passed') })
    expect(verdictOf(old)).toBe('incomplete')

    stones[0].powerOff()
    const [, alone] = await verify({ macs: [stones[1].mac] })
    expect(alone.mesh).toMatchObject(check('notRun', /No other stone/))
    expect(verdictOf(alone)).toBe('incomplete')
  })

  test("believe a dongle's word on the mesh", async () => {
    const world = building([{}, { position: { x: 900, y: 0 } }, { dongle: true, rssi: -50 }])
    const studio = await world.launch()
    await runPlan(studio, planOf(world.stones.map(({ mac }) => ({ mac }))))
    studio.simulatedPort.open = () => world.stones[2].serialPort.open()
    studio.dongle.choose('sim')
    await world.clock.run(studio.dongle.ready())
    const [near, far, attached] = await controlsOf(world, studio).verify({ relay: true })
    expect(near.mesh).toMatchObject(check('passed'))
    expect(far.mesh).toMatchObject(check('failed', /dongle did not hear/))
    expect(attached).toMatchObject({
      reachable: check('passed', /serial/),
      relay: check('notRun', /no relay/),
    })
  })

  test('are not inherited by a replacement, and a stranger is refused', async () => {
    const { verify, studio, stored, stone } = await office(1)
    expect((await verify())[0].identity.status).toBe('passed')
    studio.openSite.ledger().update(1, { mac: 'c0:00:00:00:00:01' })
    expect(verdictOf(stored()[0].checks)).toBe('untested')
    expect(() => studio.handover.start({ macs: [stone.mac] })).toThrow(/not among/)
    expect(() => studio.handover.start({ room: 'Attic' })).toThrow(/Attic/)
  })
})

test('a stone that only waits to be heard in the mesh does not keep the next from its turn', async () => {
  const apart = Array.from({ length: 5 }, (_, index) => ({ position: { x: 900 * index, y: 0 }, rssi: -60 }))
  const { studio, until } = await office(apart, { maxLinks: 1 })
  const { queue } = studio.handover.start()
  await until(() => queue.rows.every(({ step }) => step === 'mesh'), 30_000)
  expect(queue.rows.map(({ result }) => result.checks.identity.status)).toEqual(Array(5).fill('passed'))
})

describe('the relay test', () => {
  test('follows the load, and leaves each stone as it was', async () => {
    const lamp = { load: 'lamp' }
    const { verify, stones, studio, clock, stored } = await office([
      lamp,
      lamp,
      lamp,
      { load: 'none' },
      lamp,
      lamp,
    ])
    const act = (index, action) => clock.run(studio.act(stones[index].mac, action))
    await clock.advance(70_000)
    await act(1, { type: 'switch', intensity: 0 })
    await act(2, { type: 'allowDimming', on: true })
    await act(2, { type: 'switch', intensity: 40 })
    await act(4, { type: 'lock', on: true })
    stones[5].setState('powerUsage', 60_000)
    const before = stones.map((stone) => stone.getState('switchState'))
    const sentToLocked = recordCommands(stones[4])

    const works = { relay: check('passed'), load: check('passed', /(59|60|61) W .* closed, and 0 W/) }
    expect(await verify(RELAY)).toMatchObject([
      works,
      works,
      works,
      { relay: check('passed'), load: check('notRun', /No load/) },
      { relay: check('notRun', /locked/), load: check('notRun') },
      { load: check('failed', /stuck closed/) },
    ])
    await clock.advance(5000)
    expect(stones.map((stone) => stone.getState('switchState'))).toEqual(before)
    expect(sentToLocked).not.toContain('switch')
    expect(stored().filter(({ restoreTo }) => restoreTo)).toEqual([])
  })

  test('hands a stone back to its behaviours', async () => {
    const { verify, stone, studio, clock } = await office([{ load: 'lamp' }])
    const send = (...command) => clock.run(studio.visit(stone.mac, ({ control }) => control.send(...command)))
    await send('addBehaviour', { behaviour: hexOfRule(BEHAVIOURS.officeHours) })
    await send('switch', { value: 254 })
    expect((await verify(RELAY))[0].relay.status).toBe('passed')
    expect((await send('getBehaviourDebug')).overrideState).toBe(128)
  })

  test('fails a stone that does not switch', async () => {
    const { verify, stone } = await office(1)
    stone.onCommand = (name) => name === 'switch' && 'SUCCESS'
    expect(await verify(RELAY)).toMatchObject([
      { relay: check('failed', /100%, not 0%/), load: check('notRun') },
    ])
  })

  test('puts the relay back after a link that drops at any command', async () => {
    const { verify, stone, stored } = await office([{ load: 'lamp' }])
    const commands = recordCommands(stone)
    await verify(RELAY)
    for (let victim = commands.indexOf('switch'); victim < commands.length; victim++) {
      let count = 0
      stone.onCommand = () => count++ === victim && { fault: 'drop', when: 'after' }
      const [{ load }] = await verify(RELAY)
      expect([load.status, isOn(stone), stored()[0].restoreTo], `at ${victim}`).toEqual([
        'passed',
        true,
        null,
      ])
    }
  })

  test('gives up on a link that drops every time, with the relay put back', async () => {
    const { verify, stone } = await office(1)
    stone.onCommand = (name) => name === 'switch' && isOn(stone) && { fault: 'drop', when: 'after' }
    expect((await verify(RELAY))[0].relay).toMatchObject(check('notRun', /dropped twice/))
    expect(isOn(stone)).toBe(true)
  })

  test('puts the relay back when the studio closes', async () => {
    const { stone, studio, until, clock } = await office(1)
    studio.handover.start(RELAY)
    await until(() => !isOn(stone))
    await clock.run(studio.close())
    expect(isOn(stone)).toBe(true)
  })

  test('is put right by the next test after a kill', async () => {
    const folder = scratchFolder()
    const world = await office(1, { folder })
    const { queue } = world.studio.handover.start(RELAY)
    await world.until(() => !isOn(world.stone))
    kill(world.studio)
    queue.abort('killed')
    await world.clock.advance(20_000)
    expect(isOn(world.stone)).toBe(false)

    const { studio, stored, verify } = controlsOf(world, await world.launch({ folder }))
    expect(studio.handover.report('html').content).toContain('it may not be on again')
    await verify()
    expect([isOn(world.stone), stored()[0].restoreTo]).toEqual([true, null])
  })
})

describe('the report', () => {
  const rowsOf = (studio) => parse(studio.handover.report('csv').content, { bom: true, columns: true })

  test('keeps names as text, lists findings, and holds no key', async () => {
    const rows = [
      { name: '=1+1', room: '<i>Hall' },
      { name: '<b>"x"', room: '@Attic' },
    ]
    const { studio, verify, stones } = await office(2, { rows, name: '</title><b>' })
    stones[0].setState('errors', ['overcurrent'])
    await verify()
    const { content, fileName } = studio.handover.report('html')
    expect(content).not.toMatch(/<b>|<i>|<script/)
    expect(content).toContain('&#60;b&#62;&#34;x&#34;')
    expect(content).toMatch(/<svg[^]*Hall[^]*<\/svg>/)
    expect(fileName).toMatch(/^handover-title-b-simulated-[\d-]+\.html$/)
    expect(rowsOf(studio).find(({ stoneId }) => stoneId === '1')).toMatchObject({
      name: "'=1+1",
      mac: stones[0].mac,
      result: 'failed',
      errors: 'failed',
      relay: 'not run',
      findings: expect.stringMatching(/^Critical/),
    })
    const keys = [...Object.values(studio.openSite.keys), studio.openSite.ledger().keysOf(1).meshDeviceKey]
    expectNoKeys(content + studio.handover.report('csv').content, keys.map(toHex))
  })

  test('its CSV and the site as built load as plans, and rooms differ by floor but not by case', async () => {
    const { studio } = await office(5)
    const ledger = studio.openSite.ledger()
    const labels = [
      { name: '=1+1', floor: '-1', room: 'Toilet' },
      { name: 'A & <B> _x0041_', floor: '2', room: 'Toilet' },
      { name: 'Total', floor: '2', room: null },
      { name: '007', floor: null, room: null },
      { name: 'Café; "left"', floor: '-1', room: null },
    ]
    labels.forEach((own, index) => ledger.update(index + 1, own))
    const wanted = ledger
      .list()
      .map(({ name, floor, room, mac, stoneId }) => [stoneId, name, floor, room, mac])
    const exported = ['xlsx', 'csv'].map((format) => exportPlan(ledger, format).bytes)
    for (const bytes of [...exported, Buffer.from(studio.handover.report('csv').content)]) {
      const { rows, problems } = readPlan(bytes)
      expect(problems.filter(({ severity }) => severity === 'error')).toEqual([])
      expect(
        rows.map(({ name, floor = null, room, mac, stoneId }) => [stoneId, name, floor, room, mac]).sort(),
      ).toEqual(wanted)
    }

    ledger.update(3, { room: 'TOILET' })
    const headings = studio.handover.report('html').content.match(/toilet \(floor [^)]+/gi)
    expect(headings).toEqual(['Toilet (floor -1', 'Toilet (floor 2'])
    ledger.resetConfirmed(4)
    expect(exportPlan(ledger, 'csv')).toMatchObject({ stones: 4, leftOut: ['007'] })
  })

  test('never mixes real and simulated stones', async () => {
    const { studio, verify, stone } = await office(1)
    await verify()
    const real = studio.openSite.ledger(false)
    real.insert({ stoneId: 1, mac: stone.mac, name: 'Real lamp', state: 'verified', chosenBy: 'plan' }, {})
    expect(rowsOf(studio)).toMatchObject([{ name: 'Stone 1', source: 'SIMULATED', identity: 'passed' }])
    studio.openSite.ledger(true).remove(1)
    expect(rowsOf(studio)).toMatchObject([{ name: 'Real lamp', source: 'real', identity: 'not run' }])
    expect(studio.handover.report('html').content).not.toContain('SIMULATED')
  })

  test('escapes every value of a template once', () => {
    expect(html`<p title="${`"'`}">${['<', html`<br />`, 0, null, false]}${'&'}</p>`.markup).toBe(
      '<p title="&#34;&#39;">&#60;<br />0&#38;</p>',
    )
  })
})
