import type { TOPICS } from '../../../shared/api/contract/overview.ts'
import type { Installation } from '../../../shared/api/overview.ts'
import { installationOf } from '../../features/overview/installation.ts'
import type { Feeds } from '../part.ts'
import type { Studio } from '../studio.ts'

/** The number of steps in the longest day. Coarser steps would reach back into yesterday. */
const QUARTER_HOURS = 100

function installation(studio: Studio): Installation {
  const ledger = studio.requireSite().ledger()
  return installationOf({
    records: ledger.list(),
    planRows: studio.provisioning.view()?.queue.rows ?? [],
    tests: studio.handover.stones(ledger),
    offered: studio.firmware.offer.firmware?.version ?? null,
  })
}

function energyToday({ history, tools }: Studio): Record<number, number> {
  const to = Math.round(tools.clock.now())
  const today = { from: new Date(to).setHours(0, 0, 0, 0), to }
  return Object.fromEntries(
    history
      .summary(today, history.current, QUARTER_HOURS)
      .flatMap(({ stoneId, energyWh }) => (energyWh === null ? [] : [[stoneId, energyWh]])),
  )
}

export const handlers = {}

export const feeds: Feeds<typeof TOPICS> = {
  installation: ({ studio }) => ({ intervalMs: 1000, read: () => studio.openSite && installation(studio) }),
  energyToday: ({ studio }) => ({
    intervalMs: 5000,
    read: () => (studio.openSite ? energyToday(studio) : {}),
  }),
}
