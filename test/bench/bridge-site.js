// One site of the bridge's benchmark: a bridge and its 255 senders, in a process of their own.
import { pathToFileURL } from 'node:url'
import { relayAt } from './bridge.js'
import { fillHistory } from './history.js'
import { STONE_IDS, STONES } from './site.js'
import { SteadyAir } from './steady-air.js'
import { cpuMs, epochMs } from './timing.js'

/** The radio process hands its advertisements over this often. */
const BATCH_MS = 25
/** A neighbour's copy of a state is this many payloads old. */
const RELAY_LAG = 6

const [bundle, folder, url] = process.argv.slice(2)
const product = await import(pathToFileURL(bundle).href)
const clock = product.systemClock

/** The firmware's mix of packets, for a load of 100 W that wanders by a watt. */
function payloadAt(ownId, ownCount) {
  const isRelayed = ownCount % 2 === 1
  const [stoneId, count] = isRelayed
    ? [(ownId % STONES) + 1, Math.max(0, ownCount - RELAY_LAG)]
    : [ownId, ownCount]
  const relay = relayAt(stoneId, count)
  return Object.assign(product.packetAt(startedAt + count * 500), {
    ...{ mode: 'normal', deviceType: 1, stoneId, relay, externalRssi: -60, behaviourEnabled: true },
    ...{ behaviourHash: 0, assetFiltersVersion: 0, assetFiltersCrc: 0 },
    kind: isRelayed ? 'externalState' : count % 16 === 14 ? 'alternativeState' : 'state',
    powerW: relay ? 100 + ((count * 37) % 9) / 8 : 0,
    energyJ: 64 * (count >> 1),
  })
}

const air = new SteadyAir(product, { tickMs: BATCH_MS, payloadAt })
const radio = new product.SimulatedRadio(air, { clock })
const workspace = await product.openWorkspace(folder)
const studio = new product.Studio(workspace, { radio, close: () => radio.close() }, clock)
studio.sites.create({ name: 'Bench' })
const { site, keys, ledger } = studio.selectSite('Bench')
new product.SiteStore(workspace).setPlace(site, { timeZone: null, latitude: 52.37, longitude: 4.9 })
ledger().transaction(() => {
  for (const stoneId of STONE_IDS) {
    const details = {
      mac: air.macs[stoneId - 1],
      name: `Desk ${stoneId}`,
      room: `Room ${stoneId % 30}`,
      firmware: '5.7.0',
    }
    const record = { stoneId, ...details, sunSetAt: Date.now(), state: 'verified', chosenBy: 'plan' }
    ledger().insert(record, { meshDeviceKey: new Uint8Array(16).fill(stoneId) })
  }
})
// Health reads the last day.
fillHistory(product, studio, 2 / 7)
// As the command does.
product.keepHeapSmall()
await studio.bridge.start({ ...product.DEFAULT_BRIDGE_SETTINGS, url, metricsPort: 0 })

let startedAt
let mostBytes = 0
setInterval(() => (mostBytes = Math.max(mostBytes, process.memoryUsage.rss())), 250)
process.on('disconnect', () => process.exit())
process.on('message', (message) => {
  if (message === 'send') {
    startedAt = epochMs()
    air.send(keys.serviceDataKey, 10)
  }
  const { baseTopic, problems } = studio.bridge.runStatus()
  process.send({
    startedAt,
    baseTopic,
    problems,
    keptPace: air.keptPace,
    mostBytes,
    cpuMs: cpuMs(),
  })
})
process.send('ready')
