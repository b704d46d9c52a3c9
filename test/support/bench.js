import { onTestFinished } from 'vitest'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import { SimulatedSite } from '../../src-main/simulator/site.ts'
import { Studio } from '../../src-main/studio/studio.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { Workspace } from '../../src-main/workspace/workspace.ts'

/** scrypt at its cheapest: these tests are not about the passphrase. */
export const CHEAP = 2

export async function openWorkspace(folder) {
  if (!folder) return Workspace.inMemory()
  const workspace = Workspace.open(folder, CHEAP)
  await workspace.unlock('test passphrase')
  return workspace
}

/** Simulated stones on a virtual clock. `launch` starts a studio beside them, as a new process would. */
export function building(stones, options = {}) {
  const clock = new VirtualClock()
  const site = new SimulatedSite({ clock, stones, ...options })
  onTestFinished(() => site.close())

  async function launch({ folder, name = 'Office', ...radioOptions } = {}) {
    const radio = new SimulatedRadio(site, { clock, ...radioOptions })
    const studio = new Studio(await openWorkspace(folder), { radio, close: () => radio.close() }, clock)
    if (!studio.sites.list().some((known) => known.name === name)) studio.sites.create({ name })
    studio.selectSite(name)
    onTestFinished(() => studio.tools.workspace.close())
    return studio
  }

  /** Moves time on until the condition holds. */
  async function until(condition, limitMs = 120_000) {
    for (let waited = 0; !condition(); waited += 50) {
      if (waited > limitMs) throw new Error(`Still false after ${limitMs} ms: ${condition}`)
      await clock.advance(50)
    }
  }

  return { clock, site, stones: site.stones, launch, until }
}

export function planOf(rows) {
  const blank = { mac: null, room: null, stoneId: null, major: null, minor: null }
  return {
    rows: rows.map((row, index) => ({ row: index + 2, name: `Stone ${index + 1}`, ...blank, ...row })),
    problems: [],
  }
}

export const planFor = (stones) => planOf(stones.map(({ mac }) => ({ mac })))

export async function startPlan(studio, plan, options = {}) {
  studio.provisioning.load('plan.csv', plan)
  await studio.tools.clock.run(studio.provisioning.prepareToStart())
  studio.provisioning.start({ leave: 'on', attended: false, idleTimeoutMs: 60_000, ...options })
  return studio.provisioning.queue
}

/** Runs a plan to its end, and returns its rows. */
export async function runPlan(studio, plan, options) {
  const queue = await startPlan(studio, plan, options)
  await studio.tools.clock.run(queue.whenIdle())
  return queue.rows
}
