import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import {
  bytes,
  hex,
  identity,
  le,
  normalUuid,
  rig,
  setUpRig,
  setupHex,
  setupUuid,
} from '../support/raw-stone-client.js'

const shortUuids = (client) => client.link.characteristics.map(({ uuid }) => uuid.slice(0, 8))
const text = (value) => Buffer.from(value).toString()

describe('services (cs_CrownstoneService.cpp, cs_SetupService.cpp)', () => {
  test('each mode has its own characteristics, and 0f comes with 5.5', () => {
    const info = ['2a27', '2a26']
    const setup = ['24f1000c', '24f1000d', '24f10002', '24f10003', '24f1000e']
    const normal = ['24f0000c', '24f0000d', '24f0000e']
    expect(shortUuids(rig().connect())).toEqual([...info, ...setup, '24f1000f'])
    expect(shortUuids(rig([{ firmware: '5.4.2' }]).connect())).toEqual([...info, ...setup])
    expect(shortUuids(setUpRig().connect())).toEqual([...info, ...normal, '24f0000f', '24f00009'])
    expect(shortUuids(setUpRig({ firmware: '5.0.0' }).connect())).toEqual([...info, ...normal, '24f00009'])
  })

  test('Device Information has the version strings (cs_DeviceInformationService.cpp)', () => {
    const { link } = rig([{ firmware: '5.6.2', deviceType: 5 }]).connect()
    expect(text(link.read('2a26'))).toBe('5.6.2')
    expect(text(link.read('2a27'))).toBe('101060001000000000000000000QFAAB0')
  })

  test('the address reads back to front, from the setup service and by command', async () => {
    const client = rig([{ mac: 'F7-19-A4-EF-EA-F6' }]).connect()
    expect(hex(client.link.read(setupUuid('02')))).toBe('f6eaefa419f7')
    expect((await client.send(7)).payload).toBe('f6eaefa419f7')
  })

  test('session key and data are new on each link (cs_ConnectionEncryption.cpp)', () => {
    const { connect } = rig()
    const [first, second] = [0, 1].map(() => {
      const { link, session } = connect()
      const seen = { key: hex(link.read(setupUuid('03'))), session: hex(session) }
      expect(seen.session).toBe(`bebafeca${hex(link.read(setupUuid('0f')))}0000`)
      expect(session[4]).toBe(5)
      link.disconnect()
      return seen
    })
    expect(second.key).not.toBe(first.key)
    expect(second.session).not.toBe(first.session)
  })

  test('a write overwrites the session data in 0e, but not in 0f', async () => {
    const client = setUpRig().connect()
    const read = () => ['0e', '0f'].map((last) => hex(client.link.read(normalUuid(last))))
    const before = read()
    await client.send(12)
    expect(read()[0]).not.toBe(before[0])
    expect(read()[1]).toBe(before[1])
  })
})

describe('results (cs_CharacteristicBase.cpp)', () => {
  test('come after the write, under the basic key, as a counter and 19 bytes', async () => {
    const client = setUpRig().connect()
    client.write(5, '', 'admin')
    expect(client.notifications).toEqual([])
    await null
    expect(client.notifications.map((part) => [part[0], part.length])).toEqual([
      [0, 20],
      [255, 18],
    ])
    expect(await client.nextResult()).toEqual({
      level: 'basic',
      protocol: 5,
      type: 5,
      code: 0,
      payload: 'e0050000020101ff000301ff000000ff',
    })
  })

  test('can be polled, unless notifying has corrupted them', async () => {
    for (const subscribe of [false, true]) {
      const client = setUpRig().connect({ subscribe })
      expect(client.link.read(normalUuid('0d'))).toHaveLength(0)
      await client.send(12)
      expect(client.decrypt(client.link.read(normalUuid('0d')))?.code).toBe(subscribe ? undefined : 0)
    }
  })

  test.each([
    ['a wrong key', () => setUpRig().connect({ keys: identity(1, { admin: new Uint8Array(16) }) }), 'admin'],
    ['the setup level in normal mode', () => setUpRig().connect(), 'setup'],
    [
      'the admin level in setup mode',
      () => rig([{ states: { adminKey: identity(1).admin } }]).connect(),
      'admin',
    ],
  ])('%s gets no result, only a disconnect', async (_, connect, level) => {
    const client = connect()
    expect(await client.send(12, '', level)).toBeNull()
    expect(client.ended).toBe('remote')
  })

  test('any bytes that do not decrypt end the link and change nothing', async () => {
    const { connect, stone } = setUpRig()
    await fc.assert(
      fc.asyncProperty(fc.uint8Array({ maxLength: 308, size: 'max' }), async (data) => {
        const client = connect()
        client.link.write(normalUuid('0c'), data)
        expect(await client.nextResult()).toBeNull()
        expect(client.ended).toBe('remote')
      }),
    )
    expect(stone.getState('stoneId')).toBe(1)
  })
})

