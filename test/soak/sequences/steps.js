// What a user can do. `run` resolves when the work has ended, with the rows or the error that the user saw.
import assert from 'node:assert/strict'
import { readMicroapp } from '../../../shared/protocol/microapps.ts'
import { SiteRecords } from '../../../src-main/features/backups/site-records.ts'
import { planOf } from '../../support/bench.js'
import { fillerApp } from '../../support/microapps.js'
import { idle } from '../../support/rules.js'
import { PROFILES } from './world.js'

const IDLE = { idleTimeoutMs: 15_000 }
const isListed = ({ ledger }, stone) =>
  ['done', 'written', 'imported'].includes(ledger.byMac(stone.mac)?.stage)
const inService = (world, stone) => stone.mode === 'normal' && isListed(world, stone)
/** A cut-off relay test leaves something behind for later steps to trip over. */
const isCutOff = ({ studio, ledger }, stone) =>
  studio.handover.stones(ledger).some(({ mac, restoreTo }) => mac === stone.mac && restoreTo)
const idOf = ({ ledger }, stone) => ledger.byMac(stone.mac).stoneId

async function follow(queue, turn) {
  turn.queue = queue
  await queue.whenIdle()
  return queue.rows
}

async function heard({ studio }, stone) {
  await studio.tools.devices.next(({ mac }) => mac === stone.mac, 5000)
  return stone.mac
}

const test = (relay) => ({
  weight: (world, stone) => (isListed(world, stone) ? 5 : 0),
  run({ studio }, turn) {
    const { queue } = studio.handover.start({ macs: [turn.stone.mac], relay, meshSeconds: 0, ...IDLE })
    return follow(queue, turn)
  },
})

