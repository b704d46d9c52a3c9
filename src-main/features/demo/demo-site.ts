/** A small office: some stones in use, some ailing, some fresh from the box, and one of the neighbour's. */
import { DAY_MS } from '../../../shared/api/history.ts'
import type { Plan } from '../../../shared/api/plan.ts'
import type { Rule } from '../../../shared/behaviours/rule.ts'
import { storedInOrder } from '../../../shared/behaviours/shown.ts'
import { toLocalTimestamp } from '../../../shared/protocol/time.ts'
import { sunTimesOn } from '../../../shared/sun.ts'
import { isOlderThan } from '../../../shared/versions.ts'
import { generateKey, generateSiteKeys, requireAllKeys } from '../../crypto/keys.ts'
import { BEHAVIOURS } from '../../simulator/stored-rules.ts'
import type { BehaviourName } from '../../simulator/stored-rules.ts'
import { SIMULATED_DONGLE_MAC, simulatedMac } from '../../simulator/site.ts'
import type { StoneSpec } from '../../simulator/site.ts'
import { completeSpec } from '../../simulator/stone-spec.ts'
import { KeptStore } from '../../workspace/kept-store.ts'
import { RuleSets } from '../behaviours/rule-sets.ts'
import type { History } from '../history/history.ts'
import { readPlan } from '../plans/read-plan.ts'
import { DEVELOPMENT_BOARD } from '../simulation.ts'
import type { Sites } from '../sites/sites.ts'
import { AILING, DOUBLED, IN_USE, NEARBY, NEW, PLUG, ROOMS, RULE_SETS } from './demo-stones.ts'
import type { DemoStone } from './demo-stones.ts'
import { weekOf } from './demo-week.ts'

export const DEMO_SITE_NAME = 'Demo office'
export const DEMO_PLAN_NAME = 'first-floor.csv'
export const DEMO_SEED = 1
export const DEMO_TIME_ZONE = 'Europe/Amsterdam'
const ROTTERDAM = '51.92, 4.47'

/** Well above the ids that the plan hands out. */
const FIRST_AILING_ID = 50
const DONGLE_ID = 100

const rulesNamed = (names: BehaviourName[]): Rule[] => names.map((name) => BEHAVIOURS[name])

/** Creates the site with its past week, and returns the stones to simulate and the plan for the new ones. */
export function createDemoSite(
  sites: Sites,
  history: History,
  now: number,
): { stones: StoneSpec[]; plan: Plan } {
  const { site } = sites.create({ name: DEMO_SITE_NAME, timeZone: DEMO_TIME_ZONE, coordinates: ROTTERDAM })
  const sunTimes = sunTimesOn(site, toLocalTimestamp(now, site.timeZone))!
  const keys = requireAllKeys(sites.keysOf(site))
  const ledger = sites.ledger(site, true)
  const stones: StoneSpec[] = []
  const add = ({
    name,
    room,
    profile,
    ruleSet,
    hours,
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

  const install = (stone: DemoStone, stoneId: number): void => {
    const behaviours = stone.ruleSet && RULE_SETS[stone.ruleSet]
    const setup = { ...keys, ...identity(stoneId) }
    const hasSun = !isOlderThan(stone.firmware ?? null, '4.0.0')
    const states = { ...(hasSun && { sunTimes }), ...stone.states }
    const { mac, deviceType, firmware } = add({
      relay: true,
      timeSet: true,
      behaviours,
      ...stone,
      states,
      setup,
    })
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
        profile: stone.profile ?? null,
        ruleSet: stone.ruleSet ?? null,
        state: 'verified',
        chosenBy: 'plan',
        verifiedAt: now,
        sunSetAt: states.sunTimes === sunTimes ? Math.round(now) : null,
      },
      { meshDeviceKey: setup.meshDeviceKey },
    )
    if (behaviours)
      new KeptStore(ledger).save(
        mac,
        'rules',
        storedInOrder(rulesNamed(behaviours)),
        Math.round(now) - DAY_MS,
      )
    // Firmware 0.4 advertises no state, so nothing is recorded of it.
    if (firmware === '0.4.3') return
    const simulated = completeSpec(stones.at(-1)!, stones.length - 1, DEMO_SEED)
    history.addSimulatedPast(site, stoneId, weekOf(simulated, stone.hours ?? 'office', Math.floor(now)))
  }

  const sets = new RuleSets(ledger.workspace, site)
  for (const [name, names] of Object.entries(RULE_SETS)) sets.add({ name, rules: rulesNamed(names) })
  IN_USE.forEach((stone, index) => install(stone, index + 1))
  const lines = [
    'name,room,mac',
    ...NEW.map((stone) => `${stone.name},${stone.room},${add(stone).mac}`),
    ...NEARBY.map((stone) => `${stone.name},${stone.room},`),
  ]
  NEARBY.forEach(add)
  const neighbour = { ...generateSiteKeys(), ...identity(1), ibeaconUuid: crypto.randomUUID() }
  add({ name: "The neighbour's", room: '', rssi: -88, relay: true, setup: neighbour })
  AILING.forEach((stone, index) => install(stone, FIRST_AILING_ID + index))
  add({
    ...DOUBLED,
    timeSet: true,
    setup: { ...keys, ...identity(FIRST_AILING_ID + AILING.indexOf(DOUBLED)) },
  })
  stones.push({
    mac: SIMULATED_DONGLE_MAC,
    dongle: true,
    ...DEVELOPMENT_BOARD,
    timeSet: true,
    setup: { ...keys, ...identity(DONGLE_ID) },
  })

  return { stones, plan: readPlan(new TextEncoder().encode(lines.join('\n'))) }
}
