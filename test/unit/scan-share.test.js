import { expect, test } from 'vitest'
import { ScanShare } from '../../src-main/radio/noble/scan-share.ts'
import { sleep } from '../../src-main/support/clock.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'

/** The waits that are put between 200 connects, and the share of the virtual time that they take. */
async function runOfConnects({ connectMs, gapMs, scanning = true }) {
  const clock = new VirtualClock()
  const [share, start, waits] = [new ScanShare(clock), clock.now(), []]
  const run = async () => {
    for (let count = 0; count < 200; count++) {
      const asked = clock.now()
      await share.beforeConnect(scanning)
      if (clock.now() > asked) waits.push(clock.now() - asked + gapMs)
      await sleep(clock, connectMs)
      share.afterConnect()
      await sleep(clock, gapMs)
    }
  }
  await clock.run(run())
  return { waits, share: waits.reduce((sum, wait) => sum + wait, 0) / (clock.now() - start) }
}

test.each([
  [50, 0],
  [20, 20],
  [3000, 0],
  [3000, 400],
])(
  'connects of %i ms, %i ms apart, leave a quarter of the time in spells worth scanning',
  async (connectMs, gapMs) => {
    const { waits, share } = await runOfConnects({ connectMs, gapMs })
    expect(share).toBeCloseTo(0.25, 1)
    expect(Math.min(...waits)).toBeGreaterThanOrEqual(300)
  },
)

test('a connect does not wait when nobody scans, or when the gaps suffice', async () => {
  expect((await runOfConnects({ connectMs: 50, gapMs: 0, scanning: false })).waits).toEqual([])
  expect((await runOfConnects({ connectMs: 50, gapMs: 300 })).waits).toEqual([])
})
