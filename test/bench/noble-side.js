// One side of noble.js, in a process of its own, on a serial adapter of its own.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { ROOT } from '../../scripts/set-up.js'
import { loadCrownstoneCore } from '../support/official-clients.js'
import { openStudio, STONE_IDS } from './site.js'

const [name, hciUartPath, bundle, folder, keyHex] = process.argv.slice(2)
const key = Buffer.from(keyHex, 'hex')
let heard = 0

/** Each gives its processes, and a function that tells each stone's id and power by its address. */
const SIDES = {
  /** As crownstone-ble uses noble. It is told to report every packet, as ours is. */
  official() {
    process.env.BLUETOOTH_HCI_SOCKET_UART_PORT = hciUartPath
    process.env.NOBLE_REPORT_ALL_HCI_EVENTS = '1'
    const noble = createRequire(import.meta.url)('@abandonware/noble')
    const { Advertisement } = loadCrownstoneCore()
    const states = new Map()
    noble.on('stateChange', (state) => state === 'poweredOn' && noble.startScanning([], true))
    noble.on('discover', (peripheral) => {
      if (peripheral.advertisement.serviceData.length === 0) return
      heard++
      const advertisement = new Advertisement(peripheral)
      advertisement.decrypt(key)
      advertisement.process()
      const { stateOfExternalCrownstone, behaviourMasterHash } = advertisement.scanResponse
      if (!stateOfExternalCrownstone && behaviourMasterHash === undefined)
        states.set(peripheral.address, advertisement.scanResponse)
    })
    const read = () => [...states].map(([mac, state]) => [mac, state.crownstoneId, state.powerUsageReal])
    return { pids: [process.pid], read }
  },

  ours: () =>
    throughRadio((product, radio, clock) => {
      const devices = new product.DeviceList(new product.Scanner(radio, clock), clock)
      devices.useKey(key)
      return devices
    }),

  /** Everything that listens in a studio whose site lists the stones: history on disk, health and the rest. */
  studio: () =>
    throughRadio(async (product, radio, clock) => {
      const { openSite, tools } = await openStudio(product, {
        radio,
        clock,
        folder: join(folder, 'workspace'),
      })
      const ledger = openSite.ledger(true)
      for (const stoneId of STONE_IDS) {
        const mac = product.simulatedMac(stoneId - 1)
        ledger.insert({ stoneId, mac, name: `Stone ${stoneId}`, state: 'imported', chosenBy: 'import' }, {})
      }
      tools.devices.useKey(key)
      return tools.devices
    }),
}

async function throughRadio(devicesOn) {
  const product = await import(bundle)
  const radio = new product.NobleRadio({ hciUartPath, workerPath: join(ROOT, 'dist', 'radio-worker.js') })
  const devices = await devicesOn(product, radio, product.systemClock)
  devices.watch(() => heard++)
  await radio.ready()
  const read = () => devices.all().map(({ mac, stoneId, state }) => [mac, stoneId, state?.powerW])
  return { pids: [process.pid, radio.worker.child.pid], read }
}

const { pids, read } = await SIDES[name]()
process.on('message', () => process.send({ heard, stones: read().sort() }))
process.on('disconnect', () => process.exit(0))
process.send({ pids })
