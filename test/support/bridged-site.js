import { expect, onTestFinished } from 'vitest'
import { DEFAULT_BRIDGE_SETTINGS } from '../../shared/api/bridge.ts'
import { generateKey, generateSiteKeys } from '../../src-main/crypto/keys.ts'
import '../../src-main/features/bridge/run.ts'
import '../../src-main/features/bridge/withdraw.ts'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import { SimulatedSite, sphereWithDongle } from '../../src-main/simulator/site.ts'
import { Studio } from '../../src-main/studio/studio.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { SiteStore } from '../../src-main/workspace/site-store.ts'
import { openWorkspace } from './bench.js'
import { MemoryBroker } from './memory-broker.js'

const SITE_ID = '01234567-89ab-4cde-8f01-23456789abcd'
const SPHERE = { sphereId: 7, ibeaconUuid: 'd8b094e7-569c-4bc6-8637-e11ce4221c18' }

export const BASE = 'crownstone/0123456789ab-simulated'
export const keyOf = ({ mac }) => mac.replaceAll(':', '')
export const topicOf = (stone) => `${BASE}/${keyOf(stone)}`
export const configOf = (stone) =>
  `homeassistant/device/crownstone_0123456789ab-simulated_${keyOf(stone)}/config`
export const levelOf = (stone) =>
  stone.getState('switchState').relay ? 100 : stone.getState('switchState').dimmer

/** Stones in service, with the ids from 1, and a broker in memory. Each `launch` is a computer that has the site. */
export function bridgedSite(specs, { dongle = false, startAt, place } = {}) {
  const clock = new VirtualClock(startAt)
  const keys = generateSiteKeys()
  const members = sphereWithDongle({ ...SPHERE, keys, stones: specs.length })
  const all = members.map((member, index) => ({ load: 'lamp', ...member, ...specs[index] }))
  const site = new SimulatedSite({ clock, stones: dongle ? all : all.slice(0, -1) })
  onTestFinished(() => site.close())
  const broker = new MemoryBroker(clock)

  function record(studio) {
    const details = {
      ...SPHERE,
      ...place,
      name: 'Office',
      keysImported: false,
      backedUpAt: null,
      createdAt: 0,
    }
    const ledger = studio.sites.ledger(
      new SiteStore(studio.tools.workspace).insert(details, keys, SITE_ID),
      true,
    )
    specs.forEach(({ recorded = true, room = 'Hall', floor = null, firmware = '5.7.0' }, index) => {
      const fields = {
        stoneId: index + 1,
        mac: site.stones[index].mac,
        name: `Plug ${index + 1}`,
        room,
        floor,
        firmware,
      }
      if (recorded)
        ledger.insert(
          { ...fields, deviceType: 1, state: 'verified', chosenBy: 'plan' },
          { meshDeviceKey: generateKey() },
        )
    })
  }

  async function launch(folder) {
    const radio = new SimulatedRadio(site, { clock })
    const simulation = { dongleFor: () => site.dongle.serialPort, close() {} }
    const studio = new Studio(
      await openWorkspace(folder),
      { radio, simulation, close: () => radio.close() },
      clock,
    )
    onTestFinished(() => studio.tools.workspace.close())
    if (studio.sites.list().length === 0) record(studio)
    studio.selectSite('Office')
    if (dongle) studio.dongle.choose('sim')
    studio.bridge.dial = broker.dial
    return studio
  }

  async function until(condition, limitMs = 120_000) {
    for (let waited = 0; !condition(); waited += 100) {
      if (waited > limitMs) throw new Error(`Still false after ${limitMs} ms: ${condition}`)
      await clock.advance(100)
    }
  }

  const isOnline = (stone) => broker.holds(`${topicOf(stone)}/availability`)?.state === 'online'
  const begin = (studio, settings, options) =>
    clock.run(
      studio.bridge.start({ ...DEFAULT_BRIDGE_SETTINGS, url: 'mqtt://broker.test', ...settings }, options),
    )

  /** Starts a bridge, and waits until it has heard every stone. */
  async function start({ folder, ...settings } = {}) {
    const studio = await launch(folder)
    await begin(studio, settings)
    await until(() => studio.bridge.runStatus().stones.filter(({ online }) => online).length >= specs.length)
    await clock.advance(100)
    return studio
  }

  /** Publishes, and returns the bridge's answer. */
  async function ask(topic, payload, retain) {
    const from = broker.log.length
    const answer = () => broker.log.slice(from).find((one) => one.topic.includes('/bridge/response/'))
    broker.publish(topic, payload, retain)
    await until(answer)
    return JSON.parse(answer().payload)
  }

  const set = (stone, payload, retain) => ask(`${topicOf(stone)}/set`, payload, retain)
  const stateOf = (stone) => broker.holds(topicOf(stone))

  /** Counts the switch commands that reach a stone over a connection. */
  function switchesOf(stone) {
    const times = []
    stone.onCommand = (name) => void (name === 'switch' && times.push(clock.now()))
    return times
  }

  async function expectDone(stone, payload, level) {
    expect([await set(stone, payload), levelOf(stone)]).toMatchObject([{ status: 'ok' }, level])
    await until(() => (stateOf(stone).brightness ?? (stateOf(stone).state === 'ON' ? 100 : 0)) === level)
  }

  return {
    clock,
    site,
    stones: site.stones,
    stone: site.stones[0],
    keys,
    broker,
    launch,
    begin,
    start,
    until,
    ask,
    set,
    stateOf,
    isOnline,
    switchesOf,
    expectDone,
  }
}