export const STEPS = {
  plan: {
    weight: (_, stone) => (stone.mode === 'setup' ? 30 : 5),
    async run(world, turn) {
      const { provisioning } = world.studio
      turn.leave = turn.random.pick(['on', 'off', 'off', 'as-found'])
      const stones = world.stones.filter((stone) => stone.mode !== 'off')
      const rows = stones.filter((stone) => stone === turn.stone || turn.random.chance(0.3))
      const profile = turn.random.chance(0.1) ? { profile: 'Lock' } : {}
      provisioning.load('plan.csv', planOf(rows.map(({ mac }) => ({ mac, ...profile }))))
      await provisioning.prepareToStart()
      provisioning.start({ leave: turn.leave, attended: false, recheck: turn.random.chance(0.2), ...IDLE })
      return follow(provisioning.queue, turn)
    },
  },
  add: {
    weight: (_, stone) => (stone.mode === 'setup' ? 10 : 1),
    async run({ studio }, turn) {
      const { additions } = studio.provisioning
      const { mac } = turn.stone
      turn.leave = turn.random.pick(['on', 'off', 'off', 'as-found'])
      await additions.prepareToAdd()
      const rows = await follow(additions.add([{ mac, name: 'Added' }], { leave: turn.leave, ...IDLE }), turn)
      return rows.filter((row) => row.mac === mac)
    },
  },
  verify: test(false),
  relayTest: test(true),
  switch: {
    weight: (_, stone) => (stone.mode === 'normal' ? 3 : 0),
    async run(world, turn) {
      turn.asked = turn.random.chance(0.6)
      await world.studio.act(await heard(world, turn.stone), {
        type: 'switch',
        intensity: turn.asked ? 100 : 0,
      })
    },
  },
  profile: {
    weight: (world, stone) => (inService(world, stone) ? 1 : 0),
    run: ({ studio }, turn) =>
      follow(studio.config.jobs.apply(turn.random.pick(PROFILES), [turn.stone.mac], IDLE), turn),
  },
  // These never apply, so whatever else happens they give no excuse for a load that moves.
  rules: {
    weight: (world, stone) => (inService(world, stone) ? 2 : 0),
    run({ studio }, turn) {
      const rules = [1, 2, 3, 4].filter(() => turn.random.chance(0.5)).map(idle)
      const source = turn.random.chance(0.2) ? { type: 'record' } : { type: 'rules', rules }
      return follow(studio.behaviours.apply(source, [turn.stone.mac], IDLE), turn)
    },
  },
  clocks: {
    weight: (world, stone) => (isListed(world, stone) ? 1 : 0),
    run: ({ studio }, turn) =>
      follow(studio.clocks.start({ macs: [turn.stone.mac], confirmed: true, ...IDLE }), turn),
  },
  identity: {
    weight: (world, stone) => (inService(world, stone) ? 2 : 0),
    async run(world, { stone, random }) {
      const value = random.pick([
        ['stoneId', random.between(1, 5)],
        ['ibeaconMinor', random.between(1, 900)],
      ])
      await world.studio.config.set(await heard(world, stone), [value], { allowDangerous: true })
    },
  },
  undo: {
    weight: ({ studio }) => (studio.config.changes(1).length > 0 ? 1 : 0),
    run: ({ studio: { config } }, turn) =>
      follow(config.jobs.undo(config.changes(1)[0].id, { allowDangerous: true, ...IDLE }), turn),
  },
  update: {
    weight: (world, stone) => (stone.mode === 'dfu' ? 15 : inService(world, stone) ? 1 : 0),
    run({ studio }, turn) {
      studio.firmware.load(turn.firmwarePath)
      return follow(studio.firmware.start([turn.stone.mac], IDLE), turn)
    },
  },
  microapp: {
    weight: (world, stone) => (inService(world, stone) ? 1 : 0),
    async run(world, { stone, random }) {
      const [file, enable] = [fillerApp(random.between(21, 900)), random.chance(0.5)]
      const app = { ...readMicroapp(file), file: { fileName: 'app.bin', size: file.length } }
      await world.studio.microapps.upload(await heard(world, stone), app, { confirmed: true, enable })
      const { states, microapps } = stone.firmware
      const isTrue = file.equals(states.flash.microappCode) && microapps.runs === enable
      assert.ok(isTrue, `the microapp of ${stone.mac} is not as reported`)
    },
  },
  remove: {
    weight: (world, stone) => (isCutOff(world, stone) ? 30 : isListed(world, stone) ? 4 : 0),
    async run(world, { stone, random }) {
      await world.studio.maintenance.remove(idOf(world, stone), {
        confirmed: true,
        withoutReset: random.chance(0.2),
      })
    },
  },
  factoryReset: {
    weight: (world, stone) => (inService(world, stone) ? 2 : 0),
    run: async (world, { stone }) =>
      world.studio.inspector.factoryReset(await heard(world, stone), { confirmed: true }),
  },
  recover: {
    weight: (_, stone) => (stone.mode === 'normal' ? 1 : 0),
    async run(world, { stone, random }) {
      const recovery = world.studio.maintenance.recover(await heard(world, stone), {
        confirmed: true,
        waitMs: 8000,
      })
      if (random.chance(0.7)) {
        stone.powerOff()
        stone.powerOn()
      }
      await recovery.ended
    },
  },
  replace: {
    weight: (world, stone) =>
      inService(world, stone) && world.stones.some(({ mode }) => mode === 'setup') ? 1 : 0,
    async run(world, turn) {
      const { mac } = world.stones.find(({ mode }) => mode === 'setup')
      turn.leave = turn.random.pick(['on', 'off'])
      // Sometimes the user forgets, and then it must be refused.
      if (turn.random.chance(0.8)) turn.stone.powerOff()
      const options = { mac, leave: turn.leave, attended: false, confirmed: true, ...IDLE }
      return follow(await world.studio.maintenance.replace(idOf(world, turn.stone), options), turn)
    },
  },
  adopt: {
    weight: (world, stone) => (stone.mode === 'normal' && !isListed(world, stone) ? 8 : 0),
    async run({ studio }, { stone }) {
      await studio.tools.devices.next(({ mac, validated }) => mac === stone.mac && validated, 8000)
      await studio.maintenance.adopt(stone.mac, {})
    },
  },
  backUp: {
    weight: () => 3,
    run({ studio, backups, clock }) {
      const contents = new SiteRecords(studio.tools.workspace, studio.openSite.site).snapshot(
        Math.round(clock.now()),
        null,
      )
      backups.push(JSON.parse(JSON.stringify(contents)))
    },
  },
  merge: {
    weight: ({ backups }) => (backups.length > 0 ? 3 : 0),
    run: ({ studio, backups }, { random }) => void studio.backups.restore(random.pick(backups), {}),
  },
}
