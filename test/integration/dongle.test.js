import { randomUUID } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { generateKey, generateSiteKeys } from '../../src-main/crypto/keys.ts'
import { openSimulator } from '../../src-main/features/radio-choice.ts'
import { ReplayRadio } from '../../src-main/radio/replay-radio.ts'
import { SimulatedSite, sphereWithDongle } from '../../src-main/simulator/site.ts'
import { Replay } from '../../src-main/studio/replay.ts'
import { Studio } from '../../src-main/studio/studio.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { scratchFolder } from '../support/scratch.js'
import { expectNoKeys } from '../support/secrets.js'

/** A site with stones 1 to N, and its dongle on the port. */
async function office({ stones = 4, dongle, change = () => {}, sphere = {} } = {}) {
  const clock = new VirtualClock()
  let simulated
  const radio = openSimulator(() => {
    const { site, keys } = studio.openSite
    const specs = sphereWithDongle({ ...site, keys, stones, dongle, ...sphere })
    specs.forEach((spec, index) => change(spec, index + 1))
    return (simulated = new SimulatedSite({ clock, stones: specs }))
  }, clock)
  const studio = new Studio(Workspace.inMemory(), radio, clock)
  onTestFinished(() => clock.run(studio.close()))
  studio.sites.create({ name: 'Office' })
  studio.selectSite('Office')
  studio.dongle.choose('sim')
  await clock.run(studio.dongle.connect())
  const reports = []
  studio.tools.devices.reports.on((report) => reports.push(report))

  async function mesh(command, stoneIds, options) {
    const { ended } = await clock.run(studio.dongle.mesh.start({ command, stoneIds, ...options }))
    return clock.run(ended)
  }
  const stone = (id) => simulated.stones[id - 1]
  return { clock, studio, dongle: studio.dongle, attached: simulated.dongle, stone, reports, mesh }
}
const statuses = ({ outcomes }) => outcomes.map(({ status }) => status)
const consoleText = (dongle) => JSON.stringify(dongle.console.rowsAfter(0, Infinity))

describe('the attached stone', () => {
  test('is found and visited over the port, and its changes are audited', async () => {
    const { clock, studio, attached } = await office({ dongle: { deviceType: 1, relay: false } })
    const device = await clock.run(studio.find('dongle', 1000))
    expect(device).toMatchObject({
      mac: attached.mac,
      via: 'serial',
      validated: true,
      stoneId: 5,
      simulated: true,
    })
    await clock.run(studio.act(device.id, { type: 'switch', intensity: 100 }))
    expect(attached.getState('switchState').relay).toBe(true)
    expect(attached.connected).toBe(false)
    expect(studio.config.audit.list({ limit: 9 })).toMatchObject([
      { command: 'switch', via: 'serial', simulated: true, result: 'SUCCESS' },
    ])
  })

  test('comes back after a restart and after an unplug, encrypted', async () => {
    const { clock, dongle, attached } = await office()
    await clock.run(dongle.keys.set())
    await clock.run(dongle.control.send('reset'))
    await clock.advance(8000)
    expect((await clock.run(dongle.control.send('getUptime'))).seconds).toBeLessThan(10)
    expect(dongle.status).toMatchObject({ state: 'ready', inSite: true })

    attached.powerOff()
    await clock.advance(5000)
    expect(dongle.status).toMatchObject({ state: 'reconnecting', inSite: false })
    await expect(clock.run(dongle.control.send('getUptime'))).rejects.toMatchObject({ code: 'DISCONNECTED' })
    attached.powerOn()
    await clock.advance(8000)
    expect(dongle.status).toMatchObject({ state: 'ready', inSite: true, stone: { encryptionRequired: true } })
  })
})

test("a dongle that is not the site's is given no id, and a new one carries no mesh command", async () => {
  const { clock, studio, attached, dongle } = await office({
    sphere: { keys: generateSiteKeys(), sphereId: 255, ibeaconUuid: randomUUID() },
  })
  const setting = studio.config.set(attached.mac, [['stoneId', 9]], { allowDangerous: true })
  await expect(clock.run(setting)).rejects.toThrow(/not of this site/)
  await clock.run(dongle.control.send('factoryReset', { code: 0xdeadbeef }))
  await clock.advance(15_000)
  await expect(clock.run(dongle.mesh.switchOne(1, 100))).rejects.toThrow(/in no mesh/)
})

