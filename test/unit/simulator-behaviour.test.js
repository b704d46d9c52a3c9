import { describe, expect, test } from 'vitest'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { blocksFrom, bytes, hex, identity, le, rig, setUpRig } from '../support/raw-stone-client.js'

const [TEMPORARY, STORED, DEFAULT] = [0, 1, 2]
const NOON = 1_736_164_800
const otherMesh = { meshNetworkKey: new Uint8Array(16) }

describe('states (cs_State.cpp, cs_StateData.cpp)', () => {
  test('a new plug has the defaults of the firmware and of its board', async () => {
    const client = rig().connect()
    const expected = {
      5: le(10_000, 4),
      8: '8a9a722fe331e4a2f04a75e13e4243a6',
      9: 'c4',
      11: '04',
      12: 'a000',
      20: '4b',
      40: le(168, 2),
      42: 'ec',
      45: '9dffffff',
      47: 'ffffff7f',
      50: le(16_000, 2),
      60: hex('CRWN'),
      149: le(8 * 3600, 4) + le(19 * 3600, 4),
      150: '01000000',
    }
    for (const [type, value] of Object.entries(expected)) expect(await client.get(Number(type))).toBe(value)
  })

  test('a temporary value lasts until the next boot, and a stored one beyond', async () => {
    const { connect, powerCycle } = setUpRig()
    const copies = async (client) => [
      await client.get(20),
      await client.get(20, { mode: STORED }),
      await client.get(20, { mode: DEFAULT }),
    ]
    const client = connect()
    expect(await client.set(20, '50')).toBe(0)
    expect(await client.set(20, '55', { mode: TEMPORARY })).toBe(0)
    expect(await copies(client)).toEqual(['55', '50', '4b'])
    await powerCycle()
    expect(await copies(connect())).toEqual(['50', '50', '4b'])
  })

  test('storing the temporary value succeeds, and stores nothing', async () => {
    const client = setUpRig().connect()
    await client.set(20, '55', { mode: TEMPORARY })
    expect(await client.set(20, '55')).toBe(0)
    expect(await client.get(20, { mode: STORED })).toBe('4b')
  })

  test('access depends on the state (cs_Types.cpp)', async () => {
    const client = setUpRig().connect()
    expect(await client.get(150, { level: 'basic' })).toBe('01000000')
    expect(await client.get(129, { level: 'basic' })).toBe(48)
    expect(await client.get(129, { level: 'member' })).toBe('80')
    expect(await client.get(34, { level: 'member' })).toBe(48)
    for (const type of [35, 134, 158, 999]) expect(await client.get(type)).toBe(48)
    expect(await client.set(129, '00')).toBe(48)
    expect(await rig().connect().get(35)).toBe(48)
  })

  test('sizes, ids and modes are checked', async () => {
    const client = setUpRig().connect()
    expect(await client.code(2, '2200')).toBe(32)
    expect(await client.set(20, '5000')).toBe(32)
    expect(await client.set(20, '50', { id: 1 })).toBe(33)
    expect(await client.get(20, { mode: 7 })).toBe(64)
    expect(await client.set(6, '0900', { id: 1 })).toBe(0)
    expect([await client.get(6), await client.get(6, { id: 1 })]).toEqual(['0201', '0900'])
  })

  test('a name shorter than 32 bytes is refused', async () => {
    expect(await rig().connect().set(60, hex('Lounge'))).toBe(18)
  })

  test('states come and go with the firmware', async () => {
    const [older, newer] = ['5.3.0', '5.4.0'].map((firmware) => setUpRig({ firmware }).connect())
    expect([await older.get(136), await older.get(157)]).toEqual(['00000000', 48])
    expect([await newer.get(136), await newer.get(157)]).toEqual([48, '00'])
  })
})

