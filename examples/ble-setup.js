// Sets up the nearest new stone with throwaway keys, and factory resets it again. Setup switches its load ON.
// For stones that stay in use, see provision.js, which keeps a record of ids and keys.
//   node ble-setup.js [--radio sim]
import { parseArgs } from 'node:util'
import { CrownstoneBle, CrownstoneOperationMode } from 'crownstone-studio'

const { radio } = parseArgs({ options: { radio: { type: 'string' } } }).values

const ble = new CrownstoneBle({ radio })
// These are fixed, so that a stone that an interrupted run leaves behind can still be reset.
ble.setSettings({
  adminKey: 'exampleAdminKey0',
  memberKey: 'exampleMemberKey',
  basicKey: 'exampleBasicKey0',
  serviceDataKey: 'exampleDataKey00',
  localizationKey: 'examplePlaceKey0',
  meshApplicationKey: 'exampleMeshApp00',
  meshNetworkKey: 'exampleMeshNet00',
})

async function setUpAndReset(address) {
  // The stones of one site share the sphere id and the UUID. The rest is each stone's own.
  await ble.setupCrownstone(address, {
    sphereId: 1,
    ibeaconUUID: 'd8b094e7-569c-4bc6-8637-e11ce4221c18',
    crownstoneId: 1,
    meshDeviceKey: 'exampleMeshStone',
    ibeaconMajor: 1,
    ibeaconMinor: 1,
  })
  console.log(`${address} is in ${await ble.getMode(address)} mode.`)

  await ble.connect(address)
  await ble.control.commandFactoryReset()
  const mode = await ble.waitForMode(address, CrownstoneOperationMode.SETUP, { scanDuration: 30 })
  console.log(`${address} is in ${mode} mode.`)
}

try {
  const nearest = await ble.getNearestSetupCrownstone()
  if (nearest) await setUpAndReset(nearest.address)
  else console.log('No stone in setup mode is in range.')
} finally {
  await ble.shutDown()
}
