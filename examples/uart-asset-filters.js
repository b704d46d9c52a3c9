// Has the stones report two kinds of tags. It REPLACES the filters of every stone in the dongle's mesh.
//   node uart-asset-filters.js --mac c0:7a:67:00:00:01 [--name "Tag ?"] [--seconds 60] [--port sim]
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { AssetFilter, CrownstoneUart, FilterType } from 'crownstone-studio'

const { mac, name, seconds, port } = parseArgs({
  options: {
    mac: { type: 'string', multiple: true },
    name: { type: 'string', default: 'Tag ?' },
    seconds: { type: 'string', default: '60' },
    port: { type: 'string' },
  },
}).values

const byAddress = new AssetFilter(0).filterByMacAddress(mac).outputMacRssiReport()
const byName = new AssetFilter(1)
  .filterByNameWithWildcards(name)
  .setFilterType(FilterType.CUCKOO)
  .outputAssetId()
  .basedOnMac()

const uart = new CrownstoneUart({ port })
const print = (tag, { stoneId, rssi }) => console.log(`Stone ${stoneId} hears ${tag} at ${rssi} dBm.`)
uart.on('assetMacReport', (report) => print(report.mac, report))
uart.on('assetIdReport', (report) => print(`asset ${report.assetId}`, report))
try {
  await uart.connect()
  console.log(`The filters have version ${await uart.assetFilter.setFilters([byAddress, byName])}.`)
  await sleep(Number(seconds) * 1000)
} finally {
  await uart.close()
}
