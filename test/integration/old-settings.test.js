import { describe, expect, test } from 'vitest'
import { checkEdit } from '../../src-main/features/config/config.ts'
import { checkWithoutStone } from '../../src-main/features/config/tables.ts'
import { oldSite } from '../support/old-site.js'
import { expectNoKeys } from '../support/secrets.js'

const V0 = { firmware: '0.4.3' }
const code = (code) => ({ code })

async function office(...specs) {
  const world = await oldSite(...specs)
  const { config } = world.studio
  return {
    ...world,
    config,
    set: (values, options, mac = world.mac) => world.run(config.set(mac, Object.entries(values), options)),
    get: async (name, mac = world.mac) => (await world.run(config.read(mac, undefined, [name]))).readings[0],
    finish: async (queue) => (await world.run(queue.whenIdle()), queue.rows),
  }
}

describe('firmware 0.4.3', () => {
  test('has all 48 types in its table, and is asked for no secret', async () => {
    const { studio, config, mac, run, keys } = await office(V0)
    const traffic = []
    studio.tools.radio.traffic.on((event) => traffic.push(event))
    const answer = await run(config.read(mac))

    expect(answer.table.map(({ type }) => type).sort((a, b) => a - b)).toEqual([...Array(48).keys()])
    const typesWith = (absent) =>
      answer.table.filter((_, index) => answer.readings[index].absent === absent).map(({ type }) => type)
    expect(typesWith('key')).toEqual([35, 36, 37, 13])
    expect(typesWith('unreadable')).toEqual([24, 25, 26, 27, 28, 29])
    expect(typesWith('unsupported')).toEqual([1, 2, 5, 10, 38])
    expect(typesWith(null)).toHaveLength(33)
    expect(traffic.length).toBeGreaterThan(33)
    expectNoKeys(JSON.stringify([answer, traffic, config.audit.list({ limit: 100 })]), keys)
  })

  test('takes a value of every setting that has a range, logs each once, and undoes them', async () => {
    const { config, set, get, finish, audited } = await office(V0)
    const values = {
      name: 'Hall',
      ibeaconMajor: 77,
      ibeaconMinor: 78,
      stoneId: 79,
      scanInterval: 900,
      scanFilter: 1,
    }
    for (const { name, range } of config.table('0.4').settings) {
      if (name in values || !range || range.kind === 'uuid') continue
      values[name] =
        range.choices?.at(-2) ?? (range.kind === 'decimal' ? 0.171 : Math.min(range.max, range.min + 41))
    }
    const before = await get('txPower')

    const { changes, changeId } = await set(values, { allowDangerous: true })
    expect(changes).toHaveLength(32)
    expect(audited()).toHaveLength(32)
    expect(audited()).toContain('writeConfig txPower=0 SUCCESS')
    expect(await get('powerZero')).toEqual({ name: 'powerZero', absent: null, current: 0.171, stored: 0.171 })

    expect(await finish(config.jobs.undo(changeId, { allowDangerous: true }))).toMatchObject([
      { status: 'done' },
    ])
    expect(await get('txPower')).toEqual(before)
  })

  test.each([
    [{ scanFilter: 4 }, {}, /0 to 3/],
    [{ meshEnabled: 'on' }, {}, /cannot be set/],
    [{ adminKey: '00' }, { allowDangerous: true }, /is a key/],
    [{ bootDelay: 0 }, {}, /reset at every start/],
    [{ floor: 1 }, { temporary: true }, /stores every value/],
    [{ softOnSpeed: 4 }, {}, /no setting/],
  ])('refuses %o, and writes nothing', async (values, options, cause) => {
    const { set, audited } = await office(V0)
    const error = await set(values, options).catch((thrown) => thrown)
    expect(`${error.message} ${error.remedy}`).toMatch(cause)
    expect(audited()).toEqual([])
  })

  test('has profiles of its own', async () => {
    const { config, stones, mac, run, set, finish } = await office(V0, V0, {})
    await set({ scanFilter: 2 })
    const profile = await run(config.saveProfile(mac, 'Old'))
    expect(profile).toMatchObject({ protocol: 0, settings: { scanFilter: 2 } })
    const rows = await finish(config.jobs.apply(profile, [stones[1].mac, stones[2].mac]))
    expect(rows).toMatchObject([
      { status: 'done', changes: [{ name: 'scanFilter' }] },
      { status: 'failed', error: code('PROTOCOL_NOT_SUPPORTED') },
    ])
  })
})

describe.each(['3.0.6', '4.0.1'])('firmware %s', (firmware) => {
  test('has no defaults or temporary values, and says what it lacks', async () => {
    const { config, mac, run, set, get } = await office({ firmware })
    const { readings } = await run(config.read(mac))
    expect(readings.filter((reading) => 'default' in reading)).toEqual([])
    expect(await get('txPower')).toMatchObject({ current: 4, stored: 4 })
    expect((await get('softOnSpeed')).absent).toBe('unsupported')
    await expect(set({ txPower: 0 }, { temporary: true })).rejects.toThrow(/stores every value/)
  })

  test('shares profiles with firmware 5, drifts, and is put back', async () => {
    const { config, stones, mac, run, set, get, finish, audited } = await office({ firmware }, {})
    const { changeId } = await set({ txPower: -8, dimmingAllowed: 'on', ibeaconMinor: 77 })
    expect(audited()).toContain('setState txPower=-8 (stored) SUCCESS')
    const profile = await run(config.saveProfile(mac, 'Lamps'))
    const macs = stones.map((stone) => stone.mac)
    expect((await finish(config.jobs.apply(profile, macs))).map(({ status }) => status)).toEqual([
      'done',
      'done',
    ])
    expect((await run(config.compare(macs, profile))).rows.filter(({ differs }) => differs)).toEqual([])

    await finish(config.jobs.undo(changeId))
    expect((await get('dimmingAllowed')).current).toBe(false)
    expect((await run(config.drift(mac))).differences.map(({ name }) => name)).toEqual([
      'dimmingAllowed',
      'txPower',
    ])
  })
})

test('before the stone is known, only what no generation takes is refused', () => {
  const check = (name, value) => () =>
    checkWithoutStone([name], (table) => checkEdit(table, [[name, value]], {}))
  expect(check('txPower', -30)).not.toThrow()
  expect(check('scanFilter', 2)).not.toThrow()
  expect(check('scanFilter', 9)).toThrow(/no value/)
  expect(check('txPower', 5)).toThrow(/no value/)
  expect(check('colour', 5)).toThrow(/no setting/)
})