describe('the UART key', () => {
  test('keeps the console from asking for a state whose refusal would hang the dongle', async () => {
    const { clock, dongle } = await office()
    const ask = (name) => clock.run(dongle.control.getState(name))
    await expect(ask('adminKey')).rejects.toMatchObject({ code: 'RESULT_NOT_SUCCESS' })
    await clock.run(dongle.keys.set())
    for (const name of ['adminKey', 'assetFilter256'])
      await expect(ask(name)).rejects.toThrow(/hangs the stone/)
    expect(await ask('errors')).toEqual([])
  })

  test('is in the vault before it is sent, and never in the console, the audit log or a capture', async () => {
    const { clock, studio, dongle, attached } = await office({ dongle: { debugBuild: true } })
    const capture = join(scratchFolder(), 'uart.cscap')
    await studio.captures.record(capture, { bluetooth: false })
    const storedWhenSent = []
    dongle.sent.on(
      ({ value }) =>
        value.commandType === 3 && storedWhenSent.push(dongle.keys.candidatesFor(attached).map(toHex)[0]),
    )
    const keys = [generateKey(), generateKey()]
    for (const key of keys) await clock.run(dongle.keys.set(key))
    studio.captures.stop()

    expect(storedWhenSent).toEqual(keys.map(toHex))
    expect(toHex(attached.getState('uartKey'))).toBe(toHex(keys[1]))
    expect(consoleText(dongle)).toContain('setState uartKey (keys hidden)')
    const audit = studio.config.audit.list({ limit: 9 })
    expect(audit.map(({ result }) => result)).toEqual(['SUCCESS', 'SUCCESS'])
    expectNoKeys(consoleText(dongle) + JSON.stringify(audit) + readFileSync(capture, 'utf8'), keys.map(toHex))
  })

  test('keeps its session fresh, so that no event is lost', async () => {
    const { clock, dongle } = await office({ stones: 1 })
    await clock.run(dongle.keys.set())
    const names = []
    dongle.messages.on(({ name }) => names.push(name))
    await clock.advance(11 * 60_000)
    expect(names.filter((name) => name === 'sessionNonce')).toHaveLength(2)
    expect(names).not.toContain('sessionNonceMissing')
    expect(dongle.counts.droppedFrames).toBe(0)
    await expect(dongle.control.exchange(50, new Uint8Array(164))).rejects.toThrow('a stone holds 168')
  })

  test('that is unknown locks the port until it is imported', async () => {
    const uartKey = generateKey()
    const { clock, dongle } = await office({ dongle: { states: { uartKey } } })
    expect(dongle.status).toMatchObject({ state: 'locked', problem: { code: 'UART_KEY_NEEDED' } })
    await expect(clock.run(dongle.keys.import(generateKey()))).rejects.toMatchObject({ code: 'INVALID_KEY' })
    await clock.run(dongle.keys.import(uartKey))
    await clock.run(dongle.close())
    dongle.choose('sim')
    expect(await clock.run(dongle.connect())).toMatchObject({ state: 'ready', inSite: true })
  })

  test('that is lost is replaced over Bluetooth', async () => {
    const { clock, dongle } = await office({ dongle: { states: { uartKey: generateKey() } } })
    await clock.run(dongle.keys.set())
    expect(dongle.status.state).toBe('ready')
  })
})