describe('time (cs_SystemTime.cpp)', () => {
  const setTime = (client, seconds) => client.code(30, le(seconds, 4))

  test('runs once set, refuses another for a minute, and is lost at a boot', async () => {
    const { connect, clock, stone, powerCycle } = setUpRig()
    const client = connect()
    expect(await setTime(client, NOON)).toBe(0)
    await clock.advance(10_000)
    expect(await setTime(client, NOON)).toBe(39)
    expect((await client.send(35)).payload).toBe(le(NOON + 10, 4))
    await clock.advance(50_000)
    expect(await setTime(connect(), NOON)).toBe(0)
    await powerCycle()
    await clock.advance(60_000)
    expect(stone.localTime).toBe(0)
  })

  test.each([
    ['5.0.1', 0, NOON + 500],
    ['5.3.0', 0, NOON],
    ['5.4.0', 112, NOON],
    ['5.6.4', 112, NOON],
  ])('firmware %s answers %i, whether it takes the time or not', async (firmware, code, afterSecond) => {
    const { connect, stone } = setUpRig({ firmware })
    const client = connect()
    expect([await setTime(client, NOON), stone.localTime]).toEqual([code, NOON])
    expect([await setTime(client, NOON + 500), stone.localTime]).toEqual([code, afterSecond])
  })

  test('nothing handles it in setup mode (cs_Crownstone.cpp)', async () => {
    const { connect, stone } = rig()
    expect([await setTime(connect(), NOON), stone.localTime]).toEqual([112, 0])
  })

  test('spreads through the mesh, without throttling the neighbours', async () => {
    const specs = [identity(1), identity(2), identity(3, otherMesh), undefined].map((setup) => ({ setup }))
    const { connect, clock, site } = rig(specs)
    await setTime(connect(), NOON)
    await clock.advance(1000)
    expect(site.stones.map((stone) => stone.localTime)).toEqual([NOON + 1, NOON + 1, 0, 0])
    expect(await setTime(connect({}, site.stones[1]), NOON + 100)).toBe(0)
    await clock.advance(1000)
    expect(site.stones[0].localTime).toBe(NOON + 101)
  })

  test('a stone that boots asks its neighbours, who answer after their own first minute', async () => {
    const { clock, stone, powerCycle } = rig([
      { setup: identity(1) },
      { setup: identity(2), timeSet: true, uptimeSeconds: 30 },
    ])
    await powerCycle()
    await clock.advance(25_000)
    expect(stone.localTime).toBe(0)
    await clock.advance(10_000)
    expect(stone.localTime).toBe(toLocalTimestamp(clock.now()))
  })
})

describe('switching (cs_SwitchAggregator.cpp, cs_SmartSwitch.cpp, cs_SafeSwitch.cpp)', () => {
  const dimmable = { relay: false, load: 'lamp', states: { dimmingAllowed: true } }

  /** The switch state after a command that succeeded. */
  async function stateAfter(client, type, value) {
    expect(await client.code(type, value)).toBe(0)
    return client.get(129)
  }

  test('off, toggle and smart on; a dim value closes the relay unless dimming is allowed', async () => {
    const client = setUpRig({ load: 'lamp' }).connect()
    const states = []
    for (const value of ['00', 'fd', 'fd', 'ff', '00', '32']) states.push(await stateAfter(client, 20, value))
    expect(states).toEqual(['00', '80', '00', '80', '00', '80'])
    expect(await stateAfter(client, 40, '01')).toBe('32')
    expect(await stateAfter(client, 40, '00')).toBe('80')
  })

  test('the state reaches flash after 10 s, so an earlier power cut undoes it', async () => {
    for (const [ms, relay] of [
      [9900, true],
      [10_100, false],
    ]) {
      const { connect, clock, stone, powerCycle } = setUpRig()
      await connect().send(20, '00')
      await clock.advance(ms)
      await powerCycle()
      expect(stone.getState('switchState').relay).toBe(relay)
    }
  })

  test('a locked switch reports success and stays', async () => {
    const client = setUpRig().connect()
    await client.send(41, '01')
    for (const type of [20, 23]) expect(await stateAfter(client, type, '00')).toBe('80')
    await client.send(41, '00')
    expect(await stateAfter(client, 23, '00')).toBe('00')
  })

  test('from 5.6 a dimmable stone does not lock, and allowing dimming unlocks', async () => {
    for (const [firmware, locked] of [
      ['5.5.0', '01'],
      ['5.6.0', '00'],
    ]) {
      const client = setUpRig({ firmware }).connect()
      await client.send(41, '01')
      await client.send(40, '01')
      expect(await client.get(55)).toBe(locked)
      expect(await client.code(41, '01')).toBe(0)
      expect(await client.get(55)).toBe(locked)
    }
  })

  test('the lock as a state takes effect at the next boot', async () => {
    const { connect, powerCycle } = setUpRig()
    const client = connect()
    await client.set(55, '01')
    expect(await stateAfter(client, 20, '00')).toBe('00')
    await powerCycle()
    expect(await stateAfter(connect(), 20, '00')).toBe('80')
  })

  test('for a minute a plug closes its relay instead of dimming; one that knows the time dims then', async () => {
    for (const timeSet of [false, true]) {
      const { connect, clock, stone } = setUpRig({ ...dimmable, uptimeSeconds: 10, timeSet })
      expect(await stateAfter(connect(), 20, '28')).toBe('80')
      await clock.advance(49_000)
      expect(stone.getState('switchState').relay).toBe(true)
      await clock.advance(2000)
      expect(await connect().get(129)).toBe(timeSet ? '28' : '80')
    }
  })

  test('a Built-in One tries its dimmer early, and gives up when nothing draws power', async () => {
    for (const [load, state] of [
      ['lamp', '32'],
      ['none', '80'],
    ]) {
      const { connect, clock } = setUpRig({ ...dimmable, load, deviceType: 5, uptimeSeconds: 10 })
      const client = connect()
      expect(await stateAfter(client, 20, '32')).toBe('32')
      await clock.advance(5100)
      expect(await client.get(129)).toBe(state)
    }
  })

  test('in setup mode the relay switches and the dimmer does not; a Guidestone has neither', async () => {
    expect(await stateAfter(rig([dimmable]).connect(), 20, '32')).toBe('80')
    expect(await setUpRig({ deviceType: 2 }).connect().code(20, '64')).toBe(64)
  })

  test('the history keeps the last ten changes with their sources', async () => {
    const client = setUpRig({ load: 'lamp' }).connect()
    await client.send(30, le(NOON, 4))
    for (const value of ['00', '00', '64']) await client.send(20, value)
    await client.send(23, '00')
    const at = le(NOON, 4)
    expect((await client.send(82)).payload).toBe(`03${at}00000004${at}64800004${at}00000002`)
    for (let i = 0; i < 12; i++) await client.send(20, 'fd')
    expect(bytes((await client.send(82)).payload)).toHaveLength(1 + 10 * 8)
  })

  test('multi switch reaches its own mesh only (cs_MultiSwitchHandler.cpp)', async () => {
    const { connect, clock, site } = rig(
      [1, 2, 3].map((id) => ({ setup: identity(id, id === 3 ? otherMesh : {}) })),
    )
    const client = connect()
    expect(await client.code(21, '03 0100')).toBe(34)
    expect(await client.code(21, '03 0100 0200 0300')).toBe(0)
    await clock.advance(400)
    expect(site.stones.map((stone) => stone.getState('switchState').relay)).toEqual([false, false, true])
    expect((await connect({}, site.stones[1]).send(82)).payload.slice(-4)).toBe('0104')
  })
})

