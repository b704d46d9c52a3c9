import { onTestFinished } from 'vitest'
import { serveHci } from '../../src-main/simulator/hci/server.ts'
import { SimulatedSite } from '../../src-main/simulator/site.ts'
import { systemClock as clock } from '../../src-main/support/clock.ts'
import { hciRig } from './hci-rig.js'

/** Stones in this process, behind a Bluetooth 5 controller on a pty. `radio` is the option that reaches them through noble. */
export async function simulatedAdapter(stones, options = {}) {
  const site = new SimulatedSite({ clock, stones, ...options })
  const server = await serveHci(site, { port: 0, clock, extended: true })
  const rig = await hciRig(server.port)
  onTestFinished(async () => {
    await rig.close()
    await server.close()
    site.close()
  })
  return { site, stones: site.stones, rig, radio: ['--radio', `hci-uart:${rig.path}`] }
}
