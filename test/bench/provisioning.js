import assert from 'node:assert/strict'
import { openStudio, STONE_IDS, STONES, watchLinks } from './site.js'

const TARGET = 2.5
const HEARD_WITHIN_MS = 10_000

/**
 * The product's own steps for one stone, without the queue. Each stone is alone in the air, which is quick to
 * simulate and favours this side: a crowd is heard less often. The wait to first hear it is not counted.
 */
async function oneAtATime(product, studio, plan, air) {
  const { devices, visits, clock } = studio.tools
  const { keys } = studio.openSite
  const ledger = studio.openSite.ledger()
  const reservations = new product.Reservations(ledger, plan.rows, () => devices.heardStoneIds())
  const { signal } = new AbortController()
  const shared = {
    ...studio.tools,
    keys,
    ledger,
    reservations,
    signal,
    leave: 'on',
    onStep() {},
    outfit() {},
  }
  const stopScanning = devices.watch()
  let workedMs = 0
  for (const row of plan.rows) {
    const { mac } = row
    air.fillWith([{ mac }])
    const device = await devices.next((heard) => heard.mac === mac, HEARD_WITHIN_MS, signal)
    const startedAt = clock.now()
    await visits.hold(device.id, (stone) => product.provisionStone({ ...shared, row, mac, device, stone }))
    workedMs += clock.now() - startedAt
  }
  stopScanning()
  return workedMs
}

async function inQueue(product, studio, plan, air) {
  air.fillWith(STONES)
  const startedAt = studio.tools.clock.now()
  await product.runPlan(studio, plan)
  return studio.tools.clock.now() - startedAt
}

/** Simulated air whose stones can be exchanged under a radio. */
function exchangeableAir(product, clock) {
  let site
  let listener = () => {}
  return {
    fillWith(stones) {
      site?.close()
      site = new product.SimulatedSite({ clock, stones })
      site.listen((packet) => listener(packet))
    },
    listen(next) {
      listener = next
      return () => (listener = () => {})
    },
    connect: (address, central) => site.connect(address, central),
    close: () => site.close(),
  }
}

async function provision(product, work) {
  const clock = new product.VirtualClock()
  const air = exchangeableAir(product, clock)
  const radio = new product.SimulatedRadio(air, { clock })
  const use = watchLinks(radio, clock)
  const studio = await openStudio(product, { radio, clock })
  const plan = product.planFor(STONE_IDS.map((stoneId) => ({ mac: product.simulatedMac(stoneId - 1) })))
  const seconds = (await work(studio, plan, air)) / 1000
  const records = studio.openSite.ledger().list()
  const stones = records.map(({ mac, stoneId, stage }) => ({ mac, stoneId, stage }))
  await clock.run(studio.close())
  air.close()
  return { seconds, stones, maxLinks: radio.maxLinks, ...use }
}

export async function measure(product) {
  const queued = await provision(product, (studio, plan, air) => inQueue(product, studio, plan, air))
  const single = await provision(product, (studio, plan, air) =>
    studio.tools.clock.run(oneAtATime(product, studio, plan, air)),
  )
  for (const { stones } of [queued, single]) {
    assert.deepEqual(
      stones,
      STONE_IDS.map((stoneId) => ({ mac: product.simulatedMac(stoneId - 1), stoneId, stage: 'done' })),
    )
  }
  assert.equal(queued.connections, single.connections)

  // Alone, a stone never waits for its turn, so its link time is what the steps need and no more.
  const bound = single.linkMs / 1000 / single.maxLinks
  const ratio = single.seconds / queued.seconds
  return {
    ratio,
    met: ratio >= TARGET,
    target: `${TARGET}× one stone at a time`,
    details: [
      `${queued.seconds.toFixed(0)} simulated seconds against ${single.seconds.toFixed(0)}`,
      `the radio's bound, with its ${single.maxLinks} links never idle: ${bound.toFixed(0)} s, ` +
        `${(single.seconds / bound).toFixed(1)}×`,
    ],
  }
}
