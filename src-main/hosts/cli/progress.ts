import { errorText } from '../../../shared/api/errors.ts'
import { countRows } from '../../../shared/api/jobs.ts'
import type { JobRow, JobSnapshot } from '../../../shared/api/jobs.ts'
import { formatDuration } from '../../../shared/format.ts'
import type { JobQueue } from '../../features/jobs/job-queue.ts'
import type { Radio } from '../../radio/radio.ts'
import type { Cancel } from '../../support/clock.ts'
import { say } from './output.ts'

export function summaryOf({ rows, secondsLeft }: JobSnapshot): string {
  const { done, failed } = countRows(rows)
  return [
    `${done} of ${rows.length} done`,
    ...(failed > 0 ? [`${failed} failed`] : []),
    ...(secondsLeft === null ? [] : [`about ${formatDuration(secondsLeft)} left`]),
  ].join(', ')
}

export function rowLabel({ row, name, mac }: JobRow): string {
  return `Row ${row} ${name}${mac ? ` (${mac})` : ''}`
}

/** What is worth a line about a row, or null while it only waits. */
export function newsOf(row: JobRow, steps: JobSnapshot['steps']): string | null {
  // In tens, so that a log gets ten lines.
  const tens = Math.floor((row.percent ?? 0) / 10) % 10
  if (row.step) return (steps[row.step] ?? row.step) + (tens ? `, ${10 * tens}%` : '')
  if (row.status === 'done') return row.stoneId === null ? 'done' : `done, id ${row.stoneId}`
  if (row.status === 'failed' && row.error) return `failed. ${errorText(row.error)}`
  if (row.waitingFor === 'stone' && row.error && row.failedAttempts === 0) return errorText(row.error)
  if (row.waitingFor === 'retry' && row.error) return `will try again. ${row.error.message}`
  return null
}

/** Progress for a log: a line a step. */
export function logProgress<Row extends JobRow>(queue: JobQueue<Row>, radio: Radio): Cancel {
  const lastNews = new Map<number, string | null>()
  const stopRows = queue.changes.on((row) => {
    const news = newsOf(row, queue.steps)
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
