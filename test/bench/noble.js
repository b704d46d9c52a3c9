import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { hciRig } from '../support/hci-rig.js'
import { findTool } from '../support/tools.js'
import { STONES } from './site.js'
import { SteadyAir } from './steady-air.js'
import { wallMs, whole } from './timing.js'

const TARGET = { ratio: 1.5, share: 0.99 }
const SIDES = ['official', 'ours', 'studio']
const KEY = Buffer.from('a key to measure')
/** A USB adapter hands its bytes over once a frame. */
const TICK_MS = 1
const WARM_UP_MS = 8000
const MEASURE_MS = 15_000
const DRAIN_MS = 1000
const DEADLINE_MS = 30_000
const MS_PER_JIFFY = 10

/** Of all the process's threads, in user and kernel mode. */
function cpuMsOf(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ')
  return (Number(fields[11]) + Number(fields[12])) * MS_PER_JIFFY
}

async function until(what, condition) {
  for (const deadline = wallMs() + DEADLINE_MS; !(await condition()); await sleep(200)) {
    assert.ok(wallMs() < deadline, `It never came to this: ${what}.`)
  }
}

export async function measure(product, folder, bundle) {
  assert.ok(process.platform === 'linux' && findTool('socat'), 'This takes Linux and socat.')
  const air = new SteadyAir(product, { tickMs: TICK_MS, beacons: true })
  const cleanUp = [() => air.stop()]

  async function start(name) {
    const server = await product.serveHci(air, { port: 0, clock: product.systemClock })
    const rig = await hciRig(server.port)
    const child = fork(new URL('noble-side.js', import.meta.url), [
      name,
      rig.path,
      bundle,
      folder,
      KEY.toString('hex'),
    ])
    cleanUp.push(() => child.kill(), rig.close, server.close)
    const answer = async () => (await once(child, 'message', { signal: AbortSignal.timeout(DEADLINE_MS) }))[0]
    return { ...(await answer()), ask: () => (child.send('report'), answer()) }
  }

  try {
    const sides = []
    for (const name of SIDES) sides.push(await start(name))
    await until('every side scans', () => air.listeners.size === SIDES.length)
    const look = () =>
      Promise.all(sides.map(async ({ ask, pids }) => ({ ...(await ask()), ms: pids.map(cpuMsOf) })))

    air.send(KEY, 10)
    await sleep(WARM_UP_MS)
    const [sentBefore, before] = [air.sent, await look()]
    await sleep(MEASURE_MS)
    air.stop()
    await sleep(DRAIN_MS)
    const after = await look()
    assert.equal(after[0].stones.length, STONES)
    for (const { stones } of after) assert.deepEqual(stones, after[0].stones)

    // A side is charged for the packets that it delivered, so shedding some gains it nothing.
    const heard = after.map((last, side) => last.heard - before[side].heard)
    const micros = after.map(({ ms }, side) =>
      ms.map((last, at) => (1000 * (last - before[side].ms[at])) / heard[side]),
    )
    const [official, ours, studio] = micros.map((parts) => parts.reduce((sum, part) => sum + part))
    const split = ([main, radio]) =>
      `${main.toFixed(1)} in the main process, ${radio.toFixed(1)} in the radio's`
    const share = Math.min(...heard) / (air.sent - sentBefore)
    const ratio = official / ours
    return {
      ratio,
      met: ratio >= TARGET.ratio && share >= TARGET.share,
      target: `${TARGET.ratio}× noble with crownstone-core in one process, in CPU time, with ${TARGET.share} of the packets delivered`,
      details: [
        `a state and its iBeacon: ${ours.toFixed(1)} µs (${split(micros[1])}) against ${official.toFixed(1)} µs`,
        `a whole studio, with history and health: ${studio.toFixed(1)} µs (${split(micros[2])}), ${(official / studio).toFixed(2)}×`,
        `of ${whole(air.sent - sentBefore)} states the sides got ${heard.map(whole).join(', ')}`,
      ],
    }
  } finally {
    for (const step of cleanUp) await step()
  }
}