describe('mesh states', () => {
  test('feed the device list and the reports, and a stone heard only there can be switched', async () => {
    const { clock, studio, stone, reports } = await office()
    await clock.advance(75_000)
    expect(
      studio
        .namedDevices()
        .map(({ stoneId }) => stoneId)
        .sort(),
    ).toEqual([1, 2, 3, 4, 5])
    expect(new Set(reports.map(({ source }) => source))).toEqual(new Set(['mesh']))
    await clock.run(studio.act('mesh-2', { type: 'switch', intensity: 0 }))
    expect(stone(2).getState('switchState').relay).toBe(false)

    const stop = studio.tools.devices.watch()
    await clock.advance(5000)
    stop()
    expect(
      studio
        .namedDevices()
        .map(({ stoneId }) => stoneId)
        .sort(),
    ).toEqual([1, 2, 3, 4, 5])
  })

  test('of another sphere stay out, even with the same sphere id, until the user vouches for it', async () => {
    const sphere = { keys: generateSiteKeys(), ibeaconUuid: crypto.randomUUID() }
    const { clock, studio, dongle, reports, mesh } = await office({ sphere })
    await clock.advance(75_000)
    expect(reports).toEqual([])
    expect(studio.namedDevices()).toMatchObject([{ via: 'serial', validated: false }])
    await expect(mesh({ type: 'switch', intensity: 0 }, [1])).rejects.toMatchObject({
      code: 'IDENTITY_MISMATCH',
    })
    await clock.run(dongle.vouch())
    expect(statuses(await mesh({ type: 'switch', intensity: 0 }, [1]))).toEqual(['confirmed'])
  })

  test("count once the radio has heard the dongle under the site's keys", async () => {
    const { clock, studio, dongle } = await office({ sphere: { ibeaconUuid: crypto.randomUUID() } })
    expect(dongle.status.inSite).toBe(false)
    onTestFinished(studio.tools.devices.watch())
    await clock.advance(15_000)
    expect(dongle.status.inSite).toBe(true)
  })

  test('of a simulated dongle beside a real radio are labelled, and never reported', async () => {
    const clock = new VirtualClock()
    const studio = new Studio(Workspace.inMemory(), { radio: new ReplayRadio(false), close() {} }, clock)
    onTestFinished(() => studio.close())
    const reports = []
    studio.tools.devices.reports.on((report) => reports.push(report))
    studio.dongle.choose('sim')
    for (const name of ['First', 'Second']) {
      studio.sites.create({ name })
      studio.selectSite(name)
      await clock.advance(75_000)
      expect(studio.dongle.status).toMatchObject({ inSite: true, simulated: true })
      expect(studio.namedDevices().map(({ simulated }) => simulated)).toEqual(Array(9).fill(true))
    }
    expect(reports).toEqual([])
  })

  test('come back in a replay, which needs no UART key', async () => {
    const { clock, studio, dongle } = await office()
    await clock.run(dongle.keys.set())
    const capture = join(scratchFolder(), 'uart.cscap')
    await studio.captures.record(capture, { bluetooth: false })
    await clock.advance(75_000)
    studio.captures.stop()

    const replay = await Replay.open(capture, studio)
    onTestFinished(() => replay.close())
    await replay.seek(75_000)
    expect(replay.studio.dongle.status).toMatchObject({ replayed: true, simulated: true, inSite: true })
    expect(replay.studio.namedDevices()).toHaveLength(5)
    expect(consoleText(replay.studio.dongle)).toContain('"name":"meshState"')
    await expect(replay.studio.dongle.ready()).rejects.toMatchObject({ code: 'NOT_CONNECTED' })
  })
})

