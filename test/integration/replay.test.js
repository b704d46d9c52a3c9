import { appendFileSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { encodeControl } from '../../shared/protocol/control.ts'
import { STATES } from '../../shared/protocol/states.ts'
import { LEAD_IN_RECORDS, Playback } from '../../src-main/features/captures/playback.ts'
import { survey } from '../../src-main/features/captures/survey.ts'
import { App } from '../../src-main/studio/app.ts'
import { HANDLERS } from '../../src-main/studio/handlers.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { building, planFor, runPlan } from '../support/bench.js'
import { scratchFolder } from '../support/scratch.js'
import { expectNoKeys } from '../support/secrets.js'

const UART_KEY = '8d1f6a07c3b94e52a0d7e6f1128834bc'
const recordsIn = (path) => readFileSync(path, 'utf8').trim().split('\n').slice(1).map(JSON.parse)

/** Records a stone being set up, given a UART key in two ways, and switched off. */
async function recordedVisit() {
  const { clock, stones, launch } = building(1)
  const studio = await launch()
  const path = join(scratchFolder(), 'visit.cscap')
  const live = []
  studio.captures.stream.watch((packet) => live.push(packet))
  await clock.run(studio.captures.record(path))
  await runPlan(studio, planFor(stones))
  await clock.advance(5000)

  const setKey = COMMANDS.setState.request.encode({
    stateType: STATES.uartKey.type,
    id: 0,
    persistenceMode: 1,
    value: fromHex(UART_KEY),
  })
  const innerHex = toHex(encodeControl(COMMANDS.setState.type, setKey))
  const overMesh = COMMANDS.meshCommand.request.encode({
    broadcast: true,
    acked: false,
    timeoutOrTransmissions: 0,
    stoneIds: [],
    innerHex,
  })
  const written = []
  studio.tools.radio.traffic.on(({ operation, data }) => operation === 'write' && written.push(data))
  await clock.run(
    studio.tools.links.visit(stones[0].mac, studio.openSite.keys, async (stone) => {
      await stone.control.exchange(COMMANDS.setState.type, setKey)
      await stone.control.exchange(COMMANDS.meshCommand.type, overMesh)
      await stone.control.send('switch', { value: 0 })
    }),
  )
  await clock.advance(5000)
  studio.captures.stop()
  const app = new App(studio)
  onTestFinished(() => app.leaveReplay())
  return { clock, studio, app, path, live, written, mac: stones[0].mac }
}

describe('recording', () => {
  test('leaves out the setup service, and even the encrypted commands that hold a key', async () => {
    const { studio, path, live, written } = await recordedVisit()
    const text = readFileSync(path, 'utf8')
    const gatt = recordsIn(path).filter(({ kind }) => kind === 'gatt')
    const afterSetupConnect = gatt.slice(
      1,
      gatt.findIndex(({ operation }) => operation === 'disconnect'),
    )
    expect(gatt[0]).toMatchObject({ operation: 'connect', setup: true })
    expect(afterSetupConnect.filter(({ uuid }) => uuid.length > 4)).toEqual([])
    expect(written.slice(0, 3).map((data) => text.includes(data))).toEqual([false, false, true])
    expectNoKeys(text + JSON.stringify(live), [UART_KEY, ...Object.values(studio.openSite.keys).map(toHex)])
  })

  test('is on disk without being stopped, replaces no file, and cannot be covered', async () => {
    const { clock, launch } = building(2)
    const studio = await launch()
    const path = join(scratchFolder(), 'running.cscap')
    await clock.run(studio.captures.record(path))
    await clock.advance(2000)
    expect(recordsIn(path).length).toBeGreaterThan(10)
    expect(() => new App(studio).startDemo()).toThrow('A recording is running')
    await expect(new App(studio).startReplay(path)).rejects.toThrow('A recording is running')
    studio.captures.stop()
    await expect(clock.run(studio.captures.record(path))).rejects.toMatchObject({ code: 'FILE_EXISTS' })
  })

  test('takes an added source, and gives it its records back', async () => {
    const { clock, launch } = building(1)
    const { captures } = await launch()
    const path = join(scratchFolder(), 'source.cscap')
    const replayed = []
    captures.addSource('bell', {
      listen: (record) => clock.after(300, () => record({ rings: 2 })),
      replay: (record) => replayed.push(record),
    })
    await captures.record(path, { bluetooth: false })
    await clock.advance(1000)
    captures.stop()
    const { summary } = await survey(path, () => (record) => captures.replay(record))
    expect(replayed).toEqual([{ kind: 'bell', at: clock.now() - 700, rings: 2 }])
    expect(captures.unknownIn(summary)).toBe(0)
  })
})

describe('replay', () => {
  test('shows what was seen live, at the times of then, with the commands decoded', async () => {
    const { clock, app, path, live } = await recordedVisit()
    const seen = live.slice()
    await app.startReplay(path)
    await app.replay.control({ speed: 100 })
    await clock.advance(2000)
    expect(app.state().replay).toMatchObject({ playing: false, at: seen.at(-1).at })

    const { packets } = app.studio.captures.stream.batches()()
    const advertisements = (list) =>
      list
        .filter(({ fields }) => !fields)
        .map(({ at, kind, raw, decrypted, stoneId }) => [at, kind, raw, decrypted, stoneId])
    expect(advertisements(packets)).toEqual(advertisements(seen))
    expect(packets.map(({ summary }) => summary)).toEqual(
      expect.arrayContaining(['switch · value 0', 'switch SUCCESS', 'control · left out: it may hold a key']),
    )
    expect(packets.find(({ summary }) => summary === 'switch · value 0')).toMatchObject({
      name: 'Stone 1',
      kind: 'command',
    })
  })

  test('keeps to its speed, pauses, and seeks both ways', async () => {
    const { clock, studio, app, path, mac } = await recordedVisit()
    appendFileSync(path, `{"at":${clock.now()},"kind":"from the future"}\n`)
    const reports = []
    studio.tools.devices.reports.on((report) => reports.push(report))
    await app.startReplay(path)
    const { startedAt, endedAt } = app.replay.status.capture
    await app.replay.control({ speed: 2 })
    await clock.advance(1010)
    await app.replay.control({ playing: false })
    await clock.advance(1000)
    expect(app.replay.status).toMatchObject({ at: startedAt + 2000, skipped: 1 })

    await app.replay.seek(endedAt - startedAt)
    expect(app.studio.namedDevices()).toMatchObject([
      { name: 'Stone 1', validated: true, state: { relay: false } },
    ])
    await expect(app.studio.act(mac, { type: 'identify' })).rejects.toThrow('cannot be connected to')
    await Promise.all([app.replay.seek(9000), app.replay.seek(10)])
    expect(app.studio.namedDevices()).toMatchObject([{ mode: 'setup', validated: false }])
    expect(app.studio.tools.clock.now()).toBe(startedAt + 10)

    // Keys made in a replay's workspace would be lost with it.
    expect(() => HANDLERS['sites.create'](app, { name: 'Lost' })).toThrow('keeps nothing')
    await app.leaveReplay()
    expect(app.studio).toBe(studio)
    expect(reports).toEqual([])
  })

  test('enters a long capture shortly before the target', async () => {
    const path = join(scratchFolder(), 'long.cscap')
    const lines = Array.from(
      { length: LEAD_IN_RECORDS + 22_000 },
      (_, index) => `{"at":${1000 + index},"kind":"tick"}\n`,
    )
    writeFileSync(path, `{"format":"crownstone-studio-capture","version":1}\n${lines.join('')}`)
    const target = 1000 + LEAD_IN_RECORDS + 21_000
    const playback = new Playback(await survey(path), target, new VirtualClock())
    const played = []
    while (!playback.advance(target, ({ at }) => played.push(at)));
    playback.close()
    expect([played[0], played.at(-1), played.length]).toEqual([21_000, target, LEAD_IN_RECORDS + 1001])
  })
})
