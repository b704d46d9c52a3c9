import { CLOCK_WARNING, describeRefresh } from '../../../../shared/api/clocks.ts'
import { countRows } from '../../../../shared/api/jobs.ts'
import { followJob, idleTimeoutFor, outcomeOf } from '../follow-job.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printItems, say } from '../output.ts'
import { openSite, startRadio, withStudio } from '../with-studio.ts'
import { confirm } from './maintenance.ts'
import { sayPlace } from './site-place.ts'

type Options = GlobalOptions & { site: string; room?: string; yes?: boolean; timeout?: number }

export function refresh(macs: string[], options: Options): Promise<number> {
  const { room, timeout } = options
  return withStudio(options, async (studio) => {
    const { clock, radio } = studio.tools
    sayPlace(studio.sites.get(options.site), clock.now())
    await confirm(CLOCK_WARNING, options.yes)
    const site = await openSite(studio, options.site)
    const since = clock.now()
    await startRadio(studio)
    const queue = studio.clocks.start({
      macs: macs.length > 0 ? macs : undefined,
      room,
      confirmed: true,
      idleTimeoutMs: idleTimeoutFor(timeout),
    })
    await followJob(queue, studio.tools, { timeout, since })

    const { simulated } = site.ledger()
    const lines = queue.rows.map((row) => {
      const { mac, name, stoneId, result } = row
      return { mac, name, stoneId, ...outcomeOf(row, radio.status.problem), result, simulated }
    })
    printItems(lines, options.json, {
      MAC: ({ mac }) => mac,
      Name: ({ name }) => name,
      Status: ({ status }) => status,
      Outcome: ({ error, result }) => error ?? (result && describeRefresh(result)),
    })
    const { done } = countRows(queue.rows)
    say(`${done} of ${lines.length} done.`)
    return done === lines.length ? EXIT.done : EXIT.failed
  })
}