describe('mesh commands', () => {
  test('a switch is confirmed, refused or timed out, stone by stone', async () => {
    const change = (spec, id) => id === 2 && (spec.states = { switchLocked: true })
    const { stone, mesh } = await office({ change })
    stone(3).powerOff()
    const job = await mesh({ type: 'switch', intensity: 0 }, [1, 2, 3])
    expect(statuses(job)).toEqual(['confirmed', 'refused', 'timeout'])
    expect(job.outcomes[1].detail).toContain('locked')
    expect([1, 2, 4].map((id) => stone(id).getState('switchState').relay)).toEqual([false, true, true])
  })

  test('more stones than the mesh queue holds are all reached', async () => {
    const { stone, mesh } = await office({ stones: 45 })
    const ids = Array.from({ length: 45 }, (_, index) => index + 1)
    expect(statuses(await mesh({ type: 'switch', intensity: 0 }, ids))).toEqual(ids.map(() => 'confirmed'))
    expect(statuses(await mesh({ type: 'settings', values: [['softOnSpeed', 9]] }, ids))).toEqual(
      ids.map(() => 'acknowledged'),
    )
    expect(stone(45).getState('softOnSpeed')).toBe(9)
  })

  test('the time is confirmed by the clocks that the stones report', async () => {
    const { stone, mesh } = await office({ change: (spec) => (spec.timeSet = false) })
    stone(4).powerOff()
    expect(statuses(await mesh({ type: 'setTime' }, [1, 4, 5]))).toEqual([
      'confirmed',
      'timeout',
      'confirmed',
    ])
    expect(stone(2).localTime).toBeGreaterThan(0)
  })

  test('a setting reaches the chosen stones only, is acknowledged by each, and is audited', async () => {
    const { studio, stone, mesh } = await office()
    stone(2).powerOff()
    const job = await mesh({ type: 'settings', values: [['txPower', '-4']] }, [1, 2, 5])
    expect(statuses(job)).toEqual(['acknowledged', 'timeout', 'acknowledged'])
    expect([1, 3, 5].map((id) => stone(id).getState('txPower'))).toEqual([-4, 4, -4])
    expect(studio.config.audit.list({ limit: 9 }).at(-1).detail).toBe('setState txPower=-4 (stored) to ids 1')
  })

  test('nothing is sent when one setting is dangerous, belongs to one stone or is out of range', async () => {
    const { studio, mesh } = await office()
    const set = (...value) => ({ type: 'settings', values: [['txPower', 0], value] })
    await expect(mesh(set('softFuseCurrent', 20_000), [1])).rejects.toMatchObject({
      code: 'CONFIRMATION_REQUIRED',
    })
    await expect(mesh(set('stoneId', 9), [1])).rejects.toThrow('belongs to one stone')
    await expect(mesh(set('softOnSpeed', 0), [1])).rejects.toMatchObject({ code: 'INVALID_INPUT' })
    expect(studio.config.audit.list({ limit: 9 })).toEqual([])
    expect(statuses(await mesh({ ...set('softFuseCurrent', 9000), confirmed: true }, [1]))).toEqual([
      'acknowledged',
      'acknowledged',
    ])
  })

  test('over Bluetooth a switch is confirmed by advertisements, and a setting is only sent', async () => {
    const { clock, studio, stone, mesh } = await office()
    await clock.run(studio.dongle.close())
    const { id: via } = await clock.run(studio.find(stone(1).mac, 5000))
    expect(statuses(await mesh({ type: 'switch', intensity: 0 }, [1, 2], { via }))).toEqual([
      'confirmed',
      'confirmed',
    ])
    expect(statuses(await mesh({ type: 'settings', values: [['txPower', 0]] }, [1, 3], { via }))).toEqual([
      'acknowledged',
      'sent',
    ])
    await clock.advance(3000)
    expect(stone(3).getState('txPower')).toBe(0)
  })

  test('a new command ends the wait of the one before', async () => {
    const { clock, dongle, mesh } = await office()
    const { job } = await clock.run(
      dongle.mesh.start({ command: { type: 'switch', intensity: 0 }, stoneIds: [77] }),
    )
    expect(statuses(await mesh({ type: 'switch', intensity: 0 }, [1]))).toEqual(['confirmed'])
    expect(job).toMatchObject({ running: false, outcomes: [{ status: 'sent' }] })
  })
})

test('a release build refuses the sample streams, and a debug build fills the plots', async () => {
  const release = await office()
  await expect(
    release.clock.run(release.dongle.console.switchStream('logPower', true)),
  ).rejects.toMatchObject({
    remedy: expect.stringContaining('debug build'),
  })
  const { clock, dongle } = await office({ dongle: { debugBuild: true, deviceType: 1, load: 'kettle' } })
  for (const stream of ['logCurrent', 'logPower']) await clock.run(dongle.console.switchStream(stream, true))
  await clock.advance(2000)
  const { samples, power } = dongle.console.streams
  expect(samples.currentSamples).toHaveLength(100)
  expect(power.seconds.at(-1)).toBeCloseTo(2, 0)
})
