import { describe, expect, onTestFinished, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { generateKey, generateSiteKeys } from '../../src-main/crypto/keys.ts'
import * as studio from '../../src-main/library/index.ts'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import { building } from '../support/bench.js'
import { fixture, KEY_TEXTS, KEYS } from '../support/vectors.js'

const { AdvType, BleError, BleEventBus, BleTopics, CrownstoneBle, CrownstoneOperationMode: Mode } = studio
const UUID = 'd8b094e7-569c-4bc6-8637-e11ce4221c18'
const ABSENT = 'aa:bb:cc:dd:ee:ff'

const setup = (keys, stoneId) => ({
  ...keys,
  ...{
    stoneId,
    sphereId: 1,
    ibeaconUuid: UUID,
    ibeaconMajor: 1,
    ibeaconMinor: stoneId,
    meshDeviceKey: generateKey(),
  },
})

function lab() {
  const world = building([
    { rssi: -70, setup: setup(KEYS, 4), load: 'lamp', timeSet: true },
    { rssi: -40, setup: setup(generateSiteKeys(), 5) },
    { rssi: -55 },
    { rssi: -85 },
  ])
  const { clock } = world
  const ble = new CrownstoneBle({ radio: new SimulatedRadio(world.site, { clock }), clock })
  ble.loadSettingsFromFile(fixture('vectors/keys.json'))
  onTestFinished(() => clock.run(ble.shutDown()))
  const [ours, foreign, fresh, far] = world.stones
  return { ...world, ble, ours, foreign, fresh, far, run: (work) => clock.run(work) }
}

describe('scanning', () => {
  test('getMode and waitForMode', async () => {
    const { ble, run, ours, fresh } = lab()
    expect(await run(ble.getMode(fresh.mac.toUpperCase()))).toBe(Mode.SETUP)
    expect(await run(ble.waitForMode(ours.mac, Mode.NORMAL))).toBe(Mode.NORMAL)
    await expect(run(ble.getMode(ABSENT, 1))).rejects.toMatchObject({ type: BleError.NO_SCANS_RECEIVED })
    const wrong = await run(ble.waitForMode(ours.mac, Mode.DFU, 1)).catch((error) => error)
    expect(wrong).toBeInstanceOf(studio.CrownstoneBleException)
    expect(wrong.type).toBe(BleError.DIFFERENT_MODE_THAN_REQUIRED)
  })

  test('getCrownstonesByScanning, and the three searches with their options', async () => {
    const { ble, run, clock, ours, foreign, fresh, far } = lab()
    const found = await run(ble.getCrownstonesByScanning(4))
    const entry = ({ mac }) => found.find(({ address }) => address === mac)
    expect(entry(ours)).toEqual({
      address: ours.mac,
      setupMode: false,
      validated: true,
      rssi: expect.closeTo(-70, -0.5),
    })
    expect([entry(foreign).validated, entry(fresh).setupMode]).toEqual([false, true])

    const nearest = async (search) => (await run(search))?.address ?? null
    expect(await nearest(ble.getNearestCrownstone())).toBe(foreign.mac)
    expect(await nearest(ble.getNearestValidatedCrownstone())).toBe(ours.mac)
    expect(await nearest(ble.getNearestSetupCrownstone())).toBe(fresh.mac)
    expect(await nearest(ble.getNearestSetupCrownstone(-100, 1, false, [fresh.mac]))).toBe(far.mac)
    expect(await nearest(ble.getNearestCrownstone({ addressesToExclude: found }))).toBe(null)
    expect(await nearest(ble.getNearestValidatedCrownstone({ rssiAtLeast: -50 }))).toBe(null)
    const before = clock.now()
    expect(await nearest(ble.getNearestCrownstone(-47, 60, true))).toBe(foreign.mac)
    expect(clock.now() - before).toBeLessThan(1000)
  })

  test('the three topics, once, unsubscribe and stopScanning', async () => {
    const { ble, run, clock, ours, foreign } = lab()
    const heard = { rawAdvertisement: [], advertisement: [], newDataAvailable: [], once: [] }
    const ids = Object.values(BleTopics).map((topic) =>
      BleEventBus.subscribe(topic, (data) => heard[topic].push(data)),
    )
    BleEventBus.once(BleTopics.advertisement, (data) => heard.once.push(data))
    clock.after(5000, () => ble.stopScanning())
    await clock.run(ble.startScanning(600), 6000)

    const from = (topic, { mac }) => heard[topic].filter(({ address }) => address === mac)
    expect(heard.once).toHaveLength(1)
    expect(from('rawAdvertisement', foreign).at(-1)).toMatchObject({
      validated: false,
      payload: { type: AdvType.UNKNOWN_DATA },
    })
    expect(from('advertisement', foreign)).toEqual([])
    expect(from('newDataAvailable', ours).length).toBeLessThan(from('advertisement', ours).length / 3)
    expect(
      from('newDataAvailable', ours).findLast(({ payload }) => payload.type === AdvType.CROWNSTONE_STATE),
    ).toMatchObject({
      operationMode: Mode.NORMAL,
      serviceUUID: 0xc001,
      payload: {
        crownstoneId: 4,
        switchState: { relay: true, intensity: 100, raw: 128 },
        flags: { timeIsSet: true },
        timestamp: expect.closeTo(toLocalTimestamp(clock.now()), -1),
      },
    })

    ids.forEach((id) => BleEventBus.unsubscribe(id))
    const count = heard.rawAdvertisement.length
    await run(ble.startScanning(1))
    expect(heard.rawAdvertisement).toHaveLength(count)
  })
})

describe('a connection', () => {
  test('switches, dims, locks and reads, with calls made all at once kept in order', async () => {
    const { ble, run, clock, ours } = lab()
    await expect(ble.control.setSwitch(0)).rejects.toMatchObject({ code: 'NOT_CONNECTED' })
    await run(ble.connect(ours.mac))
    const { control, state } = ble
    const answers = await run(
      Promise.all([
        control.setSwitch(0),
        state.getSwitchState(),
        control.lockSwitch(true),
        control.setSwitch(100),
        state.getSwitchState(),
        control.lockSwitch(false),
        control.allowDimming(true),
        control.setSwitch(40),
        state.getSwitchState(),
      ]),
    )
    expect(answers.filter(Boolean).map(({ intensity }) => intensity)).toEqual([0, 0, 40])
    await run(control.setSwitch(studio.SwitchValSpecial.TOGGLE))
    expect(ours.getState('switchState')).toEqual({ relay: false, dimmer: 0 })
    expect(await run(state.getTime())).toBeCloseTo(toLocalTimestamp(clock.now()), -1)
    await expect(control.setSwitch(0.5)).rejects.toMatchObject({ code: 'INVALID_INPUT' })
  })

  test("outlives the firmware's watchdog, and ends when either side says so", async () => {
    const { ble, run, clock, ours } = lab()
    await run(ble.connect(ours.mac))
    await clock.advance(120_000)
    expect(ours.connected).toBe(true)
    await run(ble.control.disconnect())
    expect(ours.connected).toBe(false)
    await run(ble.connect(ours.mac))
    await run(ble.disconnect())
    expect(ours.connected).toBe(false)
  })

  test('resets, and returns to setup mode', async () => {
    const { ble, run, clock, ours } = lab()
    const boots = ours.getState('resetCounter')
    await run(ble.connect(ours.mac).then(() => ble.control.reset()))
    await clock.advance(5000)
    expect(ours.getState('resetCounter')).toBe(boots + 1)
    await run(ble.connect(ours.mac).then(() => ble.control.commandFactoryReset()))
    await run(ble.waitForMode(ours.mac, Mode.SETUP, 15))
  })

  test('names a wrong key, an absent stone and a stone that hangs', async () => {
    const { ble, run, ours, foreign } = lab()
    await expect(run(ble.connect(foreign.mac))).rejects.toMatchObject({
      type: BleError.COULD_NOT_VALIDATE_SESSION_NONCE,
    })
    await expect(run(ble.connect(ABSENT))).rejects.toMatchObject({ type: BleError.NO_SCANS_RECEIVED })
    await run(ble.connect(ours.mac))
    ours.onCommand = () => ({ fault: 'hang', when: 'after', ms: 15_000 })
    await expect(run(ble.control.setSwitch(0))).rejects.toMatchObject({ code: 'TIMEOUT' })
  })
})

describe('setupCrownstone', () => {
  const setUp = (ble, stone, id = 9) =>
    ble.setupCrownstone(stone.mac, 3, id, 'aStoneMeshDevKey', UUID, 10, 20)

  test('takes keys as text or hex, and resolves when the stone is back in normal mode', async () => {
    const { ble, run, fresh } = lab()
    const [admin, ...others] = Object.values(KEY_TEXTS)
    ble.setSettings(toHex(KEYS.admin).toUpperCase(), ...others)
    await run(setUp(ble, fresh))
    expect([fresh.mode, fresh.getState('stoneId'), fresh.getState('ibeaconUuid')]).toEqual([
      'normal',
      9,
      UUID,
    ])
    expect(new TextDecoder().decode(fresh.getState('adminKey'))).toBe(admin)
  })

  test('settles a dropped link by scanning, and never takes silence for success', async () => {
    const { ble, run, fresh, far } = lab()
    fresh.onCommand = () => ({ fault: 'drop', when: 'during' })
    far.onCommand = () => ({ fault: 'drop', when: 'before' })
    await run(setUp(ble, fresh))
    await expect(run(setUp(ble, far))).rejects.toMatchObject({ type: BleError.SETUP_FAILED })
    expect([fresh.mode, far.mode]).toEqual(['normal', 'setup'])
  })

  test('refuses bad keys without showing them, id 0, and a stone that is set up', async () => {
    const { ble, run, fresh, ours } = lab()
    const [, ...others] = Object.values(KEY_TEXTS)
    expect(() => ble.setSettings('secretButTooShort', ...others)).toThrow(/^(?!.*secret).*"admin"/)
    await expect(run(setUp(ble, fresh, 0))).rejects.toMatchObject({ code: 'INVALID_INPUT' })
    await expect(run(setUp(ble, ours))).rejects.toMatchObject({ type: BleError.DIFFERENT_MODE_THAN_REQUIRED })
    await expect(setUp(new CrownstoneBle({ radio: 'sim' }), fresh)).rejects.toMatchObject({
      type: BleError.NO_ENCRYPTION_KEYS_SET,
    })
  })
})
