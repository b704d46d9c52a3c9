// Judges the product by the simulated stones themselves, and by what the user was told.
import assert from 'node:assert/strict'
import { masterHash } from '../../../shared/behaviours/rule.ts'
import { toHex } from '../../../shared/bytes.ts'
import { noteOn } from '../../../src-main/features/handover/report.ts'
import { KeptStore } from '../../../src-main/workspace/kept-store.ts'

const isOn = (stone) => stone.getState('switchState').relay
const WARNS_OF_LOAD = /(load|relay) may be on|may not be (on|off) again|was locked since/
/** Their confirmation says that the load may switch. */
const WARNED_BEFOREHAND = ['remove', 'factoryReset', 'recover']

export class Oracle {
  /** For each stone, what is known of it that the product is not asked for. */
  #known = new Map()

  constructor(world) {
    this.world = world
    for (const stone of world.stones) this.#known.set(stone, { owed: null, tested: null })
  }

  /** The stones before a step. */
  observe() {
    const facts = (stone) => ({ on: isOn(stone), setups: stone.setupCount, mode: stone.mode })
    return new Map(this.world.stones.map((stone) => [stone, facts(stone)]))
  }

  /** Holds at the instant that a step ends, however it ends. */
  checkRecords(turn) {
    const { stones, studio, ledger } = this.world
    const listed = studio.handover.stones(ledger)
    const running = stones.filter(({ mode }) => mode === 'normal')
    const ids = running.map((stone) => stone.getState('stoneId'))
    assert.equal(new Set(ids).size, ids.length, `an id has two owners: ${ids}`)

    for (const stone of stones.filter(({ mode }) => mode !== 'off')) {
      const known = this.#known.get(stone)
      const record = studio.sites.details('Office').stones.find(({ mac }) => mac === stone.mac)
      const isTestedNow = ['verify', 'relayTest'].includes(turn.name) && turn.stone === stone
      if (isTestedNow) known.tested = stone.setupCount
      if (stone.mode === 'normal') {
        assert.equal(toHex(stone.getState('adminKey')), toHex(studio.openSite.keys.admin), 'a key is lost')
      }
      const checks = listed.find(({ mac }) => mac === stone.mac)?.checks
      if (checks?.identity.status === 'passed' && checks.reachable.status === 'passed') {
        const isTrue = stone.mode === 'normal' && known.tested === stone.setupCount
        assert.ok(isTrue, `"Passed" is false of ${stone.mac}`)
      }
      if (checks?.behaviours.status === 'passed' && checks.identity.status === 'passed') {
        const kept = new KeptStore(ledger).get(stone.mac, 'rules').value
        assert.equal(
          stone.getState('behaviourMasterHash'),
          masterHash(kept),
          `the rules of ${stone.mac} passed falsely`,
        )
      }
      if (record?.stage !== 'done') continue
      assert.equal(stone.mode, 'normal', `\`done\` is false of ${stone.mac}`)
      const { meshDeviceKey } = ledger.keysOf(record.stoneId)
      if (meshDeviceKey)
        assert.equal(toHex(meshDeviceKey), toHex(stone.getState('meshDeviceKey')), 'a key is lost')
      if (record.error) continue
      const numbers = ['stoneId', 'ibeaconMinor'].map((name) => stone.getState(name, 'stored'))
      assert.deepEqual([record.stoneId, record.minor], numbers, `\`done\` is false of ${stone.mac}`)
    }
  }

  /** Holds once the stones have come to rest. */
  checkLoads(turn, before) {
    for (const [stone, was] of before) {
      const known = this.#known.get(stone)
      const isSubject = turn.stone === stone
      if (stone.mode === 'off') continue
      if (stone.setupCount > was.setups && known.owed?.by !== 'setup')
        known.owed = { by: 'setup', found: was.on }
      // A setup that failed after it had left the switch has no claim on the load any more.
      const isTested = isSubject && turn.name === 'relayTest'
      if (isTested && (!known.owed || (known.owed.by === 'setup' && isOn(stone) !== was.on)))
        known.owed = { by: 'test', found: was.on }
      const isReset = stone.mode === 'setup' && was.mode !== 'setup'
      if (isReset) known.owed = null

      const isExcused = turn.lostPower.has(stone) || (isReset && WARNED_BEFOREHAND.includes(turn.name))
      const verdict = this.#judgeLoad(turn, stone, was, known)
      assert.ok(isExcused || verdict, `the load of ${stone.mac} is ${isOn(stone) ? 'on' : 'off'} unasked`)
    }
  }

  #judgeLoad(turn, stone, was, known) {
    const { studio, ledger } = this.world
    const row = turn.rows?.find(({ mac }) => mac === stone.mac)
    const listed = studio.handover.stones(ledger).find(({ mac }) => mac === stone.mac)
    // A killed process says nothing, so then the report must.
    const told = turn.killed
      ? listed && noteOn(listed)
      : `${row?.error?.message} ${row?.result?.checks?.relay.detail}`
    const isWarned = WARNS_OF_LOAD.test(told)
    const isUnchanged = isOn(stone) === was.on
    const { owed } = known

    if (turn.name === 'switch' && turn.stone === stone) {
      if (!turn.error && !turn.killed) known.owed = null
      return isOn(stone) === turn.asked || isUnchanged
    }
    if (turn.name === 'update' && turn.stone === stone)
      return isUnchanged || row?.status !== 'done' || Boolean(row.loadWarning) || was.mode === 'dfu'
    if (owed?.by === 'setup' && turn.leave && (row || turn.killed)) {
      const asked = turn.leave === 'as-found' ? owed.found : turn.leave === 'on'
      if (ledger.byMac(stone.mac)?.stage === 'done') known.owed = null
      return (
        isOn(stone) === asked ||
        (isUnchanged && stone.setupCount === was.setups) ||
        (known.owed && (isWarned || isUnchanged))
      )
    }
    if (owed?.by === 'test' && ['verify', 'relayTest'].includes(turn.name) && turn.stone === stone) {
      if (!listed?.restoreTo) known.owed = null
      return isOn(stone) === owed.found || isUnchanged || isWarned
    }
    return isUnchanged
  }
}
