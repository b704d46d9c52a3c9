import { describe, expect, test, vi } from 'vitest'
import { Acceptance } from '../../src-main/features/handover/acceptance.ts'
import { TestStore } from '../../src-main/features/handover/test-store.ts'
import { Run } from '../../src-main/features/jobs/run.ts'
import { Ledger } from '../../src-main/workspace/ledger.ts'
import { packageFile } from '../support/firmware-packages.js'
import { runSequence } from './sequences/run.js'
import { STEPS } from './sequences/steps.js'
import { count, FULL, report, SEED } from './soak.js'

const SEQUENCES = FULL ? 10_000 : 25
const SEARCH_LIMIT = 3000

const newTotals = () => ({
  sequences: 0,
  steps: {},
  commands: 0,
  faults: 0,
  kills: 0,
  interruptions: 0,
  findings: [],
})

/** Goes on after a fault, so that one long run shows several. */
async function runSequences(howMany, maxFindings) {
  const totals = newTotals()
  const firmwarePath = packageFile({ size: 4096 })
  while (totals.sequences < howMany && totals.findings.length < maxFindings) {
    const seed = (SEED - 1) * SEQUENCES + ++totals.sequences
    await runSequence(seed, firmwarePath, totals).catch(({ message }) => {
      totals.findings.push(message)
      if (maxFindings > 1) report(message)
    })
  }
  return totals
}

test('no sequence of steps switches a load unasked, repeats an id, loses a key or claims what is false', async () => {
  const { sequences, steps, commands, faults, kills, interruptions, findings } = await runSequences(
    SEQUENCES,
    10,
  )
  expect(findings).toEqual([])
  expect(Math.min(faults, kills, interruptions)).toBeGreaterThan(0)
  // A step that is always refused would prove nothing.
  if (FULL) expect(Object.keys(steps).sort()).toEqual(Object.keys(STEPS).sort())
  report(
    `${count(sequences)} sequences, ${count(faults)} of ${count(commands)} commands faulted, ` +
      `${count(kills)} kills, ${count(interruptions)} other interruptions`,
  )
})

/** Each puts a known fault back, to show that the sequences and their oracle would find it. */
const SABOTAGE = {
  'a pending reset read as an unfinished setup': [
    /load of .* unasked/,
    () =>
      vi.spyOn(Ledger.prototype, 'resetPending').mockImplementation(function (stoneId) {
        this.table.update(stoneId, { state: 'settingUp' })
      }),
  ],
  'a half-done row dropped without a word': [
    /load of .* unasked/,
    () => vi.spyOn(Run.prototype, 'loadWarning').mockReturnValue(null),
  ],
  'a pass that outlives a reset': [
    /"Passed" is false/,
    () => {
      const { stones } = Acceptance.prototype
      vi.spyOn(Acceptance.prototype, 'stones').mockImplementation(function (ledger) {
        return stones.call(this, ledger).map((stone) => {
          const result =
            stone.stage === 'reserved' && new TestStore(ledger).read('results', 'mac = ?', stone.mac)
          return result ? { ...stone, checks: result.checks } : stone
        })
      })
    },
  ],
  'a saved relay state that outlives a new setup': [
    /load of .* unasked/,
    () =>
      vi.spyOn(TestStore.prototype, 'earlierState').mockImplementation(function ({ mac }) {
        return this.read('earlier_states', 'mac = ?', mac)
      }),
  ],
}

// Finding the rarest takes minutes, so `npm test` leaves these out.
if (FULL) {
  describe('the sequences find', () => {
    test.each(Object.keys(SABOTAGE))('%s', async (name) => {
      const [finding, putBack] = SABOTAGE[name]
      putBack()
      const { findings, sequences } = await runSequences(SEARCH_LIMIT, 1)
      expect(findings).toEqual([expect.stringMatching(finding)])
      // It is that fault which was found: without it, the same sequence passes.
      vi.restoreAllMocks()
      await runSequence((SEED - 1) * SEQUENCES + sequences, packageFile({ size: 4096 }), newTotals())
      report(`${name}: found in sequence ${sequences}`)
    })
  })
}
