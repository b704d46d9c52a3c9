import { describe, expect, test } from 'vitest'
import { resultName } from '../../shared/protocol/result-codes.ts'
import { generateSiteKeys } from '../../src-main/crypto/keys.ts'
import { sphereWithDongle } from '../../src-main/simulator/site.ts'
import { controlPacketOf, DONGLE_ID, dongleRig, valuesOf } from '../support/dongle-rig.js'
import { bytes, hex, identity, openRaw } from '../support/raw-stone-client.js'

const at = (x, spec) => ({ position: { x, y: 0 }, ...spec })
const LOCK = ['lockSwitch', { on: true }]
const stateOf = (stateType, value) => [
  'setState',
  { stateType, id: 0, persistenceMode: 1, value: bytes(value) },
]
const meshCommand = (inner, stoneIds, flags) => ({
  broadcast: stoneIds.length !== 1,
  acked: true,
  timeoutOrTransmissions: 0,
  stoneIds,
  innerHex: hex(controlPacketOf(...inner)),
  ...flags,
})
const outcomes = (messages) =>
  messages
    .filter(({ value }) => value.resultCode !== undefined)
    .map(({ name, value }) => `${value.stoneId ?? name} ${resultName(value.resultCode)}`)
const allOff = (count) => ({ items: Array.from({ length: count }, (_, i) => ({ stoneId: i + 1, value: 0 })) })
const relays = (site) => site.stones.slice(0, -1).map((stone) => stone.getState('switchState').relay)
const locks = (site) => site.stones.slice(0, -1).map((stone) => stone.getState('switchLocked'))
const linksIn = (messages) =>
  [...new Set(valuesOf(messages, 'neighbourRssi').map((one) => `${one.senderId}>${one.receiverId}`))].sort()

describe('range', () => {
  test('a switch is relayed, and the state comes back; not past a gap, nor past ten hops', async () => {
    const chain = Array.from({ length: 11 }, (_, i) => at(16 * (i + 1)))
    const { site, command, listen } = await dongleRig({ stones: [...chain, at(-100)] })
    await listen(1000)
    const messages = await command('multiSwitch', allOff(12), 2000)
    expect(relays(site)).toEqual([...Array(10).fill(false), true, true])
    expect(valuesOf(messages, 'meshState').map(({ stoneId, relay }) => [stoneId, relay])).toEqual(
      chain.slice(1).map((_, i) => [i + 1, false]),
    )
  })

  test('a stone can hold the mesh together', async () => {
    const { site, command } = await dongleRig({ stones: [at(16), at(32)] })
    const lockFar = async () =>
      outcomes(await command('meshCommand', meshCommand(LOCK, [2]), 11_000)).slice(1)
    expect(await lockFar()).toEqual(['2 SUCCESS', 'meshAckAll SUCCESS'])
    site.stones[0].powerOff()
    expect(await lockFar()).toEqual(['2 TIMEOUT', 'meshAckAll TIMEOUT'])
  })

  test('neighbour reports show a one-way link, come slowly, and quickly after a reset', async () => {
    const { command, listen } = await dongleRig({
      stones: [at(10), at(16, { weakTransmitterDb: 12 }), at(100)],
    })
    expect(valuesOf(await listen(30_000), 'neighbourRssi').length).toBeLessThan(4)
    await command('meshCommand', meshCommand(['resetMeshTopology'], [], { acked: false }))
    const messages = await listen(30_000)
    expect(linksIn(messages)).toEqual(['1>2', '1>255', '255>1', '255>2', '2>1'])
    const numbers = valuesOf(messages, 'neighbourRssi')
      .filter(({ receiverId }) => receiverId === 1)
      .map((one) => one.reportNumber)
    expect(numbers).toEqual(numbers.map((_, i) => numbers[0] + i))
  })

  test('a neighbour that is gone is reported ever older, and forgotten after three minutes', async () => {
    const { site, command, listen } = await dongleRig({ stones: [{ uptimeSeconds: 0 }] })
    await command('resetMeshTopology', undefined, 15_000)
    site.stones[0].powerOff()
    expect(valuesOf(await listen(180_000), 'neighbourRssi').at(-1).lastSeenSeconds).toBeGreaterThan(160)
    expect(linksIn(await listen(60_000))).toEqual([])
  })

  test('loss repeats for a seed', async () => {
    async function run(seed) {
      const { site, command } = await dongleRig({
        stones: Array(20).fill({}),
        seed,
        faults: { meshLoss: 0.8 },
      })
      await command('multiSwitch', allOff(20), 1000)
      return relays(site)
    }
    const first = await run(1)
    expect(new Set(first).size).toBe(2)
    expect(await run(1)).toEqual(first)
    expect(await run(2)).not.toEqual(first)
  })

  test('all 254 stones of a full sphere report their state', async () => {
    const keys = generateSiteKeys()
    const stones = sphereWithDongle({ keys, sphereId: 1, ibeaconUuid: identity(1).ibeaconUuid, stones: 254 })
    const dongle = stones.pop()
    const states = valuesOf(await (await dongleRig({ stones, dongle })).listen(2000), 'meshState')
    expect(new Set(states.map(({ stoneId }) => stoneId)).size).toBe(254)
  })
})

