import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { encodeFrame } from '../../shared/protocol/uart/framing.ts'
import { uartCipher } from '../../src-main/crypto/uart-cipher.ts'
import { simulatedLogStrings } from '../../src-main/simulator/site.ts'
import { dongleRig, valuesOf } from '../support/dongle-rig.js'
import { bytes, hex, identity } from '../support/raw-stone-client.js'
import { vectors } from '../support/vectors.js'

const KEY = bytes('482939e6cf9c3bdf53420d16445aa6db')
const NONCE = '3fb20b8652'
const GET_MAC = encodeFrame(4, bytes(''))
const BOARD = { deviceType: 9, load: 'lamp', debugBuild: true }
const replies = (messages) => messages.filter(({ type }) => type < 10000).map(({ name }) => name)

describe('the dialogues of the compiled firmware', () => {
  const dialogues = vectors('uart-encrypted').filter(({ input }) => input.kind === 'dialogue')
  test('are there', () => expect(dialogues.length).toBeGreaterThan(10))

  test.each(dialogues)('$name', async ({ input, expect: expected }) => {
    const key = bytes(input.key)
    const setup = identity(1, { sphereId: input.sphereId })
    // The vectors' control commands all succeed, so the stone has a relay.
    const rig = await dongleRig({ dongle: { setup, deviceType: 9, states: { uartKey: key } } })
    rig.site.dongle.firmware.chip.random.bytes = () => bytes(input.stoneNonce)
    rig.deframer.cipher = uartCipher(key, bytes(input.stoneNonce))
    for (const [index, step] of input.steps.entries()) {
      if (step.waitSeconds) {
        await rig.leave(step.waitSeconds * 1000)
        continue
      }
      const messages = step.send
        ? (await rig.exchange(bytes(step.send))).filter(({ type }) => type < 10000)
        : (await rig.listen(100)).slice(0, 1)
      const got = messages.map(({ type, payload, encrypted }) => ({ type, payload: hex(payload), encrypted }))
      expect(got).toEqual(expected.replies[index].messages)
    }
  })
})

describe('frames', () => {
  test.each([
    ['5.7.0', 185],
    ['5.4.2', 121],
  ])('firmware %s takes %i bytes, and is silent about more', async (firmware, most) => {
    const { exchange } = await dongleRig({ dongle: { firmware } })
    expect(replies(await exchange(encodeFrame(4, new Uint8Array(most))))).toEqual(['mac'])
    expect(replies(await exchange(encodeFrame(4, new Uint8Array(most + 1))))).toEqual([])
  })

  test.each([
    ['a bad CRC', GET_MAC.with(-1, 0), ['parsingFailed']],
    ['hello without its flags', encodeFrame(0, bytes('')), ['parsingFailed']],
    ['a debug type', encodeFrame(50002, bytes('')), ['parsingFailed']],
    ['a control packet that is cut short', encodeFrame(10, bytes('0514000500')), ['parsingFailed']],
    ['a second frame while the first is handled', Buffer.concat([GET_MAC, GET_MAC]), ['mac']],
    ['a start byte in a frame', Buffer.concat([GET_MAC.subarray(0, 5), GET_MAC]), ['mac']],
    ['a start byte after an escape', Buffer.concat([bytes('7e07005c'), GET_MAC]), []],
  ])('%s', async (_, wire, expected) => {
    expect(replies(await (await dongleRig()).exchange(wire))).toEqual(expected)
  })

  test('whatever comes in, the dongle answers afterwards', async () => {
    const { exchange } = await dongleRig({ dongle: BOARD })
    const type = fc.constantFrom(0, 1, 2, 3, 4, 5, 11, 50002, 50103, 60000)
    const frame = fc.tuple(type, fc.uint8Array({ maxLength: 20 })).map((parts) => encodeFrame(...parts))
    await fc.assert(
      fc.asyncProperty(fc.oneof(frame, fc.uint8Array()), async (wire) => {
        await exchange(wire)
        await exchange(bytes('7e7e'))
        expect(replies(await exchange(GET_MAC))).toEqual(['mac'])
      }),
    )
  })
})

