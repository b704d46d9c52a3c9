import { describe, expect, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { factsOf, tablesOf } from '../../shared/inspection-text.ts'
import { analyse } from '../../shared/waveform.ts'
import { inspectStone } from '../../src-main/features/inspector/inspect.ts'
import { fetchSamples } from '../../src-main/features/inspector/power-samples.ts'
import { StoneControl } from '../../src-main/stone/control.ts'
import { building, planFor, runPlan } from '../support/bench.js'
import { expectNoKeys } from '../support/secrets.js'

/** Provisioned stones. `ask` calls the inspector about the first one. */
async function site(...specs) {
  const { clock, stones, launch, until } = building(specs.length > 0 ? specs : [{}])
  const studio = await launch()
  await runPlan(studio, planFor(stones))
  const [stone] = stones
  const ask = (method, ...args) => clock.run(studio.inspector[method](stone.mac, ...args))
  const sent = []
  stone.onCommand = (name) => void sent.push(name)
  const stages = () =>
    studio.openSite
      .ledger()
      .list()
      .map(({ stage }) => stage)
  return { clock, studio, stone, stones, ask, sent, stages, until }
}

const withStatus = ({ items }, status) => Object.keys(items).filter((name) => items[name].status === status)

describe('an inspection', () => {
  test('reads everything of the latest firmware without changing anything, and is kept', async () => {
    const { studio, stone, ask, sent, clock } = await site({ presence: [3] })
    const rule = '0119007f02f8f8ffff0194110000'
    // A stone knows no presence in its first half minute.
    await clock.advance(60_000)
    await ask('send', { name: 'addBehaviour', fields: { behaviour: rule } })
    await clock.run(studio.act(stone.mac, { type: 'switch', intensity: 0 }))
    sent.length = 0

    const inspection = await ask('inspect')
    expect(withStatus(inspection, 'ok')).toEqual(Object.keys(inspection.items))
    expect(sent.filter((name) => !/^get|^noOperation/.test(name))).toEqual([])
    expect(inspection).toMatchObject({
      level: 'admin',
      simulated: true,
      items: {
        firmware: { value: '5.7.0' },
        mac: { value: stone.mac },
        resetCounter: { value: stone.getState('resetCounter') },
        resetReason: { value: { reasons: ['Software reset'] } },
        behaviours: { value: [{ index: 0, hex: rule, sentence: expect.stringContaining('dim to 25%') }] },
      },
    })
    expect(factsOf(inspection).Automation[1].text).toContain('room 3')
    expect(tablesOf(inspection).switchHistory.rows[0].slice(1)).toEqual([
      'Off',
      'Off',
      'Bluetooth connection',
    ])
    expect(studio.inspector.last(stone.mac)).toBe(inspection)

    studio.sites.create({ name: 'Another' })
    studio.selectSite('Another')
    expect(studio.inspector.all()).toEqual([])
  })

  test('tells an old firmware from a key that is too low', async () => {
    const { studio, stone, clock, ask, sent } = await site({ firmware: '5.1.0' })
    const lacking = ['mac', 'ram', 'presence', 'microapps']
    const asAdmin = await ask('inspect')
    expect(withStatus(asAdmin, 'unsupported')).toEqual(lacking)
    expect(asAdmin.items.clock.status).toBe('ok')
    expect(sent).not.toContain('getMicroappInfo')

    const { basic, member } = studio.openSite.keys
    const asMember = await clock.run(
      inspectStone((work) => studio.tools.links.visit(stone.mac, { basic, member }, work)),
    )
    expect(withStatus(asMember, 'unsupported')).toEqual(lacking)
    expect(asMember.items.uptimeSeconds).toEqual({ status: 'needsKey', reason: 'Needs the admin key' })
    expect(asMember.items.errors.status).toBe('ok')
  })

  test('works over a line that tells no versions, without sending an old firmware its upload command', async () => {
    const { studio, stone, clock } = await site({ firmware: '5.4.0' })
    const types = []
    const overSerial = (work) =>
      studio.visit(stone.mac, (real) =>
        work({
          mode: 'normal',
          level: 'admin',
          characteristics: null,
          control: new StoneControl(
            (type, payload) => (types.push(type), real.control.exchange(type, payload)),
            clock,
          ),
          readMac: () => real.readMac(),
          readVersions: async () => ({ firmware: null, hardware: null }),
        }),
      )
    const inspection = await clock.run(inspectStone(overSerial))
    expect(withStatus(inspection, 'unavailable')).toEqual(['firmware', 'hardware', 'gatt'])
    expect(withStatus(inspection, 'unsupported')).toEqual(['microapps'])
    expect(types).not.toContain(90)
  })

  test('loses only the items that fail, even when they break the link', async () => {
    const { stone, ask } = await site()
    let drops = 0
    stone.onCommand = (name) => {
      if (name === 'getUicr') return 'UNSPECIFIED'
      if (name === 'getUptime') return { fault: 'loss', when: 'before' }
      if (name === 'getPresence' && drops++ === 0) return { fault: 'drop', when: 'before' }
    }
    const inspection = await ask('inspect')
    expect(withStatus(inspection, 'failed')).toEqual(['uicr', 'uptimeSeconds'])
    expect(withStatus(inspection, 'ok')).toHaveLength(Object.keys(inspection.items).length - 2)
  })

  test('keeps what it had when the stone loses power', async () => {
    const { stone, ask } = await site()
    stone.onCommand = (name) =>
      name === 'getRamStatistics' && { fault: 'powerCut', when: 'before', ms: Infinity }
    const { items } = await ask('inspect')
    expect([items.switchHistory.status, items.ram.status, items.microapps.status]).toEqual([
      'ok',
      'failed',
      'failed',
    ])
  })
})

test('the clock and the errors are put right, and a reboot restarts the stone', async () => {
  const { studio, stone, clock, ask } = await site()
  await clock.advance(61_000)
  stone.setState('time', stone.localTime - 3725)
  stone.setState('errors', ['overcurrent'])
  const before = await ask('inspect')
  expect(Math.abs(before.items.clock.value.driftSeconds + 3725)).toBeLessThanOrEqual(2)
  expect(factsOf(before).Clock[1].text).toMatch(/^1 h 2 min \d s behind$/)

  expect(Math.abs((await ask('setTime')).driftSeconds)).toBeLessThanOrEqual(1)
  stone.onCommand = (name) => name === 'resetErrors' && 'SUCCESS'
  await expect(ask('resetErrors')).rejects.toMatchObject({ code: 'NOT_APPLIED' })
  stone.onCommand = null
  expect(await ask('resetErrors')).toEqual(['overcurrent'])
  expect(studio.inspector.last(stone.mac).items.errors.value).toEqual([])

  await ask('reboot')
  await clock.advance(8000)
  expect((await ask('inspect')).items.resetCounter.value).toBe(before.items.resetCounter.value + 1)
})

describe('power samples', () => {
  test('all six kinds come in volts and amperes', async () => {
    const { stone, clock, ask } = await site({ load: 'heater', states: { switchcraftEnabled: true } })
    const fetch = async (kind) => (await ask('samples', kind)).value
    for (const kind of ['softFuse', 'switchcraft', 'switchcraftMissed']) expect(await fetch(kind)).toBeNull()
    for (const kind of ['filtered', 'unfiltered']) {
      const { voltage, realPowerW } = analyse(await fetch(kind))
      expect(voltage.rms / 230).toBeCloseTo(1, 1)
      expect(realPowerW / 1500).toBeCloseTo(1, 1)
    }

    stone.pressWallSwitch()
    await clock.advance(1000)
    const dip = await fetch('switchcraft')
    expect(dip).toMatchObject({ scale: 'borrowed', amperes: null, volts: { length: 400 } })
    expect(analyse(dip, 0).voltage.rms / 230).toBeCloseTo(1, 1)
    expect(analyse(dip, 1).voltage.rms).toBeLessThan(150)
    const switchedOff = await fetch('switch')
    expect(analyse(switchedOff, 0).current.rms).toBeGreaterThan(6)
    expect(analyse(switchedOff, 2).current.rms).toBeLessThan(0.1)

    stone.setState('softFuseCurrent', 3000)
    await ask('reboot')
    await clock.advance(15_000)
    stone.pressWallSwitch()
    await clock.advance(15_000)
    const fuse = await fetch('softFuse')
    expect(fuse.volts).toBeNull()
    expect(analyse(fuse).current.rms).toBeGreaterThan(6)
  })

  test('the kind that came with 5.3 shows as not supported before it', async () => {
    const { ask } = await site({ firmware: '5.2.1' })
    expect(await ask('samples', 'switch')).toMatchObject({ status: 'unsupported' })
    expect(await ask('samples', 'filtered')).toMatchObject({ status: 'ok' })
  })

  test('real power is withheld when the mains slips between the reads', async () => {
    let reads = 0
    const send = async () => {
      const slip = reads++ * 0.3
      const samples = Array.from({ length: 100 }, (_, i) =>
        Math.round(1000 * Math.sin((i * Math.PI) / 50 + slip)),
      )
      return { timestamp: 0, sampleIntervalUs: 200, offset: 0, multiplier: 0.2, samples }
    }
    const session = { level: 'admin', control: { send }, readVersions: async () => ({ firmware: '5.7.0' }) }
    const { value } = await fetchSamples(session, 'filtered')
    expect(value.phaseSlipDegrees).toBeCloseTo(34.4, 0)
    expect(analyse(value).realPowerW).toBeNull()
  })
})

describe('the console', () => {
  const mesh = (inner, head = '00010000') => ({ type: 33, hex: head + inner })
  const FUSE = '320000000100' + '0080'
  const RESET = '0501000400efbeadde'

  test('decodes results, and explains refusals', async () => {
    const { ask } = await site({ firmware: '5.4.0' })
    expect(await ask('send', { type: 2, hex: '22 00 0000 0000' })).toMatchObject({
      name: 'getState',
      success: true,
      decoded: { state: 'stoneId', value: 1 },
    })
    expect(await ask('send', { type: 20, hex: '' })).toMatchObject({
      success: false,
      resultName: 'WRONG_PAYLOAD_LENGTH',
    })
    expect((await ask('send', { name: 'getFilterSummaries', fields: {} })).note).toMatch(/needs 5.5.0/)
    expect((await ask('send', { type: 999, hex: '' })).note).toBe('Not supported by this firmware.')
    expect(await ask('send', { name: 'disconnect', fields: {} })).toMatchObject({
      success: true,
      resultCode: null,
    })
  })

  test('sends nothing harmful without a confirmation, however it is spelt', async () => {
    const { ask, sent, stone, stages } = await site()
    for (const command of [
      { name: 'factoryReset', fields: {} },
      { type: 1, hex: 'efbeadde' },
      mesh(RESET),
      { name: 'goToDfu', fields: {} },
      { type: 11, hex: '00' },
      { type: 0, hex: '01'.repeat(150) },
      { name: 'setState', fields: { stateType: 'softFuseCurrent', value: '0080' } },
      { type: 3, hex: FUSE },
      mesh(`0503000800${FUSE}`, '0002000101'),
    ]) {
      await expect(ask('send', command)).rejects.toMatchObject({ code: 'CONFIRMATION_REQUIRED' })
    }
    await expect(ask('factoryReset', {})).rejects.toMatchObject({ code: 'CONFIRMATION_REQUIRED' })
    expect(sent).toEqual([])
    expect(stages()).toEqual(['done'])

    await ask('send', { type: 3, hex: FUSE }, { confirmed: true })
    expect(stone.getState('softFuseCurrent')).toBe(0x8000)
  })

  test('neither echoes nor returns a key', async () => {
    const { ask, studio, clock } = await site()
    const uartKey = '0f1e2d3c4b5a69788796a5b4c3d2e1f0'
    const setKey = (value) =>
      ask('send', { name: 'setState', fields: { stateType: 'uartKey', value } }, { confirmed: true })
    const outcomes = [await setKey(uartKey), await setKey(`${uartKey}z`).catch((error) => error)]

    // A stone that, unlike the real firmware, gives keys away.
    const { admin } = studio.openSite.keys
    const leaked = {
      2: Buffer.from(`9e0000000000${uartKey}`, 'hex'),
      51: Buffer.concat([Buffer.of(1), admin]),
    }
    const exchange = async (type) => ({ resultCode: 0, payload: leaked[type] })
    studio.visit = (_, work) =>
      work({
        level: 'admin',
        control: new StoneControl(exchange, clock),
        readVersions: async () => ({ firmware: null }),
      })
    outcomes.push(
      await ask('send', { name: 'getState', fields: { stateType: 'uartKey' } }),
      await ask('send', { type: 51, hex: '0000' }),
    )

    expect(outcomes.map(({ success, code }) => success ?? code)).toEqual([true, 'INVALID_INPUT', true, true])
    expectNoKeys(JSON.stringify(outcomes), [uartKey, toHex(admin)])
  })

  describe('a factory reset', () => {
    const confirmed = { confirmed: true }

    test('keeps the id reserved, and the plan sets the stone up again under it', async () => {
      const { ask, studio, stone, stones, stages, until } = await site({}, {})
      await ask('inspect')
      await ask('factoryReset', confirmed)
      expect(stages()).toEqual(['reserved', 'done'])
      expect(studio.provisioning.queue.rows[0].status).not.toBe('done')
      expect(studio.inspector.last(stone.mac)).toBeUndefined()
      await until(() => stone.mode === 'setup')
      await runPlan(studio, planFor(stones))
      expect([stages(), stone.getState('stoneId')]).toEqual([['done', 'done'], 1])
    })

    test('leaves the record when refused, and in doubt when unanswered', async () => {
      const { ask, studio, stone, stages } = await site()
      const before = studio.openSite.ledger().list()
      const inspection = await ask('inspect')
      expect((await ask('send', { type: 1, hex: '00000000' }, confirmed)).success).toBe(false)
      expect(studio.openSite.ledger().list()).toEqual([{ ...before[0], changedAt: expect.any(Number) }])
      expect(studio.inspector.last(stone.mac)).toBe(inspection)

      stone.onCommand = (name) => name === 'factoryReset' && { fault: 'drop', when: 'after' }
      await expect(ask('factoryReset', confirmed)).rejects.toMatchObject({ code: 'DISCONNECTED' })
      expect(stages()).toEqual(['written'])
    })

    test('through the mesh puts its targets in doubt', async () => {
      const { ask, stages } = await site({}, {}, {})
      await ask('send', mesh(RESET, '0002000102'), confirmed)
      expect(stages()).toEqual(['done', 'written', 'done'])
    })
  })
})
