import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { openSimulator } from '../../src-main/features/radio-choice.ts'
import { Random } from '../../src-main/simulator/random.ts'
import { SimulatedSite, sphereWithDongle } from '../../src-main/simulator/site.ts'
import { Studio } from '../../src-main/studio/studio.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { commandLine } from '../support/cli.js'
import { simulatedAdapter } from '../support/simulated-adapter.js'
import { describeWith } from '../support/tools.js'
import { FULL, report, SEED } from './soak.js'

const [STONES, KILLS, UNPLUGS] = FULL ? [24, 8, 200] : [2, 1, 6]

/** The command line has one child: the radio process. */
const childOf = ({ pid }) => Number(execFileSync('pgrep', ['-P', String(pid)]))

describeWith('socat', 'through real noble', () => {
  test('the radio process is killed in mid-command, and the same run finishes', async () => {
    const random = new Random(`radio ${SEED}`)
    const cli = commandLine()
    const { stones, radio } = await simulatedAdapter(STONES, { seed: SEED })
    const plan = cli.write('plan.csv', ['name,mac', ...stones.map(({ mac }, i) => `S${i},${mac}`)].join('\n'))
    await cli.run(['site', 'create', 'HQ'])

    const options = ['--site', 'HQ', '--yes', '--leave', 'off', '--json', ...radio]
    const { child, ended } = cli.start(['provision', plan, ...options])
    const killed = new Set()
    let commandsLeft = random.between(1, 4)
    function killWhenDue() {
      if (killed.size === KILLS || --commandsLeft > 0) return
      const pid = childOf(child)
      expect(pid).toBeGreaterThan(1)
      process.kill(pid, 'SIGKILL')
      killed.add(pid)
      commandsLeft = random.between(8, 20)
    }
    for (const stone of stones) stone.onCommand = killWhenDue
    const { status, lines, stderr } = await ended

    expect(
      lines.map((row) => row.error ?? row.status),
      stderr,
    ).toEqual(stones.map(() => 'done'))
    expect([status, killed.size]).toEqual([0, KILLS])
    await cli.run(['site', 'export-keys', 'HQ', 'keys.json'])
    const { admin } = JSON.parse(readFileSync(join(cli.folder, 'keys.json'), 'utf8'))
    for (const [index, stone] of stones.entries()) {
      expect(stone.getState('stoneId')).toBe(lines[index].stoneId)
      expect(toHex(stone.getState('adminKey'))).toBe(admin)
      expect(stone.getState('switchState').relay).toBe(false)
    }
    report(`${killed.size} kills of the radio process in one run of ${STONES} stones`)
  })
})

async function siteWithDongle() {
  const clock = new VirtualClock()
  let site
  const radio = openSimulator(() => {
    const { site: record, keys } = studio.openSite
    return (site = new SimulatedSite({
      clock,
      seed: SEED,
      stones: sphereWithDongle({ ...record, keys, stones: 6 }),
    }))
  }, clock)
  const studio = new Studio(Workspace.inMemory(), radio, clock)
  onTestFinished(async () => {
    await clock.run(studio.close())
    expect(clock.pendingTimers, 'timers after closing').toBe(0)
  })
  studio.sites.create({ name: 'Office' })
  studio.selectSite('Office')
  studio.dongle.choose('sim')
  await clock.run(studio.dongle.connect())
  return { clock, site, dongle: studio.dongle }
}

test('the dongle is unplugged in mid-job: the job ends, claims nothing false, and can be repeated', async () => {
  const random = new Random(`dongle ${SEED}`)
  const { clock, site, dongle } = await siteWithDongle()
  const stones = site.stones.filter((stone) => stone !== site.dongle)
  const stoneIds = stones.map((stone) => stone.getState('stoneId'))
  const isClaimed = ({ status }) => status === 'acknowledged' || status === 'confirmed'
  let interrupted = 0

  for (let round = 0; round < UNPLUGS; round++) {
    const [intensity, txPower] = round % 4 < 2 ? [0, -4] : [100, 0]
    const [command, isObeyedBy] =
      round % 2 === 0
        ? [{ type: 'switch', intensity }, (stone) => stone.getState('switchState').relay === intensity > 0]
        : [
            { type: 'settings', values: [['txPower', txPower]], confirmed: true },
            (stone) => stone.getState('txPower') === txPower,
          ]
    async function runJob(meanwhile) {
      const { job, ended } = await clock.run(dongle.mesh.start({ command, stoneIds }))
      await meanwhile?.(job)
      const { outcomes } = await clock.run(ended, 5 * 60_000)
      const claimed = outcomes.filter(isClaimed).map(({ stoneId }) => stones[stoneIds.indexOf(stoneId)])
      expect(
        claimed.filter((stone) => !isObeyedBy(stone)).map(({ mac }) => mac),
        'falsely claimed',
      ).toEqual([])
      return claimed
    }

    await runJob(async (job) => {
      await clock.advance(random.between(0, random.pick([20, 300, 1500])))
      interrupted += Number(job.running)
      site.dongle.powerOff()
      await clock.advance(random.between(100, 20_000))
      site.dongle.powerOn()
    })
    await clock.advance(30_000)
    expect(dongle.status.state).toBe('ready')
    await runJob()
    expect(stones.filter(isObeyedBy), 'stones that obeyed the repeat').toHaveLength(stones.length)
  }
  report(`${UNPLUGS} unplugs of the dongle, ${interrupted} in mid-job`)
  expect(interrupted).toBeGreaterThan(0)
})
