// Gives every stone of the dongle's mesh this computer's local time, and checks the clocks of those with an --id.
//   node uart-set-time.js [--id 1 --id 2] [--port sim]
import { parseArgs } from 'node:util'
import { CrownstoneUart } from 'crownstone-studio'

const { id, port } = parseArgs({
  options: { id: { type: 'string', multiple: true, default: [] }, port: { type: 'string' } },
}).values

const uart = new CrownstoneUart({ port })
try {
  await uart.connect()
  const dongleId = await uart.control.getState('stoneId')
  // A stone's clock shows in its next report, which can take over a minute.
  for (const { stoneId, status, detail } of await uart.meshSetTime([dongleId, ...id.map(Number)])) {
    console.log(`Stone ${stoneId}: ${status}. ${detail}`)
  }
} finally {
  await uart.close()
}
