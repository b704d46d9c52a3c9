/** Refreshes many stones on the job queue. */
import { CLOCK_STEPS } from '../../../shared/api/clocks.ts'
import type { ClockRefresh, ClockRow } from '../../../shared/api/clocks.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { describeSunTimes } from '../../../shared/place.ts'
import type { StoneSession } from '../../stone/session.ts'
import { JobQueue } from '../jobs/job-queue.ts'
import { READY } from '../jobs/job.ts'
import type { QueueTools } from '../jobs/job.ts'

type Refresh = (stone: StoneSession, mac: string, onClock: () => void) => Promise<ClockRefresh>

/** Not STONE_BUSY, which the queue would retry for a minute in vain. */
function keptItsSunTimes({ sunTimes }: ClockRefresh): StudioError {
  return new StudioError(
    'NOT_APPLIED',
    `Its clock is right, but it keeps ${describeSunTimes(sunTimes!)}: it answered BUSY, as it does for 30 minutes after it took sun times.`,
    'Refresh it again in half an hour.',
  )
}

export function startClockJob(
  tools: QueueTools,
  records: StoneRecord[],
  refresh: Refresh,
  idleTimeoutMs?: number,
): JobQueue<ClockRow> {
  const rows = records.map(({ name, room, mac, stoneId }, index): ClockRow => ({
    ...READY,
    ...{ row: index + 1, name, room, mac, stoneId, result: null },
  }))
  const queue = new JobQueue(rows, CLOCK_STEPS, tools)
  queue.begin({
    kind: 'clocks',
    idleTimeoutMs,
    overSerial: true,
    async work({ mac, stone, signal, onStep }) {
      onStep('connect', { result: null })
      const result = await stone.visit((session) => {
        onStep('sun')
        return refresh(session, mac, () => onStep('clock'))
      }, signal)
      if (result.sun !== 'busy') return { result }
      onStep('sun', { result })
      throw keptItsSunTimes(result)
    },
  })
  return queue
}
