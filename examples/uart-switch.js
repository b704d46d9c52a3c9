// Switches one stone on and off through the mesh, and prints the power that it reports. It ends off.
//   node uart-switch.js --id 3 [--times 5] [--port sim]
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { CrownstoneUart, SwitchValSpecial } from 'crownstone-studio'

const { id, times, port } = parseArgs({
  options: { id: { type: 'string' }, times: { type: 'string', default: '5' }, port: { type: 'string' } },
}).values
const stoneId = Number(id)

const uart = new CrownstoneUart({ port })
uart.on('meshState', (state) => {
  if (state.stoneId === stoneId && 'powerW' in state) console.log(`It draws ${state.powerW} W.`)
})
try {
  await uart.connect()
  for (let round = 0; round < Number(times); round++) {
    // Smart on leaves it to the stone's rules how far it dims.
    for (const value of [SwitchValSpecial.SMART_ON, 0]) {
      const [{ status, detail }] = await uart.meshSwitch([stoneId], value, { reportTimeoutMs: 5000 })
      console.log(`${value ? 'On' : 'Off'}: ${status}. ${detail}`)
      await sleep(2000)
    }
  }
} finally {
  await uart.close()
}
