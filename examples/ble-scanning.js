// Prints each new state of your stones, and of any stone in setup mode.
//   node ble-scanning.js [--keys keys.json] [--seconds 60] [--radio sim]
import { parseArgs } from 'node:util'
import { BleTopics, CrownstoneBle } from 'crownstone-studio'

const { keys, seconds, radio } = parseArgs({
  options: {
    keys: { type: 'string' },
    seconds: { type: 'string', default: '60' },
    radio: { type: 'string' },
  },
}).values

const ble = new CrownstoneBle({ radio })
try {
  if (keys) ble.loadSettingsFromFile(keys)
  ble.events.subscribe(BleTopics.newDataAvailable, ({ address, operationMode, payload }) => {
    if (!payload.switchState || payload.powerUsageReal === undefined) return
    // A stone also passes on the states of its neighbours, so the id says whose state it is.
    const whose = operationMode === 'setup' ? 'new stone' : `stone ${payload.crownstoneId}`
    console.log(`${address}: ${whose} is at ${payload.switchState.intensity}%, ${payload.powerUsageReal} W`)
  })
  await ble.startScanning({ scanDuration: Number(seconds) })
} finally {
  await ble.shutDown()
}
