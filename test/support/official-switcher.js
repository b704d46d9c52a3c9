// PATH STONE_ID [UART_KEY]: switches a stone off and on with crownstone-uart, and prints what came back.
// It is a program of its own, because the client keeps global state and timers.
import { setTimeout as sleep } from 'node:timers/promises'
import { loadCrownstoneUart } from './official-clients.js'

const [path, id, key] = process.argv.slice(2)
const stoneId = Number(id)
const { CrownstoneUart } = loadCrownstoneUart()
const client = new CrownstoneUart()
if (key) await client.encryption.setKey(key)

// The client leaves the timeouts of its own greetings and heartbeats unhandled, and a busy computer causes those.
process.on('unhandledRejection', () => {})

let hello, state
client.on('HelloReceived', (reply) => (hello = reply))
client.on('MeshServiceData', (report) => report.crownstoneId === stoneId && (state = report))
await client.start(path)

// The client gives up after 150 ms and ignores a second state within a second, so it may take a few rounds.
const seen = {}
for (let round = 0; round < 40 && !(seen.off && seen.on); round++) {
  const wanted = round % 2 === 0 ? 'off' : 'on'
  await sleep(1100)
  state = undefined
  const switching = wanted === 'on' ? client.turnOnCrownstone(stoneId) : client.turnOffCrownstone(stoneId)
  await switching.catch(() => {})
  for (let waited = 0; waited < 3000 && !state; waited += 50) await sleep(50)
  const isOn = state?.switchState > 0
  if (state && isOn === (wanted === 'on') && isOn === state.powerUsageReal > 0) seen[wanted] = state
}
console.log(`\nRESULT ${JSON.stringify({ hello, ...seen })}`)
process.exit(0)