test('a key takes effect at once: its own result is lost, and what is left of it is noise', async () => {
  const { command, send, deframer } = await dongleRig()
  const setKey = { stateType: 158, id: 0, persistenceMode: 1, value: KEY }
  expect((await command('setState', setKey)).map(({ name }) => name)).toEqual(['sessionNonceMissing'])
  expect(deframer.counts.noiseBytes).toBeGreaterThan(0)
  expect(replies(await command('noOperation'))).toEqual(['encryptionRequired'])

  const [{ value }] = await send('sessionNonce', { timeoutMinutes: 1, sessionNonce: NONCE })
  deframer.cipher = uartCipher(KEY, bytes(value.sessionNonce))
  const cipher = uartCipher(KEY, bytes(NONCE))
  expect(await command('reset', undefined, 5, cipher)).toMatchObject([
    { encrypted: true, value: { resultCode: 0 } },
  ])
  expect((await send('getMac', {}, 3000)).map(({ name }) => name)).toContain('booted')
  expect(replies(await command('noOperation', undefined, 5, cipher))).toEqual(['sessionNonceMissingReply'])
})

test('hub data waits for the reply of the hub, and a heartbeat shows in the service data', async () => {
  const { command, send, code, listen } = await dongleRig({ dongle: { deviceType: 7 } })
  expect(await command('hubData', { encryption: 0, data: 'aa' })).toMatchObject([
    { name: 'hubData', value: { data: 'aa' } },
    { name: 'controlResult', value: { resultCode: 1 } },
  ])
  expect(await code('noOperation')).toBe('BUSY')
  expect(await send('hubDataReply', { resultCode: 0, data: 'bb' })).toMatchObject([
    { value: { commandType: 51, resultCode: 0, data: 'bb' } },
    { name: 'hubDataReplyAck' },
  ])
  const isAlive = (messages) => valuesOf(messages, 'serviceData').at(-1).flags.uartAlive
  expect([
    isAlive(await send('heartbeat', { timeoutSeconds: 2 }, 1000)),
    isAlive(await listen(2000)),
  ]).toEqual([true, false])
})

test('a port has one line, which ends when the dongle is unplugged', async () => {
  const { site, line } = await dongleRig()
  const { serialPort } = site.dongle
  await expect(serialPort.open()).rejects.toMatchObject({ code: 'PORT_BUSY' })
  site.dongle.powerOff()
  expect(await line.closed).toMatchObject({ code: 'PORT_UNAVAILABLE' })
  await expect(serialPort.open()).rejects.toMatchObject({ code: 'PORT_UNAVAILABLE' })
  site.dongle.powerOn()
  await expect(serialPort.open()).resolves.toHaveProperty('write')
})

test('a debug build streams a period of samples and its power every 20 ms', async () => {
  const { send } = await dongleRig({ dongle: BOARD })
  await send('logCurrent', { enabled: true })
  const messages = await send('logPower', { enabled: true }, 1005)
  expect(valuesOf(messages, 'currentSamples').map(({ samples }) => samples.length)).toEqual(
    Array(50).fill(100),
  )
  expect(valuesOf(messages, 'power')[0].realPowerMw / 60_000).toBeCloseTo(1, 1)
  expect(valuesOf(await send('logCurrent', { enabled: false }, 100), 'currentSamples')).toEqual([])
})

test('every log of a debug build is in its strings file, and a release build writes none', async () => {
  const strings = JSON.parse(simulatedLogStrings())
  const { send, command } = await dongleRig({ dongle: BOARD })
  const messages = [
    ...(await send('hello')),
    ...(await command('relay', { on: false })),
    ...(await command('reset', undefined, 3000)),
  ]
  const find = (table, log) =>
    table.find((row) => row.file_hash === log.fileNameHash && row.line_nr === log.lineNumber)
  const logs = valuesOf(messages, 'log')
  expect(new Set(logs.map(({ lineNumber }) => lineNumber)).size).toBe(5)
  for (const log of logs) expect(find(strings.logs, log).log_fmt.match(/%/g)).toHaveLength(log.args.length)
  expect(find(strings.logs_array, valuesOf(messages, 'logArray')[0])).toBeDefined()
  expect(valuesOf(await (await dongleRig()).command('reset', undefined, 3000), 'log')).toEqual([])
})
