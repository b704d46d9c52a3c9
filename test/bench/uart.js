import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import { STONES } from './site.js'
import { cpuMs, interleave, whole } from './timing.js'

const TARGET = 50
const FRAMES = 5000
/** One pass of ours is too short for the clock. */
const OUR_PASSES = 40
const CHUNK_BYTES = 1024

function reportAt(product, index) {
  const heard = { stoneId: (index % STONES) + 1, rssi: -30 - (index % 60), channel: 37 + (index % 3) }
  return index % 2 === 0
    ? ['assetMacReport', { mac: product.simulatedMac(index % 1000), ...heard }]
    : ['assetIdReport', { assetId: (0x100000 + index * 977).toString(16), filterBitmask: 1, ...heard }]
}

export function measure(product) {
  const requireOfficial = createRequire(new URL('../official-clients/', import.meta.url))
  const { UartReadBuffer } = requireOfficial('crownstone-uart/dist/uartHandling/UartReadBuffer.js')
  const reports = Array.from({ length: FRAMES }, (_, index) => reportAt(product, index))
  const wire = Buffer.concat(
    reports.map(([name, value]) => {
      const { type, layout } = product.FROM_STONE[name]
      return product.encodeFrame(type, layout.encode(value))
    }),
  )
  const chunks = []
  for (let at = 0; at < wire.length; at += CHUNK_BYTES) chunks.push(wire.subarray(at, at + CHUNK_BYTES))

  let take
  const deframer = new product.Deframer({
    onMessage: (type, payload, encrypted) => take(product.decodeFromStone(type, payload, encrypted)),
  })
  const readBuffer = new UartReadBuffer((packet) => take(packet), { encryption: {} })
  const ours = () => chunks.forEach((chunk) => deframer.push(chunk))
  const official = () => chunks.forEach((chunk) => readBuffer.addByteArray(chunk))

  const latest = []
  let count = 0
  take = (result) => (latest[count++ & 255] = result)
  const ms = interleave(
    { ours: () => Array.from({ length: OUR_PASSES }, ours), official },
    { rounds: 11, warmUps: 2, now: cpuMs },
  )

  const [messages, packets] = [ours, official].map((work) => {
    const results = []
    take = (result) => results.push(result)
    work()
    return results
  })
  assert.deepEqual(
    messages.map(({ name, value }) => [name, value]),
    reports,
  )
  assert.deepEqual(
    packets.map(({ dataType, payload }) => [dataType, [...payload]]),
    messages.map(({ type, payload }) => [type, [...payload]]),
  )

  const [ourRate, officialRate] = [(FRAMES * OUR_PASSES * 1000) / ms.ours, (FRAMES * 1000) / ms.official]
  const ratio = ourRate / officialRate
  return {
    ratio,
    met: ratio >= TARGET,
    target: `${TARGET}× crownstone-uart's read buffer`,
    details: [`${whole(ourRate)} reports a second, decoded, against ${whole(officialRate)}, not decoded`],
  }
}