describe('mesh commands', () => {
  test('the own result comes before the reply, and a timeout last', async () => {
    const { site, command } = await dongleRig({ stones: [{}, {}] })
    site.stones[1].onCommand = () => 'BUSY'
    expect(outcomes(await command('meshCommand', meshCommand(LOCK, [DONGLE_ID, 1, 2, 9]), 11_000))).toEqual([
      '255 SUCCESS',
      'controlResult SUCCESS',
      '1 SUCCESS',
      '2 BUSY',
      '9 TIMEOUT',
      'meshAckAll TIMEOUT',
    ])
    expect(outcomes(await command('meshCommand', meshCommand(LOCK, [DONGLE_ID]), 11_000))).toEqual([
      '255 SUCCESS',
      'controlResult SUCCESS',
    ])
  })

  test.each([
    [[1], [true, false, false]],
    [
      [1, 2],
      [true, true, true],
    ],
  ])('a command for %j locks %j: a broadcast is for all', async (ids, expected) => {
    const { site, command } = await dongleRig({ stones: [{}, {}, {}] })
    await command('meshCommand', meshCommand(LOCK, ids), 1000)
    expect(locks(site)).toEqual(expected)
  })

  test.each([
    ['NOT_AVAILABLE', meshCommand(['switch', { value: 0 }], [1])],
    ['NOT_IMPLEMENTED', meshCommand(['setTime', { localTimestamp: 1e9 }], [1])],
    ['NOT_IMPLEMENTED', meshCommand(stateOf(11, '00'), [], { acked: false })],
    ['NOT_IMPLEMENTED', meshCommand(LOCK, [1, 2], { broadcast: false })],
    ['NO_ACCESS', meshCommand(stateOf(128, '0000'), [1])],
    ['WRONG_PAYLOAD_LENGTH', meshCommand(stateOf(8, '00'.repeat(16)), [1, 2])],
    ['SUCCESS', meshCommand(stateOf(8, '00'.repeat(16)), [1])],
    ['WRONG_PAYLOAD_LENGTH', meshCommand(stateOf(60, '41'.repeat(32)), [1])],
  ])('%s (case %#)', async (expected, request) => {
    expect(await (await dongleRig({ stones: [{}] })).code('meshCommand', request)).toBe(expected)
  })

  test('the queues hold five acknowledged commands and twenty switches', async () => {
    const { site, code, listen } = await dongleRig({ stones: Array(22).fill({}) })
    const codes = []
    for (let i = 0; i < 6; i++) codes.push(await code('meshCommand', meshCommand(LOCK, [99])))
    expect(codes).toEqual([...Array(5).fill('SUCCESS'), 'BUSY'])
    expect(await code('multiSwitch', allOff(22))).toBe('SUCCESS')
    await listen(5000)
    expect(relays(site)).toEqual([...Array(20).fill(false), true, true])
  })

  test('the time reaches old and new firmware', async () => {
    const { site, command } = await dongleRig({ stones: [{}, { firmware: '5.3.0' }] })
    await command(
      'meshCommand',
      meshCommand(['setTime', { localTimestamp: 1e9 }], [], { acked: false }),
      1000,
    )
    for (const { localTime } of site.stones) expect(localTime - 1e9).toBeOneOf([0, 1])
  })

  test('over Bluetooth they work too, and their answers never come back', async () => {
    const { site, listen } = await dongleRig({ stones: [{}, {}] })
    const client = openRaw(site, site.stones[0].mac)
    expect(
      await client.code(33, hex(controlPacketOf('meshCommand', meshCommand(LOCK, [2])).subarray(5))),
    ).toBe(0)
    expect(outcomes(await listen(2000))).toEqual([])
    expect(locks(site)).toEqual([false, true])
  })
})
