import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { runInNewContext } from 'node:vm'
import { expect, test } from 'vitest'
import { StudioError } from '../../shared/api/errors.ts'
import { openEnvelope, readEnvelope } from '../../src-main/features/backups/backup-file.ts'
import { contentsSchema } from '../../src-main/features/backups/contents.ts'
import { Random } from '../../src-main/simulator/random.ts'
import { ApiSession } from '../../src-main/studio/api-session.ts'
import { App } from '../../src-main/studio/app.ts'
import { building, planFor, runPlan } from '../support/bench.js'
import { PASSPHRASE } from '../support/cli.js'
import { scratchFolder } from '../support/scratch.js'
import { fixture } from '../support/vectors.js'
import { FILE_PARSERS } from './file-parsers.js'
import { mutateBytes, mutateJson } from './mutate.js'
import { LAYOUTS, PACKET_PARSERS } from './packet-parsers.js'
import { count, FULL, report, SEED } from './soak.js'

const [PACKETS, FILES, MESSAGES] = FULL ? [10_000, 3000, 3000] : [500, 150, 150]
const BATCH = 250
/** For a batch that takes well under a second. */
const HANG_MS = 60_000
const totals = { parsers: 0, inputs: 0, accepted: 0 }

function inputFor(random, { samples, mutate = mutateBytes }) {
  if (random.chance(0.1)) return Buffer.from(random.bytes(random.between(0, random.pick([20, 300]))))
  const sample = random.pick(samples)
  return random.chance(0.05) ? Buffer.from(sample) : mutate(random, sample)
}

function failure(what, input, cause) {
  return new Error(`${what} on these ${input.length} bytes: ${input.toString('hex', 0, 2000)}`, { cause })
}

/** A parser that refuses everything has shown nothing of what lies behind its first check. */
function tally(inputs, accepted) {
  expect(accepted, 'inputs accepted').toBeGreaterThan(0)
  totals.parsers++
  totals.inputs += inputs
  totals.accepted += accepted
}

function exercise(name, parser, runs) {
  const random = new Random(`${name} ${SEED}`)
  const path = join(scratchFolder(), 'input')
  const file = (bytes) => (writeFileSync(path, bytes), path)
  const inputs = Math.ceil(runs * (parser.weight ?? 1))
  let [done, accepted, input] = [0, 0, Buffer.alloc(0)]
  function batch() {
    for (const end = Math.min(inputs, done + BATCH); done < end; done++) {
      input = inputFor(random, parser)
      try {
        parser.parse(input, random, file)
        accepted++
      } catch (error) {
        if (!(error instanceof StudioError) || error.code === 'INTERNAL') throw error
      }
    }
  }
  try {
    // Only the timeout of a script can interrupt a loop.
    while (done < inputs) runInNewContext('batch()', { batch }, { timeout: HANG_MS })
  } catch (error) {
    throw failure(error.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT' ? 'It hung' : 'It crashed', input, error)
  }
  tally(inputs, accepted)
}

test.each(Object.entries(PACKET_PARSERS))('%s', (name, parser) => exercise(name, parser, PACKETS))
test.each(Object.entries(FILE_PARSERS))('%s', (name, parser) => exercise(name, parser, FILES))

test('backup contents, behind the encryption and on into a merge', async () => {
  const contents = await openEnvelope(readEnvelope(fixture('format-1/office.csbackup')), PASSPHRASE)
  const { backups } = await building(1).launch({ name: 'Elsewhere' })
  backups.restore(contents)
  const { backups: ofEmptyWorkspace } = await building(1).launch({ name: 'Elsewhere' })
  function parse(bytes, random) {
    let checked
    try {
      checked = contentsSchema.parse(JSON.parse(bytes.toString()))
    } catch {
      // As openEnvelope does, whose key derivation is too slow to repeat for every input.
      throw new StudioError('INVALID_INPUT', 'Damaged.', '')
    }
    random.pick([backups, ofEmptyWorkspace]).preview(checked)
  }
  const samples = [Buffer.from(JSON.stringify(contents))]
  exercise('backup contents', { samples, mutate: mutateJson, parse }, FILES / 2)
})

/** None names a file, so no mutation can touch one. */
function apiMessages(deviceId, now) {
  const period = { from: now - 3_600_000, to: now }
  const base64 = Buffer.from(`name,mac\nLamp,${deviceId}\n`).toString('base64')
  const requests = {
    'plan.load': { fileName: 'plan.csv', base64 },
    'queue.skip': { row: 2 },
    'sites.select': { site: 'Office' },
    'devices.act': { deviceId, action: { type: 'switch', intensity: 100 } },
    'history.chart': { stoneIds: [1], ...period },
    'history.csv': { stoneIds: [1], events: true, ...period },
    'history.summary': period,
    'history.setRetention': { days: 30, confirmed: true },
    'replay.seek': { offsetMs: 5 },
  }
  return [
    ...Object.entries(requests).map(([method, params]) => ({ type: 'request', id: 1, method, params })),
    ...['devices', 'plan', 'stream'].map((topic) => ({ type: 'subscribe', id: 2, topic, params: {} })),
    { type: 'unsubscribe', id: 2 },
  ].map((message) => Buffer.from(JSON.stringify(message)))
}

test('API messages', async () => {
  const { clock, stones, launch } = building(1)
  const studio = await launch()
  await runPlan(studio, planFor(stones))
  const replies = []
  const session = new ApiSession(new App(studio), { send: (json) => replies.push(JSON.parse(json)) })
  const random = new Random(`API ${SEED}`)
  const parser = { samples: apiMessages(stones[0].mac, clock.now()), mutate: mutateJson }
  let accepted = 0
  for (let run = 0; run < MESSAGES; run++) {
    const input = inputFor(random, parser)
    await clock.run(session.receive(input.toString()))
    const errors = replies.splice(0).flatMap(({ error }) => error ?? [])
    const crash = errors.find(({ code }) => code === 'INTERNAL')
    if (crash) throw failure(crash.message, input)
    if (errors.length === 0) accepted++
  }
  session.close()
  await clock.run(studio.close())
  tally(MESSAGES, accepted)
})

test('the layouts were found', () => {
  const { parsers, inputs, accepted } = totals
  report(
    `${parsers} parsers and ${LAYOUTS.length} layouts, ${count(inputs)} inputs, ${count(accepted)} accepted`,
  )
  expect(LAYOUTS.length).toBeGreaterThan(100)
})
