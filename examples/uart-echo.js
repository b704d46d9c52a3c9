// Checks the line: the dongle sends back each text that it is given.
//   node uart-echo.js [--port sim]
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { CrownstoneUart } from 'crownstone-studio'

const { port } = parseArgs({ options: { port: { type: 'string' } } }).values

const uart = new CrownstoneUart({ port })
uart.on('uartMessage', ({ text }) => console.log(`Came back: ${text}`))
try {
  await uart.connect()
  for (let count = 1; count <= 10; count++) {
    await uart.uartEcho(`Message ${count}`)
    await sleep(200)
  }
} finally {
  await uart.close()
}