describe('measuring and protecting (cs_PowerSampling.cpp, cs_TemperatureGuard.cpp)', () => {
  test('a kettle boils for three minutes, uses 0.1 kWh, and warms the stone', async () => {
    const { connect, clock, stone, powerCycle } = setUpRig({ load: 'kettle', relay: false })
    const idle = stone.getState('temperature')
    expect(stone.getState('powerUsage')).toBe(0)
    await connect().send(20, '64')
    await clock.advance(170_000)
    expect(Math.abs(stone.getState('powerUsage') - 2_000_000)).toBeLessThanOrEqual(20_000)
    expect(stone.getState('temperature')).toBeGreaterThan(idle + 4)
    await clock.advance(1_200_000)
    expect([stone.getState('powerUsage'), stone.getState('temperature')]).toEqual([0, idle])
    expect(await connect().get(130)).toBe(le(360_000e6, 8))
    await powerCycle()
    expect(stone.getState('accumulatedEnergy')).toBe(0)
  })

  test('too much current opens the relay until the error is reset', async () => {
    const { connect, clock } = setUpRig({ load: 'overload', relay: false })
    const client = connect()
    await client.send(20, '64')
    await clock.advance(2100)
    await client.send(20, '64')
    expect([await client.get(139), await client.get(129)]).toEqual(['01000000', '00'])
    await client.send(32, 'ffffffff')
    await client.send(20, '64')
    expect([await client.get(139), await client.get(129)]).toEqual(['00000000', '80'])
  })

  test('too much for the dimmer closes the relay, keeps it closed, and forbids dimming', async () => {
    const { connect, clock } = setUpRig({ load: 'kettle', relay: false, states: { dimmingAllowed: true } })
    const client = connect()
    await client.send(20, '32')
    await clock.advance(500)
    await client.send(20, '00')
    const found = [await client.get(139), await client.get(129), await client.get(54, { mode: STORED })]
    expect(found).toEqual(['02000000', '80', '00'])
  })

  test('a chip above its limit switches off', async () => {
    const { clock, stone } = setUpRig({ load: 'lamp', states: { maxChipTemperature: 20 } })
    await clock.advance(2100)
    expect([stone.getState('errors'), stone.getState('switchState').relay]).toEqual([
      ['chipTemperature'],
      false,
    ])
    expect(clock.pendingTimers).toBe(1)
  })
})

