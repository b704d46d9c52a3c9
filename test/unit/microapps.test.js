import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { chunksOf, fileHeader, MICROAPP_SLOT, readMicroapp } from '../../shared/protocol/microapps.ts'
import { resultName } from '../../shared/protocol/result-codes.ts'
import * as microapps from '../../src-main/stone/microapps.ts'
import { UartClient } from '../../src-main/uart/client.ts'
import { fillerApp, microappFile } from '../support/microapps.js'
import { bytes, hex, identity, le, rig, setUpRig } from '../support/raw-stone-client.js'
import { refusal } from '../support/refusal.js'
import { vectors } from '../support/vectors.js'

const rows = (op) => vectors('microapps').filter(({ input }) => input.op === op)

/** Sends a command to a fresh simulated stone, and gives every result that follows. */
function rawStone() {
  const { connect, clock } = setUpRig()
  const client = connect()
  return async (type, payload) => {
    const results = [await client.send(type, payload)]
    await clock.advance(500)
    const final = await client.nextResult()
    if (final) results.push(final)
    return { codes: results.map(({ code }) => resultName(code)), payload: results.at(-1).payload }
  }
}

describe('the vectors', () => {
  test('each has a test', () => {
    expect(['binary', 'chunks', 'message', 'exchange'].flatMap(rows)).toHaveLength(
      vectors('microapps').length,
    )
  })

  test.each(rows('binary'))('$name', async ({ input, expect: { validate, enable, ...header } }) => {
    const file = bytes(input.hex)
    expect(fileHeader.decode(file)).toEqual(header)
    if (validate === 'SUCCESS') expect(readMicroapp(file).bytes).toHaveLength(header.size)
    else expect(refusal(() => readMicroapp(file))).toMatch(/^INVALID_INPUT/)

    const send = rawStone()
    for (const { offset, data } of chunksOf(file, 128)) await send(91, `0100${le(offset, 2)}${hex(data)}`)
    expect([(await send(92, '0100')).codes, (await send(94, '0100')).codes]).toEqual([[validate], [enable]])
  })

  test.each(rows('chunks'))('$name', ({ input, expect: { payloads } }) => {
    const sent = chunksOf(bytes(input.hex), input.chunkSize).map(({ offset, data }) =>
      hex(COMMANDS.uploadMicroapp.request.encode({ ...MICROAPP_SLOT, offset, data: hex(data) })),
    )
    expect(sent).toEqual(payloads)
  })

  test.each(rows('message'))('$name', ({ input, expect: expected }) => {
    expect(hex(COMMANDS.messageMicroapp.request.encode(input))).toBe(expected.hex)
  })

  test.each(rows('exchange'))('$name', async ({ input, expect: expected }) => {
    const send = rawStone()
    const results = []
    for (const { type, payload } of input.commands) results.push(await send(type, payload))
    expect(results).toEqual(expected.results)
  })
})

test('a file is read whole, and refused when it is cut or any bit of it changes', () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 1, maxLength: 200 }), fc.nat(), (code, place) => {
      const file = microappFile(code)
      expect(readMicroapp(file).bytes).toEqual(file)
      expect(refusal(() => readMicroapp(file.subarray(0, place % file.length)))).toMatch(/^INVALID_INPUT/)
      file[place % file.length] ^= 1 << (place % 8)
      expect(refusal(() => readMicroapp(file))).toMatch(/^INVALID_INPUT/)
    }),
  )
})

describe('over a line to a stone', () => {
  const APP = readMicroapp(fillerApp(301))

  async function attached(spec = {}) {
    const bench = rig([{ setup: identity(1), states: { uartEnabled: 3 }, ...spec }])
    const { clock, stone } = bench
    const client = new UartClient(stone.serialPort, { clock })
    await clock.run(client.connect())
    const call = (name, ...others) => clock.run(microapps[name](client.control, ...others))
    const state = async () => (await call('readMicroappStatus')).state
    return { ...bench, client, call, state }
  }

  test('an app goes through every state, and outlasts a power cut but not a factory reset', async () => {
    const { call, state, client, clock, powerCycle, stone } = await attached()
    const progress = []
    const uploaded = await call('uploadMicroapp', APP, { onProgress: (sent) => progress.push(sent) })
    expect(progress).toEqual([0, 128, 256, 301])
    expect(uploaded).toMatchObject({
      state: 'disabled',
      app: { buildVersion: 7, checksum: APP.header.checksum },
    })
    expect((await call('validateMicroapp')).state).toBe('disabled')
    await call('enableMicroapp')
    await powerCycle()
    expect(await state()).toBe('running')

    const heard = []
    client.received.on(({ name, value }) => name === 'microappData' && heard.push(value.data))
    await call('messageMicroapp', bytes('c0ffee'))
    expect(heard).toEqual(['c0ffee'])
    await call('disableMicroapp')
    await expect(call('messageMicroapp', bytes('01'))).rejects.toMatchObject({ code: 'WRONG_STATE' })
    expect((await call('removeMicroapp')).state).toBe('empty')
    await expect(call('enableMicroapp')).rejects.toMatchObject({ code: 'WRONG_STATE' })

    await call('uploadMicroapp', APP)
    stone.firmware.factoryReset()
    await clock.advance(5000)
    expect(stone.firmware.states.flash.microappCode).toHaveLength(0)
  })

  test.each([
    ['too large', fillerApp(16_388)],
    ['for another SDK', fillerApp(64, { sdk: [1, 1] })],
  ])('an app that is %s leaves the old one running', async (_, file) => {
    const { call, state } = await attached()
    await call('uploadMicroapp', APP)
    await call('enableMicroapp')
    await expect(call('uploadMicroapp', readMicroapp(file))).rejects.toMatchObject({ code: 'INVALID_INPUT' })
    expect(await state()).toBe('running')
  })

  test('a broken upload cannot be enabled, and goes on from a chunk whose result was lost', async () => {
    const { call, state } = await attached()
    const stop = new AbortController()
    const onProgress = (sent) => sent === 256 && stop.abort()
    await expect(call('uploadMicroapp', APP, { onProgress, signal: stop.signal })).rejects.toMatchObject({
      code: 'CANCELLED',
    })
    expect(await state()).toBe('unverified')
    await expect(call('enableMicroapp')).rejects.toMatchObject({ code: 'NOT_APPLIED' })
    expect((await call('uploadMicroapp', APP, { resumeAt: 128 })).state).toBe('disabled')
  })

  test('an app that the firmware stops is not called running', async () => {
    const { call, clock, stone } = await attached()
    await call('uploadMicroapp', APP)
    clock.after(1000, () => stone.firmware.microapps.overrun())
    await expect(call('enableMicroapp')).rejects.toMatchObject({ code: 'NOT_APPLIED' })
    expect(await call('readMicroappStatus')).toMatchObject({ state: 'stopped', stoppedBy: 'slow' })
  })

  test.each(['5.4.2', '5.6.4'])('firmware %s is refused before anything is written', async (firmware) => {
    const { call, stone } = await attached({ firmware })
    const sent = []
    stone.onCommand = (name) => void sent.push(name)
    await expect(call('uploadMicroapp', APP)).rejects.toMatchObject({ code: 'PROTOCOL_NOT_SUPPORTED' })
    expect(sent).toEqual(['getMicroappInfo'])
  })
})
