/** The queue in a terminal: a block that redraws itself, and single keys to steer it. */
import { clearScreenDown, moveCursor } from 'node:readline'
import { errorText, toStudioError } from '../../../shared/api/errors.ts'
import type { JobRow, JobSnapshot } from '../../../shared/api/jobs.ts'
import { plural } from '../../../shared/format.ts'
import type { Tools } from '../../features/context.ts'
import type { JobQueue } from '../../features/jobs/job-queue.ts'
import { every } from '../../support/clock.ts'
import type { Cancel } from '../../support/clock.ts'
import { printable, say } from './output.ts'
import { newsOf, rowLabel, summaryOf } from './progress.ts'

const REDRAW_MS = 150
const MAX_ACTIVE_LINES = 8
const BAR_WIDTH = 24
const CTRL_C = '\x03'

const isMissing = (row: JobRow): boolean => row.waitingFor === 'stone' || row.waitingFor === 'retry'

/** Lines and keys that one kind of job adds. */
export interface Panel {
  lines(): string[]
  onKey(key: string, log: (message: string) => void): Promise<void>
}

function linesOf(snapshot: JobSnapshot, panelLines: string[]): string[] {
  const { rows, state, steps } = snapshot
  const filled = Math.round((BAR_WIDTH * rows.filter((row) => row.status === 'done').length) / rows.length)
  const missing = rows.filter(isMissing)
  return [
    `[${'#'.repeat(filled).padEnd(BAR_WIDTH, '.')}] ${summaryOf(snapshot)}${state === 'running' ? '' : ` (${state})`}`,
    ...rows
      .filter((row) => row.status === 'active')
      .slice(0, MAX_ACTIVE_LINES)
      .map((row) => `  ${rowLabel(row)}: ${newsOf(row, steps)}`),
    ...(missing.length > 0
      ? [`  Waiting for ${plural(missing.length, 'stone')}, first ${rowLabel(missing[0]!)}`]
      : []),
    ...panelLines,
    `[p] ${state === 'paused' ? 'resume' : 'pause'}  [r] retry failed  [m] skip missing  [q] cancel`,
  ]
}

export function showDashboard<Row extends JobRow>(
  queue: JobQueue<Row>,
  { clock, radio }: Tools,
  interrupt: () => void,
  panel?: Panel,
): Cancel {
  const { stdin, stderr } = process
  let drawnLines = 0

  const erase = (): void => {
    moveCursor(stderr, 0, -drawnLines)
    clearScreenDown(stderr)
    drawnLines = 0
  }
  const log = (message: string): void => {
    erase()
    say(message)
  }
  const draw = (): void => {
    const { problem } = radio.status
    const lines = [
      ...(problem ? [errorText(problem)] : []),
      ...linesOf(queue.snapshot(), panel?.lines() ?? []),
    ]
    erase()
    stderr.write(lines.map((line) => `${printable(line).slice(0, (stderr.columns || 80) - 1)}\n`).join(''))
    drawnLines = lines.length
  }

  const onKey = async (key: string): Promise<void> => {
    const { rows } = queue
    if (key === CTRL_C || key === 'q') {
      erase()
      interrupt()
    } else if (key === 'p') queue.setPaused(queue.state !== 'paused')
    else if (key === 'r') rows.filter((row) => row.status === 'failed').forEach((row) => queue.retry(row.row))
    else if (key === 'm') queue.rows.filter(isMissing).forEach((row) => queue.skip(row.row))
    else await panel?.onKey(key, log)
  }
  const onInput = (input: Buffer): void => {
    onKey(input.toString().toLowerCase()).catch((error: unknown) => log(errorText(toStudioError(error))))
  }

  const stopRows = queue.changes.on((row) => {
    const news = row.status === 'active' ? null : newsOf(row, queue.steps)
    if (news !== null) log(`${rowLabel(row)}: ${news}`)
  })
  const stopDrawing = every(clock, REDRAW_MS, draw)
  stdin.setRawMode(true).on('data', onInput).resume()
  return () => {
    stdin.setRawMode(false).off('data', onInput).pause()
    stopRows()
    stopDrawing()
    erase()
  }
}
