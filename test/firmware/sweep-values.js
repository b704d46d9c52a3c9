// Which values the sweep tries, and how it tries one round of them.
import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'vitest'
import { fatalityOf, isInOrder, ORDERED_PAIRS } from '../../shared/protocol/fatal-values.ts'
import { planChanges, targetsOf, writeChanges } from '../../src-main/features/config/editing.ts'
import { readSettings } from '../../src-main/features/config/reading.ts'
import { tableOfStone } from '../../src-main/features/config/tables.ts'

const NOT_CALIBRATED = 2 ** 31 - 1
const VOLTAGE_STEP = 0.01

/** The least and the greatest value that an edit accepts. */
export function edgesOf({ name, range }) {
  const edges = {
    boolean: [false, true],
    choice: range.choices && [Math.min(...range.choices), Math.max(...range.choices)],
    uuid: ['00000000-0000-0000-0000-000000000000', 'ffffffff-ffff-ffff-ffff-ffffffffffff'],
  }[range.kind] ?? [range.min, range.max]
  return edges.map((value, index) => (fatalityOf(name, value) ? edges[1 - index] : value))
}

export async function valuesOf(session, names) {
  const readings = await readSettings(session, ['current'], names)
  return Object.fromEntries(
    readings.flatMap(({ name, absent, current }) => (absent ? [] : [[name, current]])),
  )
}

export const writableSettings = (session) => tableOfStone(session).settings.filter(({ range }) => range)

/** The nearest values that may go together. */
function reconciled(values) {
  const result = { ...values, switchLocked: values.switchLocked && !values.dimmingAllowed }
  for (const pair of ORDERED_PAIRS.filter((pair) => !isInOrder(pair, values[pair.low], values[pair.high]))) {
    const gap = pair.mayBeEqual ? 0 : VOLTAGE_STEP
    result[pair.high] = Math.max(values[pair.high], gap)
    result[pair.low] = Number((result[pair.high] - gap).toFixed(2))
  }
  return result
}

/**
 * Nine rounds in which any two settings meet in all four combinations of least and greatest. Each setting is at its
 * least in the first, and at its greatest in its own five of the other eight: two such sets always overlap and differ.
 */
export function pairwiseRounds(settings) {
  const ones = (mask) => mask.toString(2).replaceAll('0', '').length
  const masks = Array.from({ length: 256 }, (_, mask) => mask).filter((mask) => ones(mask) === 5)
  expect(settings.length).toBeLessThanOrEqual(masks.length)
  return Array.from({ length: 9 }, (_, round) => {
    const edge = (setting, index) => edgesOf(setting)[((masks.at(-1 - index) << 1) >> round) & 1]
    return reconciled(
      Object.fromEntries(settings.map((setting, index) => [setting.name, edge(setting, index)])),
    )
  })
}

/** A round as the parts that a search may leave out. The halves of a pair stay together. */
export function partsOf(values) {
  const highs = ORDERED_PAIRS.map(({ high }) => high)
  return Object.entries(values)
    .filter(([name]) => !highs.includes(name))
    .map(([name, value]) => {
      const high = ORDERED_PAIRS.find(({ low }) => low === name)?.high
      return { [name]: value, ...(high && { [high]: values[high] }) }
    })
}

/** As an edit does it. */
export async function store(session, values) {
  const changes = await planChanges(session, targetsOf(values, 'stored'))
  await writeChanges(session, changes)
  return changes
}

/** Several settings only come into play when the load is switched. */
export async function exercise({ session }) {
  for (const value of [0, 50, 100]) await session.control.send('switch', { value })
  await sleep(500)
}

/** Returns a function that gives a stone its defaults with `parts` on top, reboots it, and puts it to work. */
export function roundOn(stone, defaults) {
  const known = new WeakMap()
  return async (parts) => {
    const values = Object.assign({ ...defaults }, ...parts)
    const before = known.get(stone.chip) ?? defaults
    const changed = Object.entries(values).filter(([name, value]) => value !== before[name])
    await store(stone.session, Object.fromEntries(changed))
    await stone.reboot()
    const found = await valuesOf(
      stone.session,
      changed.map(([name]) => name),
    )
    // It calibrates itself then.
    const kept = changed.filter(([name, value]) => name !== 'powerZero' || value !== NOT_CALIBRATED)
    expect(found).toMatchObject(Object.fromEntries(kept))
    known.set(stone.chip, values)
    await exercise(stone)
  }
}
