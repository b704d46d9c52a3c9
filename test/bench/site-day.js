import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { openStudio, STONES, watchLinks } from './site.js'

const TARGET = 1.25
/** That of release 5.7.0. */
const IMAGE_BYTES = 230_564
const PROFILE = {
  name: 'Lamps',
  protocol: 5,
  settings: { switchcraftEnabled: true, tapToToggleEnabled: false, txPower: 0 },
}
const PLACE = { timeZone: 'Europe/Amsterdam', latitude: 52.37, longitude: 4.9 }

/** Each job's simulated seconds, and for how many of them the radio held a link, summed over its links. */
async function day(product, count, firmwarePath) {
  const clock = new product.VirtualClock()
  const stones = Array.from({ length: count }, () => ({ firmware: '5.6.4', load: 'lamp' }))
  const air = new product.SimulatedSite({ clock, stones })
  const radio = new product.SimulatedRadio(air, { clock })
  const use = watchLinks(radio, clock)
  const studio = await openStudio(product, { radio, clock })
  const { on, twilight } = product
  new product.SiteStore(studio.tools.workspace).setPlace(studio.openSite.site, PLACE)
  studio.config.profiles.add(PROFILE)
  studio.behaviours.sets.add({
    name: 'Shop',
    rules: [on(100, 4, 4), on(100, 'sunset', 23.5), twilight(100, 22, 6)],
  })
  const macs = air.stones.map(({ mac }) => mac)
  const plan = product.planOf(macs.map((mac) => ({ mac, profile: 'Lamps', behaviours: 'Shop' })))

  async function timed(start, isRight = () => true) {
    const before = { at: clock.now(), ...use }
    const queue = await start()
    await clock.run(queue.whenIdle(), 24 * 3600_000)
    assert.deepEqual(
      queue.rows.filter((row) => row.status !== 'done' || !isRight(row)),
      [],
    )
    return { seconds: (clock.now() - before.at) / 1000, linkSeconds: (use.linkMs - before.linkMs) / 1000 }
  }
  const jobs = {
    provisioning: await timed(() => product.startPlan(studio, plan)),
    'the test with relays': await timed(
      () => studio.handover.start({ relay: true }).queue,
      ({ result }) =>
        ['behaviours', 'profile', 'relay'].every((name) => result.checks[name].status === 'passed'),
    ),
    'a firmware update': await timed(
      () => (studio.firmware.load(firmwarePath), studio.firmware.start(macs)),
      ({ outcome }) => outcome === 'updated',
    ),
  }
  await clock.run(studio.close())
  air.close()
  return { jobs, maxLinks: radio.maxLinks }
}

export async function measure(product, folder) {
  const firmwarePath = join(folder, 'firmware.zip')
  writeFileSync(firmwarePath, product.packageZip({ size: IMAGE_BYTES }))
  // Alone, a stone never waits for its turn, so its link time is what the steps need and no more.
  const alone = await day(product, 1, firmwarePath)
  const site = await day(product, STONES, firmwarePath)
  const results = Object.entries(site.jobs).map(([name, { seconds }]) => {
    const bound = (STONES * alone.jobs[name].linkSeconds) / site.maxLinks
    return { name, seconds, bound, ratio: seconds / bound }
  })
  const ratio = Math.max(...results.map((result) => result.ratio))
  return {
    ratio,
    met: ratio <= TARGET,
    target: `each job within ${TARGET}× of the radio's bound`,
    details: results.map(
      ({ name, seconds, bound, ratio }) =>
        `${name}: ${seconds.toFixed(0)} simulated seconds against ${bound.toFixed(0)}, ${ratio.toFixed(2)}×`,
    ),
  }
}
