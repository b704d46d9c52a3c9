import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import mqtt from 'mqtt'
import { startMosquitto } from '../support/mosquitto.js'
import { findTool } from '../support/tools.js'
import { STONE_IDS, STONES } from './site.js'
import { REPEATS } from './steady-air.js'
import { epochMs, percentile, whole } from './timing.js'

const TARGET = { ms: 250, share: 0.99, megabytes: 200, pace: 0.99 }
const WARM_UP_MS = 5000
const DRAIN_MS = 2000
const TURN_MS = 100
/** Each stone switches every ten seconds, in a packet of its own, and a tenth of the stones in each second. */
const PAYLOADS_PER_SWITCH = 20
const phaseOf = (stoneId) => 2 * (stoneId % (PAYLOADS_PER_SWITCH / 2))
export const relayAt = (stoneId, count) =>
  Math.floor((count + phaseOf(stoneId)) / PAYLOADS_PER_SWITCH) % 2 === 0

const megabytes = (bytes) => Math.round(bytes / 1e6)

/** When each switch of a stone was due on the air. A sender that is late counts against the bridge. */
function* switchesOf(stoneId, startedAt, until) {
  for (let count = PAYLOADS_PER_SWITCH - phaseOf(stoneId); ; count += PAYLOADS_PER_SWITCH) {
    const at = startedAt + (count * REPEATS + (stoneId - 1) / STONES) * TURN_MS
    if (at > until) return
    yield { at, state: relayAt(stoneId, count) ? 'ON' : 'OFF' }
  }
}

function startSite(bundle, folder, url) {
  const child = fork(new URL('bridge-site.js', import.meta.url), [bundle, folder, url])
  const failed = once(child, 'exit').then(() => Promise.reject(new Error('A bridge has ended.')))
  const answer = async () => (await Promise.race([once(child, 'message'), failed]))[0]
  return { child, ready: answer(), ask: (message) => (child.send(message), answer()) }
}

/** Only Linux tells this of another process so exactly. */
function usageOf(pid) {
  if (process.platform !== 'linux') return { bytes: NaN, cpuMs: NaN }
  const read = (name) => readFileSync(`/proc/${pid}/${name}`, 'utf8')
  return { bytes: 1024 * /VmRSS:\s+(\d+)/.exec(read('status'))[1], cpuMs: parseInt(read('schedstat')) / 1e6 }
}

async function subscribe(url) {
  const client = await mqtt.connectAsync(url)
  const heard = {
    changes: new Map(),
    sizes: new Map(),
    messages: 0,
    bytes: 0,
    end: () => client.endAsync(true),
  }
  client.on('message', (topic, payload) => {
    const at = epochMs()
    heard.messages++
    heard.bytes += topic.length + payload.length
    heard.sizes.set(topic, topic.length + payload.length)
    if (!/\/[0-9a-f]{12}$/.test(topic)) return
    const { state } = JSON.parse(payload)
    const changes = heard.changes.get(topic) ?? []
    if (changes.at(-1)?.state !== state) heard.changes.set(topic, [...changes, { at, state }])
  })
  await client.subscribeAsync('#')
  return heard
}

/** One for each switch between `from` and `to`. One that never arrived took for ever. */
function latenciesOf(product, heard, { startedAt, baseTopic }, from, to) {
  return STONE_IDS.flatMap((stoneId) => {
    const changes =
      heard.changes.get(`${baseTopic}/${product.simulatedMac(stoneId - 1).replaceAll(':', '')}`) ?? []
    const all = [...switchesOf(stoneId, startedAt, epochMs())]
    assert.ok(changes.length <= all.length + 1, 'A state was published that the stone did not have.')
    return all
      .filter(({ at }) => at >= from && at <= to)
      .map(
        ({ at, state }) =>
          (changes.find((change) => change.at >= at && change.state === state)?.at ?? Infinity) - at,
      )
  })
}

