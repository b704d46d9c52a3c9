/** The queue in a terminal: a block that redraws itself, and single keys to steer it. */
import { clearScreenDown, moveCursor } from 'node:readline'
import { errorText, toStudioError } from '../../../shared/api/errors.ts'
import type { QueueRow, QueueSnapshot } from '../../../shared/api/queue.ts'
import { plural } from '../../../shared/format.ts'
import { describeDeviceType } from '../../../shared/protocol/device-types.ts'
import type { Tools } from '../../features/context.ts'
import type { ProvisioningQueue } from '../../features/provisioning/queue.ts'
import { every } from '../../support/clock.ts'
import type { Cancel } from '../../support/clock.ts'
import { printable, say } from './output.ts'
import { newsOf, rowLabel, summaryOf } from './progress.ts'

const REDRAW_MS = 150
const MAX_ACTIVE_LINES = 8
const BAR_WIDTH = 24
const CTRL_C = '\x03'

const isMissing = (row: QueueRow): boolean => row.waitingFor === 'stone' || row.waitingFor === 'retry'

function walkLines({ walk, rows }: QueueSnapshot): string[] {
  if (!walk) return []
  const { name, room } = rows.find((row) => row.row === walk.row)!
  const heading = `Walk to "${name}"${room ? ` in ${room}` : ''}.`
  const { candidate } = walk
  if (!candidate) return [`${heading} No new stone is in range.`, '  [a] offer all again  [s] skip this row']
  const type = describeDeviceType(candidate.deviceType ?? 0).name
  return [
    `${heading} Nearest new stone: ${type} ${candidate.mac} at ${candidate.rssi} dBm.`,
    '  [i] identify by switching  [y] this one  [n] not this one  [s] skip this row',
  ]
}

function linesOf(snapshot: QueueSnapshot): string[] {
  const { rows, state } = snapshot
  const filled = Math.round((BAR_WIDTH * rows.filter((row) => row.status === 'done').length) / rows.length)
  const missing = rows.filter(isMissing)
  return [
    `[${'#'.repeat(filled).padEnd(BAR_WIDTH, '.')}] ${summaryOf(snapshot)}${state === 'running' ? '' : ` (${state})`}`,
    ...rows
      .filter((row) => row.status === 'active')
      .slice(0, MAX_ACTIVE_LINES)
      .map((row) => `  ${rowLabel(row)}: ${newsOf(row)}`),
    ...(missing.length > 0
      ? [`  Waiting for ${plural(missing.length, 'stone')}, first ${rowLabel(missing[0]!)}`]
      : []),
    ...walkLines(snapshot),
    `[p] ${state === 'paused' ? 'resume' : 'pause'}  [r] retry failed  [m] skip missing  [q] cancel`,
  ]
}

export function showDashboard(
  queue: ProvisioningQueue,
  { clock, radio }: Tools,
  interrupt: () => void,
): Cancel {
  const { stdin, stderr } = process
  let drawnLines = 0
  // Keys act on what is on the screen, not on a stone that became the nearest since.
  let shown = queue.snapshot()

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
    shown = queue.snapshot()
    const { problem } = radio.status
    const lines = [...(problem ? [errorText(problem)] : []), ...linesOf(shown)]
    erase()
    stderr.write(lines.map((line) => `${printable(line).slice(0, (stderr.columns || 80) - 1)}\n`).join(''))
    drawnLines = lines.length
  }

  const onKey = async (key: string): Promise<void> => {
    const { walk, rows } = shown
    const candidate = walk?.candidate
    if (key === CTRL_C || key === 'q') {
      erase()
      interrupt()
    } else if (key === 'p') queue.setPaused(queue.state !== 'paused')
    else if (key === 'r') rows.filter((row) => row.status === 'failed').forEach((row) => queue.retry(row.row))
    else if (key === 'm') queue.rows.filter(isMissing).forEach((row) => queue.skip(row.row))
    else if (key === 'a') queue.walk.startOver()
    else if (key === 's' && walk) queue.skip(walk.row)
    else if (key === 'n' && candidate) queue.walk.reject(candidate.id)
    else if (key === 'y' && candidate) queue.confirm(walk.row, candidate.id)
    else if (key === 'i' && candidate) {
      await queue.identify(candidate.id)
      log(`Switched ${candidate.mac} and back.`)
    }
  }
  const onInput = (input: Buffer): void => {
    onKey(input.toString().toLowerCase()).catch((error: unknown) => log(errorText(toStudioError(error))))
  }

  const stopRows = queue.changes.on((row) => {
    const news = row.status === 'active' ? null : newsOf(row)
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
