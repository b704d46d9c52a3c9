import { expect } from 'vitest'
import { startPlan } from './bench.js'

/** As a killed process: from this instant nothing more is written or sent, and no clean-up runs. */
export function kill(studio) {
  studio.tools.workspace.close()
  // Nor does a killed process hear that its links ended.
  studio.tools.radio.traffic.emit = () => {}
  void studio.tools.radio.close()
  studio.witness.close()
  void studio.tools.jobs.stop('killed')
}

/** Whatever a stone holds must be on record, under an id of its own. Holds at every instant. */
export function expectNoOrphans(studio, stones) {
  const ledger = studio.openSite.ledger()
  const configured = stones.filter((stone) => stone.getState('stoneId', 'stored') !== 0)
  for (const stone of configured) {
    const record = ledger.byMac(stone.mac)
    expect(record, stone.mac).toMatchObject({ stoneId: stone.getState('stoneId', 'stored') })
    expect(record.stage).not.toBe('reserved')
    if (stone.mode !== 'normal') continue
    expect(stone.getState('adminKey')).toEqual(studio.openSite.keys.admin)
    expect(stone.getState('meshDeviceKey')).toEqual(ledger.keysOf(record.stoneId).meshDeviceKey)
  }
  for (const record of ledger.list().filter(({ stage }) => stage === 'done')) {
    const stone = configured.find(({ mac }) => mac === record.mac)
    expect(stone?.mode, `${record.mac} is marked done`).toBeOneOf(['normal', 'off'])
  }
}

/** Runs the plan in a fresh studio until it ends, or until `arm` has it killed. Returns whether it was killed. */
export async function runUntilKilled({ clock, stones, launch }, plan, launchOptions, arm) {
  const studio = await launch(launchOptions)
  expectNoOrphans(studio, stones)
  const queue = await startPlan(studio, plan, { leave: 'off' })
  let killed = false
  const disarm = arm(queue, () => {
    if (killed || queue.state === 'idle') return
    killed = true
    kill(studio)
  })
  await clock.run(queue.whenIdle())
  disarm?.()
  if (!killed) {
    expectNoOrphans(studio, stones)
    await clock.run(studio.close())
  }
  return { killed, rows: queue.rows }
}
