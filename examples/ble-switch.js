// Switches one stone off, and a second later on. A stone in setup mode needs no keys.
//   node ble-switch.js --address f7:19:a4:ef:ea:f6 [--keys keys.json] [--radio sim]
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { CrownstoneBle, StudioError } from 'crownstone-studio'

const { address, keys, radio } = parseArgs({
  options: { address: { type: 'string' }, keys: { type: 'string' }, radio: { type: 'string' } },
}).values

const ble = new CrownstoneBle({ radio })

async function switchTo(percentage) {
  await ble.control.setSwitch(percentage)
  // A locked stone accepts the command and does nothing, so the state is read back.
  console.log(`Asked for ${percentage}%, it is at ${(await ble.state.getSwitchState()).intensity}%.`)
}

try {
  if (keys) ble.loadSettingsFromFile(keys)
  await ble.connect(address)
  await switchTo(0)
  await sleep(1000)
  await switchTo(100)
  await ble.control.disconnect()
} catch (error) {
  if (!(error instanceof StudioError)) throw error
  console.error(`${error.message} ${error.remedy} [${error.code}]`)
  process.exitCode = 1
} finally {
  await ble.shutDown()
}
