import { describe, expect, onTestFinished, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { V0_SERVICES } from '../../shared/protocol/legacy/gatt.ts'
import { encodeLegacyServiceData } from '../../shared/protocol/legacy/service-data.ts'
import { encodeStream } from '../../shared/protocol/legacy/stream-packet.ts'
import { V0_CONFIG } from '../../shared/protocol/legacy/v0-config.ts'
import { FACTORY_RESET_CODE } from '../../shared/protocol/payloads.ts'
import { Scanner } from '../../src-main/ble/scanner.ts'
import { StoneLinks } from '../../src-main/ble/stone-links.ts'
import { blockEncrypter } from '../../src-main/crypto/block-cipher.ts'
import { generateSiteKeys } from '../../src-main/crypto/keys.ts'
import { DeviceList } from '../../src-main/features/monitor/device-list.ts'
import { CrownstoneBle } from '../../src-main/library/crownstone-ble.ts'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import { every } from '../../src-main/support/clock.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { building, planFor, planOf, runPlan, startPlan } from '../support/bench.js'

const VERSIONS = ['0.4.3', '3.0.6', '4.0.1', '5.7.0']
const MIXED = VERSIONS.map((firmware) => ({ firmware, load: 'lamp' }))
const ALLOWED = { allowUnencrypted: true }

async function provisioned(specs, options) {
  const bench = building(specs)
  const studio = await bench.launch()
  const rows = await runPlan(studio, planFor(bench.stones), { ...ALLOWED, ...options })
  onTestFinished(studio.tools.devices.watch())
  await bench.clock.advance(4000)
  const act = (stone, action) => bench.clock.run(studio.act(stone.mac, action))
  const visit = (stone, work) => bench.clock.run(studio.visit(stone.mac, work))
  return { ...bench, studio, rows, act, visit }
}

describe('provisioning', () => {
  test('one plan sets up every generation, and the list then names each', async () => {
    const { studio, stones, rows } = await provisioned(MIXED, { leave: 'off' })
    expect(rows).toMatchObject(VERSIONS.map((firmware) => ({ status: 'done', firmware, failedAttempts: 0 })))
    for (const stone of stones) {
      expect(stone.getState('adminKey')).toEqual(Uint8Array.from(studio.openSite.keys.admin))
      expect(stone.getState('switchState').relay).toBe(false)
      expect(stone.localTime).toBeGreaterThan(0)
    }
    const listed = stones.map(({ mac }) => studio.namedDevices().find(({ id }) => id === mac))
    expect(listed).toMatchObject([
      { generation: '0.4', unencrypted: true, validated: false, stoneId: null, claimedId: 1 },
      { generation: '3.x', unencrypted: undefined, validated: true, stoneId: 2 },
      { generation: '4.x', validated: true },
      { generation: '5.x', validated: true },
    ])
    expect(listed.map(({ ibeacon }) => ibeacon.minor)).toEqual([1, 2, 3, 4])
    expect(listed[0].state).toMatchObject({ relay: false, powerW: 0 })
  })

  test.each([undefined, 'paired'])(
    'no key reaches firmware 0.4 unconfirmed (bonding %s)',
    async (bonding) => {
      const { launch, stones, clock } = building([{ firmware: '0.4.3', bonding, rssi: -40 }, {}])
      const studio = await launch()
      const queue = await startPlan(studio, planFor(stones))
      await clock.run(queue.whenIdle())
      expect(queue.rows).toMatchObject([
        { status: 'failed', error: { code: 'CONFIRMATION_REQUIRED' } },
        { status: 'done' },
      ])
      expect(stones[0].getState('adminKey')).toEqual(new Uint8Array(16))
      expect(studio.openSite.ledger().byMac(stones[0].mac).stage).toBe('reserved')

      queue.retry(2)
      await clock.run(queue.whenIdle())
      expect(queue.rows[0].status).toBe('failed')
      expect(() => queue.allowUnencrypted(3)).toThrow(/asks for no confirmation/)
      queue.allowUnencrypted(2)
      await clock.run(queue.whenIdle())
      expect(queue.rows[0]).toMatchObject({ status: 'done', failedAttempts: 0 })
      expect(toHex(stones[0].getState('adminKey'))).toBe(toHex(studio.openSite.keys.admin))
    },
  )

  test('a stone that wants a pairing says how, and goes on once it has one', async () => {
    const { studio, stones, rows, clock } = await provisioned([
      { firmware: '0.4.3', bonding: 'required', rssi: -40 },
    ])
    expect(rows[0].error).toMatchObject({ code: 'NO_PERMISSION', remedy: expect.stringContaining('123456') })
    stones[0].pair()
    studio.provisioning.queue.retry(2)
    await clock.run(studio.provisioning.queue.whenIdle())
    expect(rows[0].status).toBe('done')
  })

  test('a power cut between the id and Validate Setup is finished by the next attempt', async () => {
    const { launch, stones } = building([{ firmware: '0.4.3', bonding: 'paired', rssi: -40 }])
    let cuts = 0
    stones[0].onCommand = (name) => name === 'setup' && cuts++ === 0 && { fault: 'powerCut', when: 'before' }
    const rows = await runPlan(await launch(), planFor(stones), ALLOWED)
    expect([rows[0].status, stones[0].mode, cuts]).toEqual(['done', 'normal', 2])
  })

  test('a mixed site gets done through random faults', async () => {
    const faults = { loss: 0.02, drop: 0.02, busy: 0.02, powerCut: 0.01 }
    const { launch, stones } = building([...MIXED, ...MIXED], { faults, seed: 2 })
    const rows = await runPlan(await launch(), planFor(stones), ALLOWED)
    expect(rows.map(({ status }) => status)).toEqual(stones.map(() => 'done'))
    expect(rows.some(({ failedAttempts }) => failedAttempts > 0)).toBe(true)
    expect(stones.map((stone) => stone.getState('stoneId'))).toEqual(rows.map(({ stoneId }) => stoneId))
  })

  test('a replacement with firmware 0.4 gets the keys only after the question', async () => {
    const { launch, stones, clock } = building([{}, { firmware: '0.4.3' }])
    const studio = await launch()
    await runPlan(studio, planFor([stones[0]]))
    stones[0].powerOff()
    await clock.advance(10_000)
    const options = { mac: stones[1].mac, leave: 'off', attended: false, confirmed: true }
    const queue = await clock.run(studio.maintenance.replace(1, options))
    const runAgain = (answer) => (studio.maintenance.retryReplacement(answer), clock.run(queue.whenIdle()))
    await clock.run(queue.whenIdle())
    await runAgain({})
    expect(queue.rows[0]).toMatchObject({ status: 'failed', error: { code: 'CONFIRMATION_REQUIRED' } })
    expect(stones[1].getState('adminKey')).toEqual(new Uint8Array(16))
    await runAgain(ALLOWED)
    expect(queue.rows[0]).toMatchObject({ status: 'done', stoneId: 1, firmware: '0.4.3' })
  })

  test('a new stone of firmware 3, which cannot be asked, is identified back to the state it advertised', async () => {
    const { launch, stones, clock } = building([{ firmware: '3.0.6' }])
    const studio = await launch()
    const { relay } = stones[0].getState('switchState')
    await clock.run(studio.find(stones[0].mac, 5000))
    const seen = []
    onTestFinished(every(clock, 100, () => seen.push(stones[0].getState('switchState').relay)))
    await clock.run(studio.act(stones[0].mac, { type: 'identify' }))
    await clock.advance(200)
    expect(seen.filter((on, index) => on !== seen[index - 1])).toEqual([relay, !relay, relay])
  })

  test('a 0.4 stone that has an id from elsewhere is left alone', async () => {
    const { rows, stones } = await provisioned([{ firmware: '0.4.3', states: { stoneId: 9 } }])
    expect(rows[0].error.code).toBe('ALREADY_SET_UP')
    expect(stones[0].setupCount).toBe(0)
  })

  test('walk mode identifies a new 3.x stone, which cannot report its switch', async () => {
    const { launch, stones, clock, until } = building([{ firmware: '3.0.6', relay: true }])
    const queue = await startPlan(await launch(), planOf([{}]), { attended: true })
    await until(() => queue.walk.offer()?.candidate)
    const values = []
    stones[0].onCommand = (name, payload) => void (name === 'switch' && values.push(payload[0]))
    await clock.run(queue.identify(stones[0].mac))
    expect(values).toEqual([0, 100])
    queue.abort('over')
  })
})

describe('stones that are set up', () => {
  test('each switches, keeps a setting, enters its bootloader and is reset', async () => {
    const { stones, act, visit, clock, studio } = await provisioned(MIXED)
    for (const stone of stones) {
      await act(stone, { type: 'switch', intensity: 0 })
      expect(stone.getState('switchState')).toEqual({ relay: false, dimmer: 0 })
      await visit(stone, ({ control }) => control.setState('txPower', 0))
      expect(stone.getState('txPower', 'stored')).toBe(0)
      await visit(stone, ({ control }) => control.send('goToDfu'))
    }
    await clock.advance(4000)
    expect(studio.namedDevices().map(({ mode }) => mode)).toEqual(stones.map(() => 'dfu'))
    await expect(act(stones[0], { type: 'identify' })).rejects.toThrow(/DFU mode/)

    await clock.advance(130_000)
    for (const stone of stones) {
      await visit(stone, ({ control }) => control.send('factoryReset', { code: FACTORY_RESET_CODE }))
    }
    await clock.advance(10_000)
    expect(studio.namedDevices().map(({ mode }) => mode)).toEqual(stones.map(() => 'setup'))
  })

  test('firmware 3 and 4 enter DFU mode straight from the box', async () => {
    const { clock, stones, launch } = building([{ firmware: '3.0.6' }, { firmware: '4.0.1' }])
    const studio = await launch()
    for (const { mac } of stones) {
      await clock.run(studio.find(mac, 5000))
      await clock.run(studio.visit(mac, ({ control }) => control.send('goToDfu')))
    }
    await clock.advance(4000)
    expect(stones.map(({ mode }) => mode)).toEqual(['dfu', 'dfu'])
  })

  test('firmware 0.4 dims only when that is confirmed, and has no lock', async () => {
    const { stones, act } = await provisioned([MIXED[0]])
    const dim = { type: 'switch', intensity: 40 }
    await expect(act(stones[0], dim)).rejects.toMatchObject({ code: 'CONFIRMATION_REQUIRED' })
    expect(stones[0].getState('switchState')).toEqual({ relay: true, dimmer: 0 })
    await act(stones[0], { ...dim, dimmable: true })
    expect(stones[0].getState('switchState')).toEqual({ relay: false, dimmer: 40 })
    await expect(act(stones[0], { type: 'lock', on: true })).rejects.toThrow(/has no lock/)
  })

  test.each(['3.0.6', '4.0.1'])('a locked %s says why it did not switch', async (firmware) => {
    const { stones, act } = await provisioned([{ firmware }])
    await act(stones[0], { type: 'lock', on: true })
    await expect(act(stones[0], { type: 'switch', intensity: 0 })).rejects.toThrow(/locked/)
  })
})

test('the stream reads old connections, and neither it nor a recording holds a key', async () => {
  const { launch, stones, clock } = building(MIXED.slice(0, 3))
  const studio = await launch()
  const [packets, recorded, onAir] = [[], [], []]
  onTestFinished(studio.captures.stream.watch((packet) => packets.push(packet)))
  studio.captures.stream.keylessTraffic.on((event) => recorded.push(event))
  studio.tools.radio.traffic.on((event) => onAir.push(event))
  await runPlan(studio, planFor(stones), ALLOWED)
  // The return code of the last write covers only the start of a key in the stone's one buffer.
  await clock.run(
    studio.visit(stones[0].mac, async ({ link }) => {
      const { configControl, configRead } = V0_SERVICES.normal
      await link.write(configControl, encodeStream(V0_CONFIG.adminKey.type))
      await link.read(configRead)
      await link.write(configControl, encodeStream(V0_CONFIG.basicKey.type, 1, studio.openSite.keys.basic))
      await link.read(configRead)
    }),
  )

  for (const name of ['admin', 'member', 'basic']) {
    const part = toHex(studio.openSite.keys[name]).slice(-12)
    expect(JSON.stringify(onAir)).toContain(part)
    expect(JSON.stringify([packets, recorded])).not.toContain(part)
  }
  const summariesOf = ({ mac }) =>
    packets.filter(({ deviceId }) => deviceId === mac).map(({ summary }) => summary)
  expect(summariesOf(stones[0])).toContain('control · relay 01')
  expect(summariesOf(stones[0])).toContainEqual(expect.stringMatching(/^Firmware 0.4 · Stone 1 · /))
  expect(summariesOf(stones[1])).toContain('configRead · stoneId')
  expect(summariesOf(stones[2])).toContain('result · getState stoneId SUCCESS')
  expect(packets.filter(({ deviceId, trust }) => deviceId === stones[0].mac && trust !== 'plain')).toEqual([])
})

test.each([
  ['1.x', 1],
  ['2.x', 3],
  ['2.x', 5],
])(
  'firmware %s (format %i) is read under the basic key, and not connected to',
  async (generation, format) => {
    const clock = new VirtualClock()
    const keys = generateSiteKeys()
    let deliver
    const radio = { maxLinks: 1, scan: (listener) => ((deliver = listener), () => {}) }
    const devices = new DeviceList(new Scanner(radio, clock), clock)
    devices.useKey(keys.serviceDataKey, keys.basic)
    devices.watch()
    for (const [id, key] of Object.entries({ ours: keys.basic, theirs: keys.member })) {
      for (const temperatureC of [20, 21, 22]) {
        const packet = {
          generation,
          format,
          mode: 'normal',
          kind: 'state',
          deviceType: 3,
          stoneId: 7,
          temperatureC,
        }
        const data = encodeLegacyServiceData(packet, blockEncrypter(key))
        deliver([{ id, address: null, rssi: -50, serviceUuids: [], serviceData: [{ uuid: 'c002', data }] }])
      }
    }
    expect(devices.all()).toMatchObject([
      { generation, validated: true, stoneId: 7, deviceType: 3, state: { temperatureC: 22 } },
      { generation, validated: false, state: null },
    ])
    const visit = new StoneLinks(radio, clock).visit('ours', keys, async () => {})
    await expect(visit).rejects.toThrow(
      `firmware ${generation}. Its advertisements can be read, but it cannot be set up`,
    )
  },
)

test('the library sets up and switches each generation', async () => {
  const { site, stones, clock } = building(MIXED.slice(0, 3))
  const ble = new CrownstoneBle({ radio: new SimulatedRadio(site, { clock }), clock })
  ble.loadSettingsFromDictionary(
    Object.fromEntries(Object.entries(generateSiteKeys()).map(([name, key]) => [name, toHex(key)])),
  )
  const uuid = '1843423e-e175-4af0-a2e4-31e32f729a8a'
  const setUp = ({ mac }, id, options) =>
    clock.run(ble.setupCrownstone(mac, 1, id, 'itsAMeshyDevKey!', uuid, 1, id, options))
  await expect(setUp(stones[0], 1)).rejects.toMatchObject({ code: 'CONFIRMATION_REQUIRED' })
  for (const [index, stone] of [...stones.entries()].reverse()) {
    await setUp(stone, index + 1, ALLOWED)
    await clock.run(ble.connect(stone.mac))
    await clock.run(ble.control.setSwitch(index === 0 ? 100 : 0))
    expect(stone.getState('switchState').relay).toBe(index === 0)
  }
  await expect(ble.control.setDimmer(30)).rejects.toMatchObject({ code: 'CONFIRMATION_REQUIRED' })
  await clock.run(ble.disconnect())
  const others = stones.slice(1).map(({ mac }) => mac)
  expect(await clock.run(ble.getNearestCrownstone({ addressesToExclude: others }))).toMatchObject({
    generation: '0.4',
    validated: false,
    payload: { crownstoneId: 1, switchState: { relay: true } },
  })
  await clock.run(ble.shutDown())
})
