// Keeps the line busy for a long time: each report of a stone is answered with an echo, and all are counted.
//   node uart-duration.js [--minutes 60] [--port sim]
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { CrownstoneUart } from 'crownstone-studio'

const { minutes, port } = parseArgs({
  options: { minutes: { type: 'string', default: '60' }, port: { type: 'string' } },
}).values

const uart = new CrownstoneUart({ port })
let reports = 0
let echoes = 0
// The client reconnects by itself after a restart or an unplug.
uart.onStatus(({ state }) => console.log(`The line is ${state}.`))
uart.on('uartMessage', () => echoes++)
uart.on('meshState', ({ stoneId }) => {
  reports++
  uart.uartEcho(`Heard ${stoneId}`).catch((error) => console.error(error.message))
})
try {
  await uart.connect()
  for (let minute = 1; minute <= Number(minutes); minute++) {
    await sleep(60_000)
    console.log(
      `Minute ${minute}: ${reports} reports, ${echoes} echoes, ${uart.counts.droppedFrames} damaged.`,
    )
  }
} finally {
  await uart.close()
}
