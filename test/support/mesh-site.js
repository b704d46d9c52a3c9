import { onTestFinished } from 'vitest'
import { generateKey } from '../../src-main/crypto/keys.ts'
import { analyse } from '../../src-main/features/mesh-map/analyse.ts'
import { Evidence } from '../../src-main/features/mesh-map/evidence.ts'
import { openSimulator } from '../../src-main/features/radio-choice.ts'
import { receptionAt, signalBetween } from '../../src-main/simulator/floor.ts'
import { SimulatedSite, sphereWithDongle } from '../../src-main/simulator/site.ts'
import { Studio } from '../../src-main/studio/studio.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { openWorkspace } from './bench.js'

/** Stone 3 alone joins 4 and 5 to the rest, 6 is isolated, 7 is heard by 1 only, and 8 barely by 2. */
export const FAULTY_FLOOR = [
  { x: -4, y: 6, room: 'Hall' },
  { x: 2, y: -5, room: 'Hall' },
  { x: 17, y: 0, room: 'Corridor' },
  { x: 33, y: 2, room: 'Workshop' },
  { x: 34, y: -3, room: 'Workshop' },
  { x: 0, y: 70, room: 'Shed' },
  { x: -9, y: 9, room: 'Kitchen', weakTransmitterDb: 14 },
  { x: 6, y: -29, room: 'Cellar' },
]

/** A site whose stones have the ids from 1 and stand at `places`, with a dongle at 0, 0 that has the next id. */
export async function meshSite(places, { folder, dongle = true, ...siteOptions } = {}) {
  const clock = new VirtualClock()
  let simulated
  const radio = openSimulator(() => {
    const specs = sphereWithDongle({ ...site, keys, stones: places.length })
    places.forEach(({ x, y, room, name, ...spec }, index) =>
      Object.assign(specs[index], { position: { x, y }, ...spec }),
    )
    return (simulated = new SimulatedSite({ clock, stones: specs, ...siteOptions }))
  }, clock)
  const studio = new Studio(await openWorkspace(folder), radio, clock)
  let closing
  const close = () => (closing ??= clock.run(studio.close()))
  onTestFinished(close)
  studio.sites.create({ name: 'Office' })
  const { site, keys, ledger } = studio.selectSite('Office')
  places.forEach(({ room = null, name, firmware = '5.7.0' }, index) => {
    const record = { stoneId: index + 1, name: name ?? `Plug ${index + 1}`, room, firmware }
    ledger(true).insert({ ...record, state: 'verified', chosenBy: 'plan' }, { meshDeviceKey: generateKey() })
  })
  if (dongle) {
    studio.dongle.choose('sim')
    await clock.run(studio.dongle.connect())
  }
  const survey = (options) => clock.run(studio.meshmap.survey({ bluetooth: !dongle, ...options }))
  return { clock, studio, survey, close, stone: (id) => simulated.stones[id - 1] }
}

/** Every link that the simulator's floor allows, as `from>to`. */
export function trueLinks(places) {
  const all = [...places, { x: 0, y: 0 }]
  return all.flatMap((from, i) =>
    all.flatMap((to, j) => {
      const isHeard = i !== j && receptionAt(signalBetween(from, to) - (from.weakTransmitterDb ?? 0)) > 0
      return isHeard ? [`${i + 1}>${j + 1}`] : []
    }),
  )
}

/** The map of 255 stones, 10 m apart, from two minutes of their reports. Quicker than simulating them. */
export function fullSiteMap() {
  const places = Array.from({ length: 254 }, (_, index) => ({
    x: ((index + 1) % 17) * 10,
    y: Math.floor((index + 1) / 17) * 10,
  }))
  const all = [...places, { x: 0, y: 0 }]
  const lists = all.map(() => [])
  for (const [from, to] of trueLinks(places).map((link) => link.split('>').map(Number)))
    lists[to - 1].push(from)
  const evidence = Object.assign(new Evidence(), { dongleId: 255 })
  for (let turn = 0; turn < 120; turn++) {
    lists.forEach((list, index) => {
      const senderId = list[turn % list.length]
      const rssi = Math.round(signalBetween(all[index], all[senderId - 1]))
      const report = { receiverId: index + 1, senderId, rssi37: rssi, rssi38: rssi - 1, rssi39: rssi + 1 }
      evidence.hearReport({ ...report, reportNumber: turn }, Date.UTC(2026, 0, 5) + turn * 1000)
    })
  }
  const records = all.map(({ x, y }, index) => ({
    stoneId: index + 1,
    name: `Desk ${index + 1}`,
    room: `Room ${1 + Math.floor(y / 30) * 6 + Math.floor(x / 30)}`,
  }))
  return analyse(evidence, { name: 'Tower', simulated: true, records })
}
