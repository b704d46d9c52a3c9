import { errorText } from '../../../shared/api/errors.ts'
import { countRows, STEP_LABELS } from '../../../shared/api/queue.ts'
import type { QueueRow, QueueSnapshot } from '../../../shared/api/queue.ts'
import { formatDuration } from '../../../shared/format.ts'
import type { ProvisioningQueue } from '../../features/provisioning/queue.ts'
import type { Radio } from '../../radio/radio.ts'
import type { Cancel } from '../../support/clock.ts'
import { say } from './output.ts'

export function summaryOf({ rows, secondsLeft }: QueueSnapshot): string {
  const { done, failed } = countRows(rows)
  return [
    `${done} of ${rows.length} done`,
    ...(failed > 0 ? [`${failed} failed`] : []),
    ...(secondsLeft === null ? [] : [`about ${formatDuration(secondsLeft)} left`]),
  ].join(', ')
}

export function rowLabel({ row, name, mac }: QueueRow): string {
  return `Row ${row} ${name}${mac ? ` (${mac})` : ''}`
}

/** What is worth a line about a row, or null while it only waits. */
export function newsOf(row: QueueRow): string | null {
  if (row.step) return STEP_LABELS[row.step]
  if (row.status === 'done') return `done, id ${row.stoneId}`
  if (row.status === 'failed' && row.error) return `failed. ${errorText(row.error)}`
  if (row.waitingFor === 'retry' && row.error) return `will try again. ${row.error.message}`
  return null
}

/** Progress for a log: a line a step. */
export function logProgress(queue: ProvisioningQueue, radio: Radio): Cancel {
  const lastNews = new Map<number, string | null>()
  const stopRows = queue.changes.on((row) => {
    const news = newsOf(row)
    if (news !== null && news !== lastNews.get(row.row)) {
      say(`${rowLabel(row)}: ${news}${row.status === 'done' ? ` [${summaryOf(queue.snapshot())}]` : ''}`)
    }
    lastNews.set(row.row, news)
  })
  const stopRadio = radio.onStatus(({ state, problem }) => {
    if (problem) say(`Waiting for the radio. ${errorText(problem)}`)
    else if (state === 'ready') say('The radio is back.')
  })
  return () => {
    stopRows()
    stopRadio()
  }
}
