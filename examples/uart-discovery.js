// Lists the ids of the stones in the dongle's mesh, as they report. Each does so about once a minute.
//   node uart-discovery.js [--seconds 80] [--port sim]
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { CrownstoneUart } from 'crownstone-studio'

const { seconds, port } = parseArgs({
  options: { seconds: { type: 'string', default: '80' }, port: { type: 'string' } },
}).values

// Without a port it looks for the dongle.
const uart = new CrownstoneUart({ port })
try {
  const { mac } = await uart.connect()
  console.log(`Found ${mac} on ${uart.port}.`)
  for (let waited = 2; waited <= Number(seconds); waited += 2) {
    await sleep(2000)
    console.log(`After ${waited} s: ${uart.getCrownstoneIds().join(', ') || 'none yet'}`)
  }
} finally {
  await uart.close()
}
