import assert from 'node:assert/strict'
import { loadCrownstoneCore } from '../support/official-clients.js'
import { payloadOf, STONE_IDS } from './site.js'
import { cpuMs, interleave, whole } from './timing.js'

const TARGET = 10
const PAYLOADS_PER_STONE = 96
/** What the radio process hands over in its 25 ms, when 255 stones advertise ten times a second. */
const BATCH_SIZE = 64
const KEY = Buffer.from('a key to measure')

function distinctPackets(product) {
  const encrypt = product.blockEncrypter(KEY)
  const packets = Array.from({ length: PAYLOADS_PER_STONE }).flatMap((_, count) =>
    STONE_IDS.map((stoneId) => {
      const payload = payloadOf(product, stoneId, count, Date.UTC(2026, 0, 1) + count * 500)
      return Buffer.from(product.encodeServiceData(payload, encrypt))
    }),
  )
  assert.equal(new Set(packets.map((data) => data.toString('hex'))).size, packets.length)
  return packets
}

function inBatches(items) {
  const count = Math.ceil(items.length / BATCH_SIZE)
  return Array.from({ length: count }, (_, index) =>
    items.slice(index * BATCH_SIZE, (index + 1) * BATCH_SIZE),
  )
}

function checkSame(ours, theirs) {
  assert.equal(ours.stoneId, theirs.crownstoneId)
  assert.equal(ours.kind === 'externalState', theirs.stateOfExternalCrownstone)
  assert.equal(ours.flags.timeSet, theirs.timeIsSet)
  if (ours.kind === 'alternativeState') return assert.equal(ours.behaviourHash, theirs.behaviourMasterHash)
  assert.deepEqual(
    [ours.temperatureC, ours.powerW, ours.energyJ, ours.powerFactor],
    [theirs.temperature, theirs.powerUsageReal, theirs.accumulatedEnergy, theirs.powerFactor],
  )
}

export function measure(product) {
  const { Advertisement, ServiceData } = loadCrownstoneCore()
  const packets = distinctPackets(product)
  const macs = STONE_IDS.map((_, index) => product.simulatedMac(index))
  const heard = packets.map((data, index) => ({
    id: macs[index % macs.length],
    address: macs[index % macs.length],
    rssi: -60,
    localName: 'CS',
    serviceUuids: [],
    serviceData: [{ uuid: 'c001', data }],
    manufacturerData: null,
  }))
  // The official library decrypts in place, so each of its rounds gets fresh bytes, outside the timing.
  const copies = packets.map((data) => Buffer.from(data))
  const restore = () => packets.forEach((data, index) => data.copy(copies[index]))
  const peripherals = heard.map(({ id, address, rssi }, index) => ({
    id,
    address,
    rssi,
    advertisement: { serviceData: [{ uuid: 'c001', data: copies[index] }] },
  }))

  let take
  let receive
  const scanner = new product.Scanner({ scan: (listener) => (receive = listener) }, product.systemClock)
  scanner.useKey(KEY)
  scanner.listen((sighting) => take(sighting.data))
  const decrypt = product.blockDecrypter(KEY)
  const [heardBatches, packetBatches] = [inBatches(heard), inBatches(packets)]

  const sides = {
    scanner() {
      for (const batch of heardBatches) receive(batch)
    },
    restore,
    officialScanner() {
      for (const peripheral of peripherals) {
        const advertisement = new Advertisement(peripheral)
        advertisement.decrypt(KEY)
        advertisement.process()
        take(advertisement.scanResponse)
      }
    },
    decode() {
      for (const lines of packetBatches) {
        const batch = new product.ServiceDataBatch(lines)
        for (let index = 0; index < lines.length; index++) take(batch.decode(index, decrypt))
      }
    },
    restoreAgain: restore,
    officialDecode() {
      for (const data of copies) {
        const serviceData = new ServiceData(data)
        serviceData.decrypt(KEY)
        serviceData.parse()
        take(serviceData)
      }
    },
  }

  // The last results stay reachable, so that the compiler cannot leave the objects out.
  const latest = []
  let count = 0
  take = (result) => (latest[count++ & 255] = result)
  const ms = interleave(sides, { rounds: 15, warmUps: 4, now: cpuMs })

  const results = {}
  for (const [name, work] of Object.entries(sides)) {
    results[name] = []
    take = (result) => results[name].push(result)
    work()
  }
  assert.deepEqual(results.scanner, results.decode)
  packets.forEach((_, index) => {
    checkSame(results.scanner[index], results.officialScanner[index])
    checkSame(results.decode[index], results.officialDecode[index])
  })

  const ratios = { scanner: ms.officialScanner / ms.scanner, decode: ms.officialDecode / ms.decode }
  const rate = (side) => whole((packets.length * 1000) / ms[side])
  const ratio = Math.min(ratios.scanner, ratios.decode)
  return {
    ratio,
    met: ratio >= TARGET,
    target: `${TARGET}× crownstone-core, on the slower of both paths`,
    details: [
      `live and replayed: ${rate('scanner')} a second against ${rate('officialScanner')}, ${ratios.scanner.toFixed(1)}×`,
      `decode: ${rate('decode')} a second against ${rate('officialDecode')}, ${ratios.decode.toFixed(1)}×`,
    ],
  }
}