describe('commands (cs_CommandHandler.cpp)', () => {
  test('any payload of any command gets a result, and the stone advertises on', async () => {
    const types = Object.values(COMMANDS).map(({ type }) => type)
    const payloads = fc.oneof(
      fc.uint8Array({ maxLength: 4 }),
      fc.uint8Array({ maxLength: 295, size: 'max' }),
      fc
        .tuple(fc.nat(170), fc.nat(2), fc.uint8Array({ maxLength: 4 }))
        .map(([type, mode, value]) => [type, 0, 0, 0, mode, 0, ...value]),
    )
    const command = fc.tuple(
      fc.oneof(fc.constantFrom(2, 3), fc.constantFrom(...types.filter((type) => type !== 13))),
      payloads,
    )
    const spec = fc.record({
      setup: fc.constantFrom(identity(1), undefined),
      deviceType: fc.constantFrom(1, 2, 5),
    })
    await fc.assert(
      fc.asyncProperty(spec, fc.array(command, { minLength: 10, maxLength: 20 }), async (stone, commands) => {
        const { connect, site, clock } = rig([stone])
        const client = connect()
        for (const [type, payload] of commands)
          expect((await client.send(type, hex(payload))).type).toBe(type)
        site.listen(({ data }) => expect(data.length).toBeLessThanOrEqual(31))
        await clock.advance(600)
      }),
    )
  })

  test('each level reaches its own commands, and the setup key all of them', async () => {
    const client = setUpRig().connect()
    const codes = async (type, payload) => {
      const found = []
      for (const level of ['basic', 'member', 'admin']) found.push(await client.code(type, payload, level))
      return found
    }
    expect(await codes(20, '00')).toEqual([0, 0, 0])
    expect(await codes(30, '00000000')).toEqual([48, 33, 33])
    expect(await codes(80)).toEqual([48, 48, 0])
    expect(await rig().connect().code(80)).toBe(0)
  })

  test('an unknown command, or one of a later firmware, has no access', async () => {
    expect(await setUpRig().connect().code(999)).toBe(48)
    expect(await setUpRig({ firmware: '5.2.1' }).connect().code(7)).toBe(48)
    expect(await setUpRig({ firmware: '5.3.0' }).connect().code(7)).toBe(0)
  })

  test('another protocol is refused, in a result that repeats it', async () => {
    const client = setUpRig().connect()
    client.writePlain('04 0c00 0000')
    expect(await client.nextResult()).toMatchObject({ protocol: 4, type: 12, code: 44 })
  })

  test('bootloader version, uptime and reset reason', async () => {
    const { connect, clock } = setUpRig({ uptimeSeconds: 1000 })
    const client = connect()
    await clock.advance(5000)
    expect((await client.send(4)).payload).toBe('010c00020200ff02')
    expect((await client.send(80)).payload).toBe(le(1005, 4))
    expect((await client.send(85)).payload).toBe('00000000')
    await client.send(10)
    await clock.advance(5700)
    const again = connect()
    expect((await again.send(80)).payload).toBe(le(3, 4))
    expect((await again.send(85)).payload).toBe('04000000')
  })

  test('disconnect ends the link without a result', async () => {
    const client = setUpRig().connect()
    expect(await client.send(13)).toBeNull()
    expect(client.ended).toBe('remote')
  })
})

