// The bytes are those of cs_CrownstoneService.cpp, cs_CommandTypes.h and cs_Setup.h at v3.0.6 and v4.0.1.
import { createCipheriv } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { openLegacy } from '../../src-main/ble/legacy/open.ts'
import { readTime } from '../../src-main/stone/operations.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { reads, scriptedLink, writes } from '../support/scripted-link.js'
import { KEYS } from '../support/vectors.js'

const NONCE = '0a0b0c0d0e'
const SETUP_KEY = Buffer.alloc(16, 0x5e)
const KEY_OF_LEVEL = { '00': KEYS.admin, '01': KEYS.member, '02': KEYS.basic, 64: SETUP_KEY }
const buffer = (hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex')

/** The stone's side of cs_EncryptionHandler.cpp. A packet is spelled as its level and its plain payload. */
const ctr = (header, data) =>
  createCipheriv(
    'aes-128-ctr',
    KEY_OF_LEVEL[header.slice(6)],
    buffer(header.slice(0, 6) + NONCE + '00'.repeat(8)),
  ).update(data)

function seal(level, hex) {
  const content = buffer(NONCE.slice(0, 8) + hex)
  return `a1a2a3${level}${toHex(ctr(`a1a2a3${level}`, Buffer.concat([content], Math.ceil(content.length / 16) * 16)))}`
}

function reveal(packet, length) {
  const header = toHex(packet.subarray(0, 4))
  const plain = toHex(ctr(header, packet.subarray(4)))
  expect(plain).toMatch(new RegExp(`^${NONCE.slice(0, 8)}.{${2 * (length - 1)}}(00){0,15}$`))
  return header.slice(6) + plain.slice(8, 8 + 2 * (length - 1))
}

const notifies =
  (uuid, level, ...results) =>
  (link) => {
    for (const result of results) {
      const parts = seal(level, result).match(/.{1,38}/g)
      parts.forEach((part, i) => link.notify(uuid, (i === parts.length - 1 ? 'ff' : `0${i}`) + part))
    }
  }

const nonceBlock = toHex(
  createCipheriv('aes-128-ecb', KEYS.basic, null).update(buffer(`bebafeca${NONCE}${'00'.repeat(7)}`)),
)
const normalOpening = [reads('24f00008', nonceBlock)]
const setupOpening = [reads('24f10003', toHex(SETUP_KEY)), reads('24f10008', NONCE)]
const V3_UUIDS = '24f00001 24f00004 24f00005 24f00006 24f00007 24f00008 2a26'
const version = (text) => reads('2a26', toHex(Buffer.from(text)))
const V3 = [V3_UUIDS, [version('3.0.6'), normalOpening]]
const V4 = ['24f00008 24f0000a 24f0000b', normalOpening]

async function connect([uuids, opening], options = {}) {
  const clock = new VirtualClock()
  const link = scriptedLink(uuids.split(' '), reveal)
  link.expects(opening)
  const stone = await openLegacy(link, { keys: KEYS, clock, ...options })
  return {
    clock,
    link,
    stone,
    control: stone?.control,
    run: (steps, job) => (link.expects(steps), clock.run(job())),
  }
}

const setup = {
  ...KEYS,
  meshDeviceKey: new Uint8Array(16).fill(0xdd),
  stoneId: 9,
  sphereId: 3,
  ibeaconUuid: 'a643423e-e175-4af0-a2e4-31e32f729a8a',
  ibeaconMajor: 4660,
  ibeaconMinor: 258,
}
const KEY_ORDER =
  'admin member basic serviceDataKey localizationKey meshDeviceKey meshApplicationKey meshNetworkKey'
const SETUP_HEX = `0903 ${KEY_ORDER.split(' ')
  .map((name) => toHex(setup[name]))
  .join('')} 8a9a722fe331e4a2f04a75e13e4243a6 3412 0201`
const meshTime = {
  broadcast: true,
  acked: false,
  timeoutOrTransmissions: 0,
  stoneIds: [],
  innerHex: '051e000400c00a9257',
}

describe('opening', () => {
  test('leaves firmware 5 and bootloaders to others', async () => {
    expect((await connect(['24f0000c', []])).stone).toBeNull()
    expect((await connect(['2a26', []])).stone).toBeNull()
  })

  test('tells firmware 3 from 1 and 2 by its advertisement, or else by its version', async () => {
    expect(
      (await connect([V3_UUIDS, normalOpening], { advertised: ['3.x', '4.x', '5.x'] })).stone.generation,
    ).toBe('3.x')
    await expect(connect([V3_UUIDS, [version('2.1.4')]])).rejects.toThrow(/runs firmware 2\.x\. /)
    await expect(connect([V3_UUIDS, [version('9f3c2ab')]])).rejects.toThrow(/1\.x or 2\.x or 3\.x/)
  })

  test('needs the right basic key', async () => {
    await expect(connect(V4, { keys: { basic: KEYS.admin } })).rejects.toMatchObject({
      code: 'COULD_NOT_VALIDATE_SESSION_NONCE',
    })
    await expect(connect([V4[0], []], { keys: {} })).rejects.toMatchObject({ code: 'NO_ENCRYPTION_KEYS_SET' })
  })
})

describe('firmware 3', () => {
  const command = (hex, then) => writes('24f00001', `00 ${hex}`, then)
  /** The control characteristic keeps the length of the request, over the buffer that holds the answer. */
  const read = (control, source, level, type, answer) => [
    writes(control, `00 ${type}000000`),
    reads(control, seal(level, `${type}00 ${answer}`).slice(0, 40)),
    reads(source, seal(level, `${type}00 ${answer}`)),
  ]
  const config = (type, answer) => read('24f00004', '24f00005', '00', type, answer)
  const state = (type, answer) => read('24f00006', '24f00007', '01', type, answer)

  test('is set up with one command, which is answered twice', async () => {
    const { stone, control, run } = await connect(['24f10002 24f10003 24f10008 24f10009', setupOpening], {
      keys: {},
    })
    const attempt = (...results) =>
      run([writes('24f10009', `64 1f009600 ${SETUP_HEX}`, notifies('24f10009', '64', ...results))], () =>
        control.send('setup', setup),
      )
    expect(await run([reads('24f10002', 'a5ced8249bf5')], () => stone.readMac())).toBe('f5:9b:24:d8:ce:a5')
    await expect(control.getState('stoneId')).rejects.toThrow(/NOT_AVAILABLE/)
    await expect(attempt('1f030200 2100')).rejects.toThrow(/WRONG_PARAMETER/)
    await attempt('1f030200 0100', '1f030200 0000')
    await expect(attempt('1f030200 0100')).rejects.toMatchObject({ code: 'TIMEOUT' })
  })

  test.each([
    ['switch', { value: 100 }, '00000100 64'],
    ['switch', { value: 255 }, '00000100 64'],
    ['dimmer', { value: 45 }, '01000100 2d'],
    ['relay', { on: true }, '10000100 01'],
    ['setTime', { localTimestamp: 1469188800 }, '02000400 c00a9257'],
    ['goToDfu', undefined, '03000000'],
    ['reset', undefined, '04000000'],
    ['increaseTx', undefined, '16000000'],
    ['resetErrors', { bitmask: 4 }, '17000400 04000000'],
    ['uartMessage', { data: '6869' }, '21000200 6869'],
    ['multiSwitch', { items: [{ stoneId: 7, value: 100 }] }, '23000300 01 0764'],
    ['meshCommand', meshTime, '1c000b00 000000 02000400 c00a9257'],
  ])('takes %s %j without an answer', async (name, request, hex) => {
    const { control, run } = await connect(V3)
    await run([command(hex)], () => control.send(name, request))
  })

  test('answers a factory reset', async () => {
    const { control, run } = await connect(V3)
    const steps = [command('05000400 01000000', notifies('24f00001', '02', '05030200 2100'))]
    await expect(run(steps, () => control.send('factoryReset', { code: 1 }))).rejects.toThrow(
      /WRONG_PARAMETER/,
    )
  })

  test('has settings and states on characteristics of their own', async () => {
    const { control, run } = await connect(V3)
    expect(
      await run(config('08', '1000 8a9a722fe331e4a2f04a75e13e4243a6'), () => control.getState('ibeaconUuid')),
    ).toBe(setup.ibeaconUuid)
    expect(await run(state('88', '0400 c00a9257'), () => readTime(control))).toBe(1469188800)
    const write = (code) => [
      writes('24f00004', '00 0b010100 f0'),
      reads('24f00004', seal('00', '0b010100 f0')),
      reads('24f00004', seal('00', `0b030200 ${code}`)),
    ]
    await run(write('0000'), () => control.setState('txPower', -16))
    await expect(run(write('7000'), () => control.setState('txPower', -16))).rejects.toThrow(/UNSPECIFIED/)
  })

  test('would take a toggle for "on", so the state is read first', async () => {
    const { control, run } = await connect(V3)
    await run([state('81', '0100 80'), command('00000100 00')], () => control.send('switch', { value: 253 }))
  })

  test('shows only in the setting whether it locked', async () => {
    const { control, run } = await connect(V3)
    const lock = (after) =>
      run([command('1e000100 01'), config('37', `0100 ${after}`)], () =>
        control.send('lockSwitch', { on: true }),
      )
    await lock('01')
    await expect(lock('00')).rejects.toThrow(/NOT_AVAILABLE/)
  })

  test('is not sent what it would drop or hang up on', async () => {
    const { control } = await connect(V3, { keys: { basic: KEYS.basic } })
    await expect(control.send('reset')).rejects.toThrow(/NO_ACCESS/)
    await expect(control.getState('switchState')).rejects.toThrow(/NO_ACCESS/)
    await expect(control.getState('tapToToggleEnabled')).rejects.toThrow(/NOT_IMPLEMENTED/)
    await expect(control.send('getBehaviourIndices')).rejects.toThrow(/NOT_IMPLEMENTED/)
    await expect(control.send('meshCommand', { ...meshTime, stoneIds: [7] })).rejects.toThrow(
      /NOT_IMPLEMENTED/,
    )
    expect(await control.exchange(20, Uint8Array.of(1, 2))).toMatchObject({ resultCode: 32 })
  })

  test('is kept from its watchdog until the link closes', async () => {
    const { clock, link, stone } = await connect(V3)
    link.expects(command('15000000'), command('15000000'))
    await clock.advance(19_000)
    await stone.close()
    expect([clock.pendingTimers, stone.isOpen]).toEqual([0, false])
  })
})

describe('firmware 4', () => {
  const command = (hex, ...results) => writes('24f0000a', `00 ${hex}`, notifies('24f0000b', '02', ...results))

  test('is set up, even if it hangs up before it acknowledges', async () => {
    const { control, run } = await connect(['24f10003 24f10008 24f1000a 24f1000b', setupOpening])
    const step = writes('24f1000a', `64 00009600 ${SETUP_HEX}`, async (link) => {
      notifies('24f1000b', '64', '0000 0100 0000', '0000 0000 0000')(link)
      await link.disconnect()
      throw await link.closed
    })
    await run([step], () => control.send('setup', setup))
  })

  test.each([
    ['switch', { value: 255 }, '1400 0100 ff'],
    ['relay', { on: false }, '1700 0100 00'],
    ['lockSwitch', { on: true }, '2900 0100 01'],
    ['goToDfu', undefined, '0b00 0000'],
    ['factoryReset', { code: 0xdeadbeef }, '0100 0400 efbeadde'],
    ['meshCommand', meshTime, '2100 0b00 000000 1e000400 c00a9257'],
  ])('takes %s %j', async (name, request, hex) => {
    const { control, run } = await connect(V4)
    await run([command(hex, `${hex.slice(0, 4)} 0000 0000`)], () => control.send(name, request))
  })

  test('has a state header of four bytes', async () => {
    const { control, run } = await connect(V4)
    const getTime = (answer) => run([command('0200 0400 8800 0000', answer)], () => readTime(control))
    expect(await getTime('0200 0000 0800 8800 0000 c00a9257')).toBe(1469188800)
    await expect(getTime('0200 0000 0500 8100 0000 80')).rejects.toThrow(/state 129/)
    await run([command('0300 0500 0b00 0000 f0', '0300 0000 0400 0b00 0000')], () =>
      control.setState('txPower', -16),
    )
    await expect(control.setState('txPower', -16, 'temporary')).rejects.toThrow(/NOT_IMPLEMENTED/)
    await expect(control.send('getUptime')).rejects.toThrow(/NOT_IMPLEMENTED/)
  })

  test('passes results on, skips those of other commands, and hangs up when none comes', async () => {
    const { link, control, run } = await connect(V4)
    const indices = (...results) =>
      run([command('4000 0000', ...results)], () => control.send('getBehaviourIndices'))
    expect(await indices('0c00 0000 0000', '4000 0000 0500 02 01000000')).toEqual({
      behaviours: [{ index: 2, hash: 1 }],
    })
    await expect(indices('4000 4000 0000')).rejects.toThrow(/NOT_AVAILABLE/)
    await expect(indices()).rejects.toMatchObject({ code: 'TIMEOUT' })
    expect(link.isClosed).toBe(true)
  })
})
