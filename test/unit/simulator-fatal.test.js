// The simulator dies of what released firmware dies of. The clients' rule is taken out, to let it through.
import { expect, test, vi } from 'vitest'
import { StoneControl } from '../../src-main/stone/control.ts'
import { building, planFor, runPlan } from '../support/bench.js'

const MINUTE = 60_000

async function provisioned(firmware) {
  const { launch, stones, clock } = building([{ firmware }])
  const studio = await launch()
  await runPlan(studio, planFor(stones))
  vi.spyOn(StoneControl.prototype, 'unlessFatal').mockImplementation((_, send) => send())
  const write = (name, value) =>
    clock.run(studio.visit(stones[0].mac, ({ control }) => control.setState(name, value)))
  return { stone: stones[0], clock, write }
}

test.each([
  ['5.7.0', 'meshEnabled', false, 'off', 'setup'],
  ['5.4.2', 'meshEnabled', false, 'off', 'dfu'],
  ['4.0.1', 'meshEnabled', false, 'normal', 'normal'],
  ['5.7.0', 'dimmerTemperatureDownVoltage', 0.8, 'dfu', 'dfu'],
  ['5.7.0', 'bootDelay', 65_535, 'off', 'dfu'],
  ['4.0.1', 'bootDelay', 65_535, 'normal', 'normal'],
  ['5.7.0', 'stoneId', 0, 'dfu', 'dfu'],
  ['5.7.0', 'advertisementInterval', 5, 'dfu', 'dfu'],
])(
  '%s with %s=%s is %s two minutes after a boot, and ends as %s',
  async (firmware, name, value, soon, last) => {
    const { stone, clock, write } = await provisioned(firmware)
    await write(name, value)
    stone.powerOff()
    stone.powerOn()
    await clock.advance(2 * MINUTE)
    expect(stone.mode).toBe(soon)
    const modes = new Set()
    for (let minute = 0; minute < 32; minute++) modes.add((await clock.advance(MINUTE), stone.mode))
    expect([...modes].find((mode) => mode !== 'off')).toBe(last)
  },
)

test('a name hangs it until its watchdog bites, and is not stored', async () => {
  const { stone, clock, write } = await provisioned('5.7.0')
  const resets = stone.getState('resetCounter')
  await expect(write('name', 'Kitchen'.padEnd(32, '\0'))).rejects.toMatchObject({ code: 'TIMEOUT' })
  await clock.advance(2 * MINUTE)
  expect([stone.getState('resetCounter'), stone.getState('name', 'stored')]).toEqual([resets + 1, 'CRWN'])
})
