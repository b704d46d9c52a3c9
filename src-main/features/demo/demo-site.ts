/** A small office: some stones in use, some fresh from the box, and one of the neighbour's. */
import type { Plan } from '../../../shared/api/plan.ts'
import { generateKey, generateSiteKeys, requireAllKeys } from '../../crypto/keys.ts'
import { SIMULATED_DONGLE_MAC, simulatedMac } from '../../simulator/site.ts'
import type { Position, StoneSpec } from '../../simulator/site.ts'
import { readPlan } from '../plans/read-plan.ts'
import { DEVELOPMENT_BOARD } from '../simulation.ts'
import type { Sites } from '../sites/sites.ts'

export const DEMO_SITE_NAME = 'Demo office'
export const DEMO_PLAN_NAME = 'first-floor.csv'

const [PLUG, BUILT_IN] = [9, 5]
/** Well above the ids that the plan hands out. */
const DONGLE_ID = 100

/** In metres from the dongle. */
const ROOMS: Record<string, Position> = {
  Reception: { x: 2, y: 1 },
  Kitchen: { x: 10, y: -4 },
  'Copy room': { x: 17, y: -4 },
  'Open office': { x: 4, y: 10 },
  'Meeting room': { x: 15, y: 9 },
  Corridor: { x: 9, y: 3 },
  Lounge: { x: -6, y: 4 },
}

type DemoStone = { name: string; room: string } & StoneSpec

const IN_USE: DemoStone[] = [
  { name: 'Reception lamp', room: 'Reception', load: 'lamp', states: { dimmingAllowed: true } },
  { name: 'Entrance lights', room: 'Reception', load: 'lamp', deviceType: BUILT_IN },
  { name: 'Fridge', room: 'Kitchen', load: 'fridge', states: { switchLocked: true } },
  { name: 'Kettle', room: 'Kitchen', load: 'kettle', relay: false },
  { name: 'Printer', room: 'Copy room', firmware: '5.4.0' },
]

const NEW: DemoStone[] = [
  { name: 'Ceiling north', room: 'Open office', deviceType: BUILT_IN, load: 'lamp' },
  { name: 'Ceiling south', room: 'Open office', deviceType: BUILT_IN, load: 'lamp' },
  { name: 'Desk island 1', room: 'Open office' },
  { name: 'Desk island 2', room: 'Open office' },
  { name: 'Screen', room: 'Meeting room' },
  { name: 'Table lights', room: 'Meeting room', deviceType: BUILT_IN, load: 'lamp' },
  { name: 'Corridor lights', room: 'Corridor', deviceType: BUILT_IN, load: 'lamp' },
  { name: 'Water cooler', room: 'Corridor', load: 'fridge' },
]

/** The plan has no MAC for these, so that it shows walk mode. */
const NEARBY: DemoStone[] = [
  { name: 'Floor lamp', room: 'Lounge', load: 'lamp', rssi: -44 },
  { name: 'Reading lamp', room: 'Lounge', load: 'lamp', rssi: -56 },
]

/** Creates the site, and returns the stones to simulate and the plan for the new ones. */
export function createDemoSite(sites: Sites, now: number): { stones: StoneSpec[]; plan: Plan } {
  const { site } = sites.create({ name: DEMO_SITE_NAME })
  const keys = requireAllKeys(sites.keysOf(site))
  const ledger = sites.ledger(site, true)
  const stones: StoneSpec[] = []
  const add = ({
    name,
    room,
    ...spec
  }: DemoStone): Required<Pick<StoneSpec, 'mac' | 'deviceType' | 'firmware'>> => {
    const { x, y } = ROOMS[room] ?? { x: -20, y: -10 }
    const position = { x: x + (stones.length % 2) * 2, y: y + (stones.length % 3) }
    const stone = { mac: simulatedMac(stones.length), deviceType: PLUG, firmware: '5.7.0', position, ...spec }
    stones.push(stone)
    return stone
  }
  const identity = (stoneId: number) => ({
    stoneId,
    sphereId: site.sphereId,
    ibeaconUuid: site.ibeaconUuid,
    ibeaconMajor: site.sphereId,
    ibeaconMinor: stoneId,
    meshDeviceKey: generateKey(),
  })

  IN_USE.forEach((stone, index) => {
    const setup = { ...keys, ...identity(index + 1) }
    const { mac, deviceType, firmware } = add({ relay: true, timeSet: true, ...stone, setup })
    ledger.insert(
      {
        stoneId: setup.stoneId,
        major: setup.ibeaconMajor,
        minor: setup.ibeaconMinor,
        mac,
        name: stone.name,
        room: stone.room,
        deviceType,
        firmware,
        stage: 'done',
        chosenBy: 'plan',
        verifiedAt: now,
      },
      { meshDeviceKey: setup.meshDeviceKey },
    )
  })
  const lines = [
    'name,room,mac',
    ...NEW.map((stone) => `${stone.name},${stone.room},${add(stone).mac}`),
    ...NEARBY.map((stone) => `${stone.name},${stone.room},`),
  ]
  NEARBY.forEach(add)
  const neighbour = { ...generateSiteKeys(), ...identity(1), ibeaconUuid: crypto.randomUUID() }
  add({ name: "The neighbour's", room: '', rssi: -88, relay: true, setup: neighbour })
  stones.push({
    mac: SIMULATED_DONGLE_MAC,
    dongle: true,
    ...DEVELOPMENT_BOARD,
    timeSet: true,
    setup: { ...keys, ...identity(DONGLE_ID) },
  })

  return { stones, plan: readPlan(new TextEncoder().encode(lines.join('\n'))) }
}
