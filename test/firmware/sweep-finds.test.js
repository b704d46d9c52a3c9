// With the rule taken out, the sweep must find the values that the rule refuses.
import { test, vi } from 'vitest'
import { VERSIONS } from './releases.js'
import { fatalAmong, SweptStone } from './sweep-stone.js'
import { exercise } from './sweep-values.js'

vi.mock('../../src-main/stone/fatal-writes.ts', () => ({ refuseFatalCommand: () => null }))

const NEWEST = VERSIONS.at(-1)
const FATAL = [
  ['meshEnabled', false],
  ['name', 'Kitchen'.padEnd(32, '\0')],
  ['dimmerTemperatureDownVoltage', 0.8],
  ['bootDelay', 65_535],
  ['advertisementInterval', 16_384],
  ['advertisementInterval', 5],
  ['relayHighDuration', 65_535],
  ['stoneId', 0],
]

const attemptOn = (stone) => async (writes) => {
  for (const [name, value] of writes) await stone.session.control.setState(name, value)
  await stone.reboot()
  await exercise(stone)
}

test.concurrent.for(FATAL)(
  `a fatal %s stops firmware ${NEWEST} (%#)`,
  async (write, { expect, onTestFinished }) => {
    const stone = new SweptStone(NEWEST, 'plug', onTestFinished)
    expect(await stone.deathBy(() => attemptOn(stone)([write]))).toEqual(expect.any(String))
  },
)

test.concurrent(
  'the search names the one fatal value among harmless ones',
  async ({ expect, onTestFinished }) => {
    const stone = new SweptStone(NEWEST, 'plug', onTestFinished)
    const culprit = ['dimmerTemperatureDownVoltage', 0.8]
    const found = await fatalAmong(stone, [['txPower', 0], culprit, ['bootDelay', 0]], attemptOn(stone))
    expect(found).toEqual([{ items: [culprit], fate: expect.stringMatching(/^It restarted/) }])
  },
)