describe('links (cs_Stack.cpp, cs_Advertiser.cpp)', () => {
  test('20 s without a write end the link; reads do not count', async () => {
    const { connect, clock } = setUpRig()
    const client = connect()
    await clock.advance(19_000)
    await client.send(12)
    await clock.advance(19_999)
    client.link.read('2a26')
    expect(client.ended).toBeNull()
    await clock.advance(1)
    expect(client.ended).toBe('remote')
  })

  test('a connected stone advertises on, but takes no second link', async () => {
    const { connect, listen } = rig()
    const connectable = async () => [...new Set((await listen(500)).map((packet) => packet.connectable))]
    const client = connect()
    expect(connect()).toBeNull()
    expect(await connectable()).toEqual([false])
    client.link.disconnect()
    expect(await connectable()).toEqual([true])
    expect(client.ended).toBeNull()
  })
})

describe('setup (cs_Setup.cpp)', () => {
  test('waits, switches on, succeeds, and reboots a second later with its identity', async () => {
    const { connect, clock, stone, listen } = rig()
    const client = connect()
    expect(await client.send(0, setupHex(9))).toMatchObject({ level: 'setup', type: 0, code: 1 })
    expect(await client.code(12)).toBe(39)
    await clock.advance(151)
    expect(await client.nextResult()).toMatchObject({ type: 0, code: 0 })

    // Until the reboot it is a stone in setup mode that cannot be set up.
    expect(await client.code(0, setupHex(10))).toBe(64)
    expect(await client.get(34)).toBe('09')
    expect((await listen(900)).at(-1).data.slice(14, 22)).toBe('06010080')
    expect([stone.mode, client.ended]).toEqual(['setup', null])
    await clock.advance(100)
    expect([stone.mode, client.ended]).toEqual(['off', 'timeout'])
    await clock.advance(700)

    const again = connect()
    const read = []
    for (const type of [34, 33, 8, 6, 7, 129, 128]) read.push(await again.get(type))
    expect(read).toEqual(['09', '07', 'ffeeddccbbaa99887766554433221100', '0201', '0403', '80', '0100'])
    expect(hex(stone.getState('meshDeviceKey'))).toBe('a6'.repeat(16))
    expect(await again.code(0, setupHex(10))).toBe(64)
    expect(stone.setupCount).toBe(1)
  })

  test('refuses id 0, sphere 0 and a wrong length', async () => {
    const { connect, stone } = rig()
    const client = connect()
    expect(await client.code(0, setupHex(0))).toBe(33)
    expect(await client.code(0, setupHex(1, 0))).toBe(33)
    expect(await client.code(0, `${setupHex(1)}00`)).toBe(32)
    expect(stone.setupCount).toBe(0)
  })

  test('before 5.7 nothing is busy meanwhile, and a second setup wins', async () => {
    const { connect, clock, stone } = rig([{ firmware: '5.6.4' }])
    const client = connect()
    expect([await client.code(0, setupHex(1)), await client.code(12)]).toEqual([1, 0])
    expect(await client.code(0, setupHex(2))).toBe(1)
    await clock.advance(3000)
    expect([stone.mode, stone.getState('stoneId'), stone.setupCount]).toEqual(['normal', 2, 2])
  })

  test('goes on without its link', async () => {
    const { connect, clock, stone } = rig()
    const client = connect()
    client.write(0, setupHex(4))
    client.link.disconnect()
    await clock.advance(2000)
    expect([stone.mode, stone.getState('stoneId')]).toEqual(['normal', 4])
  })

  test.each([
    [5, 'setup', 0, 0],
    [15, 'setup', 4, 0],
    [145, 'setup', 4, 0x0304],
    [155, 'normal', 4, 0x0304],
  ])('a power cut after %i ms leaves it in %s mode', async (ms, mode, stoneId, minor) => {
    const { connect, clock, stone, powerCycle } = rig()
    connect().write(0, setupHex(4))
    await clock.advance(ms)
    await powerCycle()
    expect([stone.mode, stone.getState('stoneId'), stone.getState('ibeaconMinor')]).toEqual([
      mode,
      stoneId,
      minor,
    ])
  })

  test('a relay that was switched on just before is off after the reboot, as flash never got it', async () => {
    const { connect, clock, stone } = rig()
    const client = connect()
    await client.send(20, '64')
    await client.send(0, setupHex(1))
    await clock.advance(2000)
    expect([stone.mode, stone.getState('switchState').relay]).toEqual(['normal', false])
  })
})

