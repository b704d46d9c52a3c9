import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { expect, onTestFinished, test } from 'vitest'
import { generateKey } from '../../src-main/crypto/keys.ts'
import { Sites } from '../../src-main/features/sites/sites.ts'
import { LOADS } from '../../src-main/simulator/loads.ts'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import { SimulatedSite } from '../../src-main/simulator/site.ts'
import { ApiSession } from '../../src-main/studio/api-session.ts'
import { App } from '../../src-main/studio/app.ts'
import { Studio } from '../../src-main/studio/studio.ts'
import { every } from '../../src-main/support/clock.ts'
import { Emitter } from '../../src-main/support/emitter.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { openWorkspace } from '../support/bench.js'
import { scratchFolder } from '../support/scratch.js'
import { count, FULL, report, SEED } from './soak.js'

const MINUTE_MS = 60_000
const MB = 1024 * 1024
const { STONES, ROUNDS, ROUND_MS } = FULL
  ? { STONES: 255, ROUNDS: 96, ROUND_MS: 15 * MINUTE_MS }
  : { STONES: 20, ROUNDS: 8, ROUND_MS: 2 * MINUTE_MS }
/**
 * A real setting, in units of 0.625 ms: every 9.5 s. A stone alternates its own state with a relayed one
 * every 500 ms, so at a whole number of seconds half the stones would never send their own.
 */
const ADVERTISEMENT_INTERVAL = 15_200
const WINDOW_MS = 3000
const TOPICS = ['app', 'site', 'devices', 'stream', 'history', 'health']
/** The short run ends while code is still being compiled and buffers fill. */
const MAX_GROWTH_MB = FULL ? 2 : 4

function liveMegabytes() {
  setFlagsFromString('--expose-gc')
  runInNewContext('gc')()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return (heapUsed + arrayBuffers) / MB
}

/** Counts the subscriptions to all Emitters that have not been ended. */
function countListeners() {
  const { on } = Emitter.prototype
  let open = 0
  Emitter.prototype.on = function (listener) {
    const cancel = on.call(this, listener)
    let counted = 1
    open++
    return () => {
      open -= counted
      counted = 0
      cancel()
    }
  }
  onTestFinished(() => void (Emitter.prototype.on = on))
  return () => open
}

/** A window opens on the live screens, switches a stone, draws a chart and closes. Returns the errors it got. */
async function useWindow(app, stone) {
  const { clock } = app.studio.tools
  const errors = []
  const session = new ApiSession(app, {
    send: (json) => void (json.startsWith('{"type":"error"') && errors.push(json)),
  })
  let id = 0
  const send = (message) => clock.run(session.receive(JSON.stringify({ id: ++id, ...message })))
  for (const topic of TOPICS) await send({ type: 'subscribe', topic, params: {} })
  await clock.advance(WINDOW_MS)
  const chart = { stoneIds: [stone.getState('stoneId')], from: clock.now() - 60 * MINUTE_MS, to: clock.now() }
  await send({ type: 'request', method: 'history.chart', params: chart })
  const action = { type: 'switch', intensity: 0 }
  await send({ type: 'request', method: 'devices.act', params: { deviceId: stone.mac, action } })
  session.close()
  return errors
}

/** A site that is set up and on record, with every kind of load, and a studio on disk beside it. */
async function runningSite(clock) {
  const workspace = await openWorkspace(scratchFolder())
  const sites = new Sites(workspace, clock)
  sites.create({ name: 'Office' })
  const record = sites.get('Office')
  const { sphereId, ibeaconUuid } = record
  const shared = { ...sites.keysOf(record), meshDeviceKey: generateKey(), sphereId, ibeaconUuid }
  const loads = Object.keys(LOADS)
  const specs = Array.from({ length: STONES }, (_, index) => ({
    setup: { ...shared, stoneId: index + 1, ibeaconMajor: 1, ibeaconMinor: index + 1 },
    states: { advertisementInterval: ADVERTISEMENT_INTERVAL },
    load: loads[index % loads.length],
    timeSet: true,
  }))
  const site = new SimulatedSite({ clock, seed: SEED, stones: specs })
  onTestFinished(() => site.close())
  const radio = new SimulatedRadio(site, { clock })
  const studio = new Studio(workspace, { radio, close: () => radio.close() }, clock)
  const ledger = studio.selectSite('Office').ledger()
  for (const [index, { mac }] of site.stones.entries()) {
    ledger.insert(
      { stoneId: index + 1, mac, name: `Stone ${index + 1}`, state: 'verified', chosenBy: 'plan' },
      {},
    )
  }
  return { site, studio }
}

test('a studio that listens all day keeps its memory, timers and listeners level', async () => {
  const listeners = countListeners()
  const clock = new VirtualClock()
  const { site, studio } = await runningSite(clock)
  const app = new App(studio)
  const startedAt = clock.now()
  let reports = 0
  const held = [
    studio.tools.devices.reports.on(() => reports++),
    studio.captures.stream.watch(),
    every(clock, 5000, studio.captures.stream.batches()),
    studio.health.listen(),
  ]

  await clock.advance(MINUTE_MS)

  const samples = []
  for (let round = 0; round < ROUNDS; round++) {
    const stone = site.stones[round % STONES]
    expect(await useWindow(app, stone)).toEqual([])
    expect(stone.getState('switchState').relay).toBe(false)
    await clock.advance(startedAt + (round + 1) * ROUND_MS - clock.now())
    samples.push({ memory: liveMegabytes(), timers: clock.pendingTimers, listeners: listeners() })
  }

  // The first quarter fills the bounded buffers. Work under way comes and goes, but a leak raises the floor.
  const floor = (quarter, name) =>
    Math.min(...samples.slice(((quarter - 1) * ROUNDS) / 4, (quarter * ROUNDS) / 4).map((one) => one[name]))
  const change = (name, digits) => [2, 4].map((quarter) => floor(quarter, name).toFixed(digits)).join(' to ')
  report(
    `${STONES} stones for ${(clock.now() - startedAt) / MINUTE_MS} minutes, ${count(reports)} states, ` +
      `${ROUNDS} windows, ${(studio.history.usedBytes / MB).toFixed(1)} MB of history; ` +
      `memory ${change('memory', 1)} MB, timers ${change('timers')}, listeners ${change('listeners')}`,
  )
  expect(floor(4, 'memory') - floor(2, 'memory'), 'megabytes gained').toBeLessThan(MAX_GROWTH_MB)
  expect(floor(4, 'timers'), 'timers').toBeLessThanOrEqual(floor(2, 'timers'))
  expect(floor(4, 'listeners'), 'listeners').toBeLessThanOrEqual(floor(2, 'listeners'))
  expect(studio.history.problem).toBe(null)
  const lastRound = { from: clock.now() - ROUND_MS, to: clock.now() }
  expect(studio.history.summary(lastRound), 'stones in the history').toHaveLength(STONES)

  for (const cancel of held) cancel()
  await clock.run(studio.close())
  site.close()
  expect(clock.pendingTimers, 'timers after closing').toBe(0)
})
