/** Transfers to the simulated bootloader over links that are faster, slower and narrower than the simulator's own. */
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { DfuClient } from '../../src-main/features/firmware/dfu-client.ts'
import { Pacing } from '../../src-main/features/firmware/pacing.ts'
import { transfer } from '../../src-main/features/firmware/transfer.ts'
import { initPacketFor, simulatedImage } from '../../src-main/simulator/firmware-image.ts'
import { sleep } from '../../src-main/support/clock.ts'
import { building } from '../support/bench.js'

const image = simulatedImage('5.7.0', 3 * 4096)

/** Each connection event carries `packetsPerEvent` packets, and a request is answered in the next. */
function linkTo({ site, stones, clock }, { intervalMs, packetsPerEvent, packetBytes }) {
  let listener
  const connection = site.connect(stones[0].mac, {
    onNotification: (_, data) => clock.after(intervalMs, () => listener(data)),
    onDisconnect() {},
  })
  return {
    packetBytes,
    characteristics: connection.characteristics,
    closed: new Promise(() => {}),
    read: async (uuid) => connection.read(uuid),
    subscribe: async (uuid, given) => ((listener = given), connection.setNotifying(uuid, true)),
    write: (uuid, data) => sleep(clock, intervalMs).then(() => connection.write(uuid, data)),
    async writeWithoutResponse(uuid, packets) {
      for (const [index, packet] of packets.entries()) {
        if (index % packetsPerEvent === 0) await sleep(clock, intervalMs)
        connection.write(uuid, packet)
      }
    },
  }
}

async function send({ flashSlowdown = 1, margin, ...conditions } = {}) {
  const world = building([{ mode: 'dfu', flashSlowdown }])
  const { clock } = world
  const link = linkTo(world, { intervalMs: 8, packetsPerEvent: 4, packetBytes: 244, ...conditions })
  let creates = 0
  world.stones[0].onDfu = ({ operation }) => void (operation === 'create' && creates++)
  const times = []
  const sent = { image, initPacket: initPacketFor(image) }
  const dfu = await DfuClient.open(link, clock)
  await clock.run(transfer(dfu, sent, () => times.push(clock.now()), new Pacing(margin)))
  await clock.advance(5000)
  expect(world.stones[0].mode).toBe('setup')
  return { retries: creates - 4, objectMs: times[2] - times[1] }
}

const links = {
  intervalMs: fc.constantFrom(8, 15, 30, 50, 200, 1000),
  packetsPerEvent: fc.integer({ min: 1, max: 17 }),
  packetBytes: fc.constantFrom(20, 66, 182, 244),
}

test('a sender that does not wait for the flash gets no page through', async () => {
  await expect(send({ margin: 0 })).rejects.toThrow(/damaged 5 times/)
})

test('nothing is sent twice on any link, with flash that is up to three times slower', async () => {
  const flashSlowdown = fc.constantFrom(1, 2, 2.95)
  const holds = async (conditions) => (await send(conditions)).retries === 0
  await fc.assert(fc.asyncProperty(fc.record({ ...links, flashSlowdown }), holds), { numRuns: 15 })
  expect(await send({ flashSlowdown: 2.95, packetsPerEvent: 17 })).toMatchObject({ retries: 0 })
})

test.each([
  [5, 244, 1],
  [20, 244, 3],
  [10, 20, 2],
])(
  'flash that is %i times slower, with packets of %i bytes, costs %i retries in all',
  async (flashSlowdown, packetBytes, retries) => {
    expect(await send({ flashSlowdown, packetBytes, packetsPerEvent: 17 })).toMatchObject({ retries })
  },
)

// With four packets an event; the flash alone needs 376 ms a page. Time is virtual, so they are exact.
test.each([
  [{ intervalMs: 8 }, 389, 389],
  [{ intervalMs: 15 }, 413, 403],
  [{ intervalMs: 50 }, 658, 550],
  [{ intervalMs: 15, packetBytes: 20 }, 1584, 1392],
])('with %j a page takes %i ms, and %i without a margin', async (conditions, safeMs, bareMs) => {
  expect(await send(conditions)).toEqual({ retries: 0, objectMs: safeMs })
  expect(await send({ ...conditions, margin: 1 })).toEqual({ retries: 0, objectMs: bareMs })
})
