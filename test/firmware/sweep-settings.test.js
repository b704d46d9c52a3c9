import { setTimeout as sleep } from 'node:timers/promises'
import { test } from 'vitest'
import { COPIES } from '../../shared/api/config.ts'
import { readSettings } from '../../src-main/features/config/reading.ts'
import { VERSIONS } from './releases.js'
import { fatalAmong, SweptStone } from './sweep-stone.js'
import { edgesOf, pairwiseRounds, partsOf, roundOn, valuesOf, writableSettings } from './sweep-values.js'

/** The interval scanner starts up to 11 s after a boot. */
const SCANNER_START_MS = 12_000
const BUSIEST_SCANNER = { scannerEnabled: true, scanDuration: 1, scanBreakDuration: 1 }

test.concurrent.for(VERSIONS)('no accepted setting stops firmware %s', async (version, context) => {
  const { expect } = context
  const stone = await new SweptStone(version, 'plug', context.onTestFinished).renew()

  // As "config get" does.
  const readings = await readSettings(stone.session, COPIES)
  expect(stone.session.isOpen).toBe(true)
  expect(readings.filter(({ name, absent }) => /^assetFilter\d|V5$/.test(name) && !absent)).toEqual([])

  const writable = writableSettings(stone.session)
  const defaults = await valuesOf(
    stone.session,
    writable.map(({ name }) => name),
  )
  const settings = writable.filter(({ name }) => name in defaults)
  expect(settings.length).toBeGreaterThanOrEqual(30)

  const round = roundOn(stone, defaults)
  const fatal = []
  // The longest boot delay is slow, so it joins only the last round. The least joins all the others.
  const [shortest, longest] = edgesOf(settings.find(({ name }) => name === 'bootDelay'))
  const rounds = pairwiseRounds(settings.filter(({ name }) => name !== 'bootDelay'))
  for (const [index, values] of rounds.entries()) {
    const parts = partsOf({ ...values, bootDelay: index === rounds.length - 1 ? longest : shortest })
    fatal.push(...(await fatalAmong(stone, parts, round)))
  }
  const scan = (parts) => round(parts).then(() => sleep(SCANNER_START_MS))
  fatal.push(...(await fatalAmong(stone, [BUSIEST_SCANNER], scan)))
  fatal.push(...(await fatalAmong(stone, [defaults], round)))
  expect(fatal).toEqual([])
})