describe('advertisements (cs_ServiceData.cpp, cs_Advertiser.cpp, cs_Mesh.cpp)', () => {
  const kinds = (blocks) => blocks.map((block) => block[0]).join('')

  test('a new stone sends plain state with a counter, ten times a second, and no iBeacon', async () => {
    const { listen, stone } = rig([{ uptimeSeconds: 1, errors: ['dimmerOffFailure'] }])
    stone.setState('temperature', 30)
    const packets = await listen(1050)
    expect(packets.map(({ address }) => address)).toEqual(Array(10).fill(stone.mac))
    const packet = (counter) =>
      hex(
        bytes(`020106 1516 01c0 06 01 00 00 04 1e 7f 0000 20000000 ${counter} 00000000 0508 ${hex('CRWN')}`),
      )
    expect([...new Set(packets.map(({ data }) => data))]).toEqual(['03', '04', '05'].map(packet))
  })

  test('a stone that is set up sends encrypted state, and an iBeacon from the next address', async () => {
    const { listen, stone } = setUpRig({ mac: 'c0:00:00:00:00:ff', load: 'lamp', uptimeSeconds: 640 })
    stone.setState('temperature', 30)
    stone.setState('powerUsage', 60_100)
    stone.setState('time', NOON)
    const packets = await listen(1000)
    const state = `00 01 80 91 1e 7f ${le(480, 2)} ${le(600, 4)} ${le(NOON & 0xffff, 2)} 01 fa`
    expect(hex(blocksFrom(packets, stone.mac)[1])).toBe(hex(bytes(state)))
    expect(packets.find(({ address }) => address !== stone.mac)).toMatchObject({
      address: 'c0:00:00:00:00:00',
      connectable: false,
      data: hex(bytes('020106 1aff 4c00 0215 00112233445566778899aabbccddeeff 0102 0304 c4')),
    })
  })

  test('power factor is 0 until the first measurement, and the timestamp counts while time is unset', async () => {
    const { listen, stone } = setUpRig({ uptimeSeconds: 0, firmware: '5.0.0' })
    const blocks = blocksFrom(await listen(1200), stone.mac)
    expect(blocks.map((block) => `${block[5]} ${block.readUInt16LE(12)}`)).toEqual(['0 1', '127 2', '127 3'])
  })

  test.each([
    [{}, '40000000000000004'],
    [{ firmware: '5.3.0' }, '00000000000000040'],
    [{ errors: ['overcurrent'] }, '41010101010101014'],
    [{ errors: ['overcurrent'], firmware: '5.3.0' }, '01010101010101010'],
    [{ deviceType: 7 }, '55555555555555555'],
  ])('the kinds of %j rotate as %s', async (spec, expected) => {
    const { listen, stone } = setUpRig({ uptimeSeconds: 0, ...spec })
    expect(kinds(blocksFrom(await listen(8300), stone.mac))).toBe(expected)
  })

  test('every other packet relays a neighbour of the same mesh, for a minute after its last report', async () => {
    const setups = [identity(1), identity(2), identity(3), identity(4, otherMesh)]
    const { listen, stone, site } = rig(setups.map((setup) => ({ setup })))
    const relayed = async (ms) => {
      const blocks = blocksFrom(await listen(ms), stone.mac).slice(1)
      expect(kinds(blocks)).toMatch(/^2?([04]2)+[04]?$/)
      return [
        ...new Set(blocks.filter((block) => block[0] === 2).map((block) => `${block[1]} ${block[2]}`)),
      ].sort()
    }
    expect(await relayed(5000)).toEqual(['2 128', '3 128'])
    site.stones[1].setState('switchState', { relay: false, dimmer: 0 })
    site.stones[2].powerOff()
    await listen(1000)
    expect(await relayed(5000)).toEqual(['2 0', '3 128'])
    await listen(65_000)
    expect(await relayed(5000)).toEqual(['2 0'])
  })

  test('the Plug One changes its device type with 5.7 (cs_DeviceTypes.h)', async () => {
    const { listen } = rig(['5.6.4', '5.7.0'].map((firmware) => ({ firmware, deviceType: 9 })))
    expect((await listen(150)).map(({ data }) => data.slice(16, 18))).toEqual(['06', '09'])
  })

  test('interval, transmit power and iBeacon follow their states at once', async () => {
    const { connect, listen, stone } = setUpRig({ rssi: -50 })
    const client = connect()
    await listen(200)
    await client.set(12, le(1600, 2))
    await client.set(11, 'ec')
    await client.set(7, 'cdab')
    const packets = await listen(4000)
    expect(packets.filter(({ address }) => address === stone.mac)).toHaveLength(4)
    expect(Math.max(...packets.map(({ rssi }) => rssi))).toBeLessThanOrEqual(-72)
    expect(packets.find(({ address }) => address !== stone.mac).data).toMatch(/0102abcdc4$/)
  })
})
