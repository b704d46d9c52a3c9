import fc from 'fast-check'
import { expect, test } from 'vitest'
import { AssetTracker, MAX_ASSETS } from '../../src-main/features/assets/tracker.ts'

const report = (stoneId, rssi, id = 'abcdef') => ({
  kind: 'assetId',
  id,
  stoneId,
  rssi,
  channel: 37,
  filterBitmask: 1,
})

/** `levels(at)` gives each stone's signal, or null when it hears nothing. Returns the nearest stones in turn. */
function follow({ untilMs, everyMs, levels, noiseDb = 0, seed = 1 }) {
  const tracker = new AssetTracker()
  const noise = fc.sample(fc.noBias(fc.integer({ min: -noiseDb, max: noiseDb })), { numRuns: 5003, seed })
  let draws = 0
  for (let at = 0; at < untilMs; at += everyMs) {
    levels(at).forEach(
      (level, i) => level && tracker.take(report(i + 1, level + noise[draws++ % noise.length]), at),
    )
  }
  return tracker.get('abcdef').moves.toReversed()
}

test.each([1000, 100])('a tag between two stones stays put, with a report every %i ms', (everyMs) => {
  // Single readings put the weaker stone first a third of the time.
  const moves = follow({ untilMs: 300_000, everyMs, noiseDb: 6, levels: () => [-70, -72] })
  expect(moves.length).toBeLessThanOrEqual(2)
  expect(moves.at(-1).stoneId).toBe(1)
})

test.each([1000, 20])(
  'a move shows within ten seconds and only once, with a report every %i ms',
  (everyMs) => {
    const levels = (at) => (at < 20_000 ? [-85, -55, -80] : [-70, -85, -55])
    const moves = follow({ untilMs: 40_000, everyMs, noiseDb: 4, levels })
    expect(moves.map(({ stoneId }) => stoneId)).toEqual([2, 3])
    expect(moves[1].at).toBeGreaterThan(20_000)
    expect(moves[1].at).toBeLessThan(30_000)
  },
)

test('one strong reading moves nothing', () => {
  const levels = (at) => [-70, at === 10_000 ? -40 : -76]
  expect(follow({ untilMs: 30_000, everyMs: 1000, levels })).toHaveLength(1)
})

test('a stone that has lost the tag gives way, but not for a few missed reports of a slow tag', () => {
  const lost = follow({ untilMs: 30_000, everyMs: 1000, levels: (at) => [at < 10_000 ? -50 : null, -85] })
  expect(lost.map(({ stoneId }) => stoneId)).toEqual([1, 2])
  const missed = (at) => [at % 30_000 === 0 ? -50 : null, -85]
  expect(follow({ untilMs: 300_000, everyMs: 10_000, levels: missed })).toHaveLength(1)
})

test('a flood of new addresses stays within the limit, and keeps the asset that is still heard', () => {
  const tracker = new AssetTracker()
  for (let i = 0; i < 50_000; i++) {
    tracker.take(report(1, -60, `flood-${i}`), i)
    if (i % 1000 === 0) tracker.take(report(2, -60), i)
  }
  expect(tracker.all()).toHaveLength(MAX_ASSETS)
  expect(tracker.dropped).toBe(50_001 - MAX_ASSETS)
  expect(tracker.get('abcdef').reports).toBe(50)
})

test('a report without a reading is no signal', () => {
  const tracker = new AssetTracker()
  tracker.take(report(1, 0), 0)
  tracker.take(report(1, 127), 0)
  expect(tracker.all()).toEqual([])
})