async function run(product, bundle, folder, { count, measureMs }) {
  mkdirSync(folder)
  const broker = await startMosquitto(folder)
  const heard = await subscribe(broker.url)
  const sites = Array.from({ length: count }, (_, index) =>
    startSite(bundle, join(folder, `${index}`), broker.url),
  )
  const askAll = (message) => Promise.all(sites.map(({ ask }) => ask(message)))
  try {
    await Promise.all(sites.map(({ ready }) => ready))
    // Buildings do not keep step.
    for (const { ask } of sites) await Promise.all([ask('send'), sleep(1000 / count)])
    // The first announcement of a site is no part of its usual traffic.
    while (heard.changes.size < count * STONES) await Promise.all([askAll('report'), sleep(500)])
    await sleep(WARM_UP_MS)
    const [before, from, { messages, bytes }] = [await askAll('report'), epochMs(), heard]
    const brokerBefore = usageOf(broker.pid)
    await sleep(measureMs)
    const [after, to] = [await askAll('report'), epochMs()]
    const perSecond = (amount) => (1000 * amount) / (to - from)
    const traffic = { messages: perSecond(heard.messages - messages), bytes: perSecond(heard.bytes - bytes) }
    const brokerAfter = usageOf(broker.pid)
    await sleep(DRAIN_MS)
    assert.deepEqual(
      after.flatMap(({ problems }) => problems),
      [],
    )
    const latencies = after.flatMap((site) => latenciesOf(product, heard, site, from, to))
    return {
      latencies,
      share: latencies.filter((ms) => ms <= TARGET.ms).length / latencies.length,
      keptPace: Math.min(...after.map(({ keptPace }) => keptPace)),
      memory: megabytes(Math.max(...after.map(({ mostBytes }) => mostBytes))),
      cpuShare:
        after.reduce((sum, site, index) => sum + site.cpuMs - before[index].cpuMs, 0) / (to - from) / count,
      traffic,
      retained: {
        topics: heard.sizes.size,
        bytes: [...heard.sizes.values()].reduce((sum, size) => sum + size),
      },
      broker: { bytes: brokerAfter.bytes, cpuShare: (brokerAfter.cpuMs - brokerBefore.cpuMs) / (to - from) },
    }
  } finally {
    for (const { child } of sites) child.kill('SIGKILL')
    await Promise.all([heard.end(), broker.stop()])
  }
}

function describe({ latencies, share, keptPace, memory, cpuShare }) {
  const [median, high, longest] = [0.5, TARGET.share, 1].map((rank) => whole(percentile(latencies, rank)))
  return (
    `${(100 * share).toFixed(1)}% of ${whole(latencies.length)} changes in time (median ${median} ms, 99% ${high} ms, longest ${longest} ms); ` +
    `${memory} MB and ${(100 * cpuShare).toFixed(0)}% of a core a bridge; ${(100 * keptPace).toFixed(0)}% of the rate reached`
  )
}

export async function measure(product, folder, bundle) {
  assert.ok(findTool('mosquitto'), 'Mosquitto is not installed. Install it, and run this again.')
  // A run that takes too long is ended by this signal, and its broker must go with it.
  process.once('SIGTERM', () => process.exit(1))
  const one = await run(product, bundle, join(folder, 'one'), {
    count: 1,
    measureMs: 40_000,
  })
  const ten = await run(product, bundle, join(folder, 'ten'), {
    count: 10,
    measureMs: 20_000,
  })
  const { traffic, retained, broker } = ten
  return {
    ratio: one.share,
    met: one.share >= TARGET.share && one.memory < TARGET.megabytes && one.keptPace >= TARGET.pace,
    target: `${TARGET.share} of state changes at a subscriber within ${TARGET.ms} ms, in under ${TARGET.megabytes} MB`,
    details: [
      `One site: ${describe(one)}`,
      `Ten sites: ${describe(ten)}`,
      `Their broker: ${whole(traffic.messages)} messages and ${whole(traffic.bytes / 1000)} kB a second; ` +
        `${whole(retained.topics)} topics of ${(retained.bytes / 1e6).toFixed(1)} MB in all; ${megabytes(broker.bytes)} MB, ${(100 * broker.cpuShare).toFixed(1)}% of a core`,
    ],
  }
}
