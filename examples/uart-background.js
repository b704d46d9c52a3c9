// Switches a stone in the background while the program goes on with other work. It ends off.
// Python needs a thread for that. Here the client never blocks, so a function that is not awaited does.
//   node uart-background.js --id 3 [--times 5] [--port sim]
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { CrownstoneUart } from 'crownstone-studio'

const { id, times, port } = parseArgs({
  options: { id: { type: 'string' }, times: { type: 'string', default: '5' }, port: { type: 'string' } },
}).values

let isBlinking = true

async function blink() {
  const uart = new CrownstoneUart({ port })
  try {
    await uart.connect()
    for (let round = 0; round < Number(times); round++) {
      for (const percentage of [100, 0]) {
        // A timeout of 0 sends the command and waits for no report.
        const [{ status }] = await uart.meshSwitch([Number(id)], percentage, { reportTimeoutMs: 0 })
        console.log(`${percentage}%: ${status}`)
        await sleep(2000)
      }
    }
  } finally {
    isBlinking = false
    await uart.close()
  }
}

async function otherWork() {
  while (isBlinking) {
    console.log('Tick')
    await sleep(1000)
  }
}

await Promise.all([blink(), otherWork()])
