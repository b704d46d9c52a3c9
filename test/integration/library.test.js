import { describe, expect, onTestFinished, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { STATES } from '../../shared/protocol/states.ts'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { generateKey, generateSiteKeys } from '../../src-main/crypto/keys.ts'
import * as studio from '../../src-main/library/index.ts'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import { building } from '../support/bench.js'
import { fillerApp } from '../support/microapps.js'
import { fixture, KEY_TEXTS, KEYS } from '../support/vectors.js'

const { AdvType, BleError, BleEventBus, BleTopics, CrownstoneBle, CrownstoneOperationMode: Mode } = studio
const { AssetFilter, FilterType, PowerSamplesType } = studio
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

/** The public methods of crownstone-ble 2.6, by the object that has them. */
const PYTHON_METHODS = {
  client: `shutDown setSettings loadSettingsFromDictionary loadSettingsFromFile connect setupCrownstone disconnect
    startScanning stopScanning getCrownstonesByScanning isCrownstoneInSetupMode isCrownstoneInNormalMode getMode
    waitForMode getRssiAverage getNearestCrownstone getNearestValidatedCrownstone getNearestSetupCrownstone`,
  control: `setSwitch setRelay setDimmer putInDfuMode commandFactoryReset allowDimming resetErrors disconnect
    lockSwitch reset recovery setFilters getFilterSummaries uploadFilter removeFilter commitFilterChanges`,
  state:
    'getSwitchState getTime getDimmingAllowed getSwitchLocked getPowerUsage getErrors getChipTemperature',
  debug: `getHardwareVersion getFirmwareVersion getBootloaderVersion getBootloaderInfo getUptime getAdcRestarts
    getAdcChannelSwaps getSwitchHistory getPowerSamples getPowerSamplesAtIndex`,
  microapp:
    'getMicroappInfo uploadMicroapp validateMicroapp enableMicroapp disableMicroapp removeMicroapp sendMessage',
}

function pythonMethodsOf(ble) {
  return Object.entries(PYTHON_METHODS).flatMap(([part, names]) =>
    names.split(/\s+/).map((name) => ({ name, owner: ble[part] ?? ble })),
  )
}

describe("Python's methods", () => {
  test('all 58 are there', () => {
    const methods = pythonMethodsOf(lab().ble)
    expect(methods).toHaveLength(58)
    expect(methods.filter(({ owner, name }) => typeof owner[name] !== 'function')).toEqual([])
  })

  test('wrong arguments give a coded error that repeats none of them', async () => {
    const { ble } = lab()
    const takesNone = /^(shutDown|disconnect|stopScanning|putInDfuMode|commandFactoryReset|reset)$/
    const isGetter = ({ owner, name }) => owner !== ble && name.startsWith('get') && owner[name].length === 0
    for (const method of pythonMethodsOf(ble).filter((one) => !takesNone.test(one.name) && !isGetter(one))) {
      for (const wrong of [Symbol('secret'), ['secret'], { nonsense: 'secret' }, -Infinity]) {
        if (wrong === -Infinity && method.name.startsWith('getNearest')) continue
        const error = await Promise.resolve()
          .then(() => method.owner[method.name](wrong))
          .catch((thrown) => thrown)
        expect(error?.kind, `${method.name}: ${error}`).toBe('input')
        expect(error.message + error.remedy).not.toContain('secret')
      }
    }
    await expect(ble.getMode(ABSENT, { scanDuraton: 1 })).rejects.toThrow('no option "scanDuraton"')
    await expect(ble.getMode(ABSENT, { address: ABSENT })).rejects.toThrow('address is given twice')
    await expect(ble.waitForMode(ABSENT, 'Setup')).rejects.toThrow('requiredMode is not valid')
    await expect(ble.connect(ABSENT, { ignoreEncryption: true })).rejects.toThrow('ignoreEncryption')
    expect(() => ble.events.subscribe('advertisement')).toThrow('listener is missing')
    expect(() => new CrownstoneBle({ radio: 5 })).toThrow('radio is not valid')
  })
})

describe('scanning', () => {
  test('the two mode checks and the average signal, with arguments in order or by name', async () => {
    const { ble, run, clock, ours, fresh } = lab()
    expect(await run(ble.isCrownstoneInSetupMode(fresh.mac))).toBe(true)
    expect(await run(ble.isCrownstoneInNormalMode({ address: ours.mac }))).toBe(true)
    const before = clock.now()
    expect(await run(ble.isCrownstoneInNormalMode(fresh.mac, 60))).toBe(false)
    expect(clock.now() - before).toBeLessThan(1000)
    expect(await run(ble.isCrownstoneInSetupMode(ours.mac, 2, { waitUntilInSetupMode: true }))).toBe(false)
    expect(clock.now() - before).toBeGreaterThan(2000)
    expect(await run(ble.getRssiAverage(ours.mac, { scanDuration: 2 }))).toBeCloseTo(-70, -0.5)
    expect(await run(ble.getRssiAverage(ABSENT, 1))).toBe(null)
  })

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

async function connected() {
  const world = lab()
  await world.run(world.ble.connect(world.ours.mac))
  return world
}

describe("the lab's calls", () => {
  test('send takes a name or a number, and refuses what would stop the stone either way', async () => {
    const { ble, run, ours } = await connected()
    const send = (...given) => run(ble.control.send(...given))
    await send('switch', { value: 0 })
    expect(ours.getState('switchState').relay).toBe(false)
    expect(await send(20, [100])).toEqual({ resultCode: 0, result: 'SUCCESS', payload: new Uint8Array() })
    expect(ours.getState('switchState').relay).toBe(true)
    expect((await send(999)).result).toBe('NO_ACCESS')

    const header = { stateType: STATES.stoneId.type, id: 0, persistenceMode: 1 }
    await expect(send('setState', { ...header, value: [0] })).rejects.toThrow('mesh address')
    await expect(send(3, [header.stateType, 0, 0, 0, 1, 0, 0])).rejects.toThrow('mesh address')
    const text = { ...header, stateType: STATES.ibeaconMajor.type, value: 'ab' }
    for (const wrong of [['swich'], ['switch'], ['setState', text], [20, '64'], [20, new Uint8Array(300)]])
      await expect(send(...wrong)).rejects.toMatchObject({ code: 'INVALID_INPUT' })
    expect([ours.getState('stoneId'), ours.getState('ibeaconMajor')]).toEqual([4, 1])
  })

  test("debug answers under Python's names", async () => {
    const { ble, run } = await connected()
    const { debug } = ble
    await run(ble.control.setSwitch(0))
    expect((await run(debug.getSwitchHistory())).list.at(-1)).toMatchObject({
      switchCommand: 0,
      switchState: { relay: false, raw: 0 },
      source: { sourceId: 4, viaMesh: false },
    })
    expect(await run(debug.getBootloaderInfo())).toMatchObject({ major: 2, preReleaseVersion: 255 })
    expect(Object.keys(await run(debug.getAdcRestarts()))).toEqual(['count', 'timestamp'])
    expect(await run(debug.getPowerSamples(PowerSamplesType.NOW_FILTERED))).toMatchObject([
      { index: 0, count: 100 },
      { index: 1, count: 100 },
    ])
  })

  test('the builder makes the bytes that the Python one does', () => {
    const macs = (count) => Array.from({ length: count }, (_, last) => `01:23:45:67:89:${toHex([last])}`)
    const filter = (id) => new AssetFilter(id)
    const cuckoo = filter(1).setFilterType(FilterType.CUCKOO)
    // The CRCs of the same calls in crownstone-core 3.2. The last two lie either side of its choice of type.
    const built = [
      [
        0x379766e4,
        filter(0)
          .filterByMacAddress(['01:23:45:67:89:CD', '01:23:45:67:89:AB'])
          .outputMacRssiReport()
          .setProfileId(0),
      ],
      [
        0x93359e22,
        cuckoo.filterByNameWithWildcards('C?W*', { complete: false }).outputAssetId().basedOnMac(),
      ],
      [0xc6a4495a, filter(2).filterByNameWithWildcards('tag-??').outputAssetId().basedOnName()],
      [0x912e36f2, filter(3).filterByName(['one', 'three']).outputNone()],
      [0x86b4b8a1, filter(4).filterByCompanyId([0x4c, 0x59]).setExclude()],
      [
        0x0f5861e2,
        filter(5)
          .filterByAdData(0x16, [[1, 2], Buffer.of(3, 4)], 0b110)
          .outputAssetId()
          .basedOnAdData(0xff, 0xf0),
      ],
      [0x08102571, filter(6).filterByMacAddress(macs(68)).outputAssetId().basedOnManufacturerData()],
      [0x1ba88382, filter(7).filterByMacAddress(macs(69)).outputMacRssiReport()],
    ]
    expect(built.map(([, one]) => one.getCrc())).toEqual(built.map(([crc]) => crc))
    expect(() => filter(8)).toThrow('filterId is not valid')
    expect(() => filter(0).filterByName(['a']).serialize()).toThrow('no output')
  })

  test('filters are set as a whole or one by one, and only a change gets a new version', async () => {
    const { ble, run } = await connected()
    const { control } = ble
    const named = (id, name) => new AssetFilter(id).filterByName([name]).outputMacRssiReport()
    const [a, b, c] = [named(0, 'a'), named(1, 'b'), named(2, 'c')]
    const versions = Promise.all([[a, b], [b, a], [b]].map((filters) => control.setFilters(filters)))
    expect(await run(versions)).toEqual([1, 1, 2])
    expect(await run(control.setFilters([b], { masterVersion: 9 }))).toBe(9)

    const { summaries } = await run(control.getFilterSummaries())
    await run(control.uploadFilter(c))
    await expect(control.commitFilterChanges(10, [b, c], summaries)).rejects.toThrow('same id')
    await run(control.commitFilterChanges(10, [c], summaries))
    await run(control.removeFilter(1).then(() => control.commitFilterChanges(11, [c])))
    expect(await run(control.getFilterSummaries())).toMatchObject({
      masterVersion: 11,
      summaries: [{ id: 2, crc: c.getCrc() }],
    })
  })

  test("a microapp is uploaded, run and removed, also under Python's protocol 0", async () => {
    const { ble, run } = await connected()
    const { microapp } = ble
    const sent = []
    const upload = microapp.uploadMicroapp(fillerApp(100), 0, 0, {
      chunkSize: 64,
      onProgress: (n) => sent.push(n),
    })
    const steps = [
      upload,
      microapp.validateMicroapp(0, 0),
      microapp.enableMicroapp(),
      microapp.sendMessage({ data: [1] }),
      microapp.disableMicroapp({ crownstoneId: 4 }),
      microapp.removeMicroapp(),
      microapp.getMicroappInfo(),
    ]
    const states = (await run(Promise.all(steps))).map(({ state }) => state)
    expect(states).toEqual(['disabled', 'disabled', 'running', 'running', 'disabled', 'empty', 'empty'])
    expect(sent).toEqual([0, 64, 100])
    await expect(microapp.removeMicroapp(1)).rejects.toThrow('index is not valid')
  })

  test('recovery needs no keys, but a stone that has just got power', async () => {
    const { ble, run, clock, foreign } = lab()
    await clock.advance(61_000)
    await expect(run(ble.control.recovery(foreign.mac))).rejects.toMatchObject({
      type: BleError.NOT_IN_RECOVERY_MODE,
    })
    foreign.powerOff()
    foreign.powerOn()
    await run(ble.control.recovery(foreign.mac))
    expect(foreign.mode).toBe('setup')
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

test('firmware 5.0 is toggled by its state, and is never sent the value that it would take for fully on', async () => {
  const { clock, site, stones } = building([{ firmware: '5.0.1', relay: true, setup: setup(KEYS, 4) }])
  const ble = new CrownstoneBle({ radio: new SimulatedRadio(site, { clock }), clock })
  ble.loadSettingsFromFile(fixture('vectors/keys.json'))
  onTestFinished(() => clock.run(ble.shutDown()))
  await clock.run(ble.connect(stones[0].mac))
  await clock.run(ble.control.setSwitch(studio.SwitchValSpecial.TOGGLE))
  await expect(clock.run(ble.control.setSwitch(studio.SwitchValSpecial.BEHAVIOUR))).rejects.toMatchObject({
    code: 'PROTOCOL_NOT_SUPPORTED',
  })
  expect(stones[0].getState('switchState').relay).toBe(false)
})