describe('resets', () => {
  test('reset follows 2 s after its result, and counts (cs_Crownstone.cpp)', async () => {
    const { connect, clock, stone } = setUpRig({ states: { resetCounter: 41 } })
    expect(await connect().code(10)).toBe(0)
    await clock.advance(1999)
    expect(stone.mode).toBe('normal')
    await clock.advance(1)
    expect([stone.mode, connect()]).toEqual(['off', null])
    await clock.advance(700)
    expect(await connect().get(128)).toBe(le(42, 2))
  })

  test('factory reset wants its code, and keeps only the reset counter (cs_FactoryReset.cpp)', async () => {
    const { connect, clock, stone } = setUpRig({ states: { resetCounter: 5, txPower: 0 } })
    const client = connect()
    expect(await client.code(1, '00000000')).toBe(33)
    expect(await client.code(1, 'efbeadde')).toBe(0)
    await clock.advance(4000)
    expect(stone.mode).toBe('setup')
    const kept = ['stoneId', 'txPower', 'resetCounter'].map((name) => stone.getState(name))
    expect(kept).toEqual([0, 4, 6])
    expect(stone.getState('switchState').relay).toBe(false)
    expect(hex(stone.getState('adminKey'))).not.toBe('a1'.repeat(16))
  })

  function recover(client, code = 'efbeadde') {
    client.link.write(normalUuid('09'), bytes(code))
    return hex(client.link.read(normalUuid('09')))
  }

  test('recovery takes two links, the second at low power (cs_FactoryReset.cpp)', async () => {
    const { connect, clock, stone, listen } = setUpRig({ uptimeSeconds: 59, rssi: -50 })
    const first = connect()
    expect(recover(first, '01020304')).toBe('00000000')
    expect(recover(first)).toBe('01000000')
    await clock.advance(200)
    expect(first.ended).toBe('remote')
    for (const { rssi } of await listen(30_000)) expect(Math.abs(rssi + 74)).toBeLessThanOrEqual(2)
    expect(recover(connect())).toBe('01000000')
    await clock.advance(4000)
    expect(stone.mode).toBe('setup')
  })

  test('recovery closes a minute after the boot, and a minute after its first step', async () => {
    expect(recover(setUpRig({ uptimeSeconds: 61 }).connect())).toBe('00000000')
    const { connect, clock, listen } = setUpRig({ uptimeSeconds: 0, rssi: -50 })
    recover(connect())
    await clock.advance(60_300)
    expect((await listen(100))[0].rssi).toBeGreaterThanOrEqual(-52)
    expect(recover(connect())).toBe('00000000')
  })

  test('DFU mode advertises DfuTarg at the same address, for two minutes (nrf_dfu_ble.c)', async () => {
    const { connect, clock, stone, listen } = setUpRig({ relay: false })
    expect(await connect().code(11)).toBe(0)
    // A plug's dimmer would conduct in the bootloader (cs_SafeSwitch.cpp).
    expect(stone.getState('switchState').relay).toBe(true)
    await clock.advance(2300)
    const packets = await listen(1000)
    expect(new Set(packets.map(({ address, data }) => `${address} ${data}`))).toEqual(
      new Set([`${stone.mac} 020106030259fe0809${hex('DfuTarg')}`]),
    )
    await clock.advance(118_900)
    expect(stone.mode).toBe('dfu')
    await clock.advance(900)
    expect([stone.mode, stone.getState('stoneId')]).toEqual(['normal', 1])
  })

  test('a stone without firmware stays in DFU mode, and answers there', async () => {
    const { connect, clock, stone, powerCycle, listen } = rig([{ mode: 'dfu' }])
    await powerCycle()
    await clock.advance(200_000)
    expect(stone.mode).toBe('dfu')
    const client = connect()
    expect(shortUuids(client)).toEqual(['8ec90002', '8ec90001', '2a26'])
    const controlPoint = client.link.characteristics[1].uuid
    client.link.setNotifying(controlPoint, true)
    client.link.write(controlPoint, bytes('0601'))
    expect(await listen(500)).toEqual([])
    expect(client.notifications.map(hex)).toEqual(['600601000200000000000000000000'])
  })
})
