import assert from 'node:assert/strict'
import { join } from 'node:path'
import { openStudio, STONE_IDS, STONES } from './site.js'
import { interleave, wallMs, whole } from './timing.js'

const TARGET = { ms: 100, growth: 2 }
const WEEK_MS = 7 * 86_400_000
/** A week's chart reads no tier finer than this. */
const CHART_TIER_MS = 900_000
const FINE_STEPS_PER_WEEK = 100
const STEPS_PER_INSERT = 500

/** Recording weeks packet by packet would take hours, so the buckets are written as the recorder leaves them. */
const FILL = `
  WITH RECURSIVE steps(at) AS (
    SELECT CAST(?2 AS INTEGER) UNION ALL SELECT at + CAST(?1 AS INTEGER) FROM steps WHERE at + ?1 < ?3
  )
  INSERT OR IGNORE INTO buckets
  SELECT ?1, at, id, at, at + ?1 - 1, 0, at / 100, at / 100 + 9, 100, 0,
    90, 9000.125 + at / ?1 % 97, 1.125, 200.125, 90, 2700, 29, 31, 90, -5400, -70, -50
  FROM steps CROSS JOIN stones`

/** Gives each of the 255 stones a past. Returns the database. */
export function fillHistory(product, studio, weeks) {
  const now = studio.tools.clock.now()
  for (const stoneId of STONE_IDS) {
    studio.tools.devices.reports.emit(product.reportOf(product.packetAt(now, { stoneId }), now))
  }
  studio.history.flush()
  const database = studio.tools.workspace.file(product.HISTORY_FILE, product.HISTORY_FORMAT)
  for (const { stepMs } of product.TIERS) {
    const span = weeks * (stepMs >= CHART_TIER_MS ? WEEK_MS : FINE_STEPS_PER_WEEK * stepMs)
    for (let at = Math.ceil((now - span) / stepMs) * stepMs; at < now; at += stepMs * STEPS_PER_INSERT) {
      database.run(FILL, stepMs, at, Math.min(now, at + stepMs * STEPS_PER_INSERT))
    }
  }
  database.run('UPDATE stones SET firstAt = ?', now - weeks * WEEK_MS)
  return database
}

async function siteWithHistory(product, clock, folder, weeks) {
  const radio = new product.SimulatedRadio({ listen: () => () => {} }, { clock })
  const studio = await openStudio(product, { radio, clock, folder })
  const database = fillHistory(product, studio, weeks)
  return { studio, rows: database.get('SELECT count(*) AS count FROM buckets').count }
}

export async function measure(product, folder) {
  const clock = new product.VirtualClock()
  const small = await siteWithHistory(product, clock, join(folder, 'small'), 1)
  const large = await siteWithHistory(product, clock, join(folder, 'large'), 10)
  const week = { from: clock.now() - WEEK_MS, to: clock.now() }
  // Another stone each round, so that no answer can be remembered.
  const chart = ({ studio }, round) => studio.history.chart([((round * 37) % STONES) + 1], week)
  const ms = interleave(
    {
      small: (round) => JSON.stringify(chart(small, round)),
      large: (round) => JSON.stringify(chart(large, round)),
    },
    { rounds: 31, warmUps: 0, now: wallMs },
  )

  const [power, samePower] = [small, large].map((site) => chart(site, 0).stones[0].traces.power)
  assert.deepEqual(power, samePower)
  assert.ok(power.x.length >= WEEK_MS / CHART_TIER_MS, 'The chart does not cover the week.')
  await Promise.all([small.studio.close(), large.studio.close()])

  const ratio = ms.large / ms.small
  return {
    ratio,
    met: Math.max(ms.small, ms.large) < TARGET.ms && ratio < TARGET.growth,
    target: `under ${TARGET.ms} ms, and ten times the history under ${TARGET.growth}× the time`,
    details: [
      `${power.x.length} points: ${ms.small.toFixed(1)} ms among ${whole(small.rows)} rows, ` +
        `${ms.large.toFixed(1)} ms among ${whole(large.rows)}`,
    ],
  }
}
