import { hasCode, StudioError } from '../../../../shared/api/errors.ts'
import { maxBytesPerStone } from '../../../../shared/api/history.ts'
import type { TimeWindow } from '../../../../shared/api/history.ts'
import { formatDuration, plural } from '../../../../shared/format.ts'
import type { HistorySource } from '../../../features/history/history.ts'
import type { Studio } from '../../../studio/studio.ts'
import { every } from '../../../support/clock.ts'
import type { Cancel } from '../../../support/clock.ts'
import { formatSize } from '../../../support/files.ts'
import type { GlobalOptions } from '../options.ts'
import { printItems, printJson, printLine, reportError, say } from '../output.ts'
import { sayNoHistory, sourceOf, windowOf } from '../period.ts'
import type { PeriodOptions } from '../period.ts'
import { onInterrupt } from '../terminal.ts'
import { openSite, startRadio, withStudio } from '../with-studio.ts'

/** Returns how many of the stones were heard in the window. */
function printSummary(
  { history, tools }: Studio,
  source: HistorySource,
  window: TimeWindow,
  json?: boolean,
): number {
  const summaries = history.summary(window, source)
  const stones = new Map(history.stones(source).map((stone) => [stone.stoneId, stone]))
  const lines = summaries.map((line) => ({
    ...stones.get(line.stoneId),
    ...line,
    simulated: source.simulated,
  }))
  printItems(lines, json, {
    Id: (line) => line.stoneId,
    Name: (line) => line.name,
    Heard: (line) => `${formatDuration((tools.clock.now() - line.lastHeardAt) / 1000)} ago`,
    dBm: (line) => line.rssiMean?.toFixed(0),
    'Max W': (line) => line.powerMaxW?.toFixed(1),
    Wh: (line) => line.energyWh?.toFixed(1),
    'Max °C': (line) => line.temperatureMaxC,
    'Clock (s)': (line) => (line.clockSet === false ? 'unset' : line.clockOffsetSeconds),
    Resets: (line) => line.counterResets.length,
    Errors: (line) => line.errorsSeen.join(', '),
  })
  return lines.filter(({ lastHeardAt }) => lastHeardAt >= window.from).length
}

export function record(options: GlobalOptions & { site: string; seconds?: number }): Promise<void> {
  return withStudio(options, async (studio) => {
    const { history, dongle } = studio
    const { clock, radio } = studio.tools
    const { site } = await openSite(studio, options.site)
    // This also finds an unusable history file now, rather than after a night of recording.
    const kept = `History takes ${formatSize(history.usedBytes)}, and is kept for ${plural(history.retentionDays, 'day')}.`
    await startRadio(studio)

    // With a dongle, a radio that does not work is no failure.
    const sourceProblem = () => (dongle.status.port === null ? radio.status : dongle.status).problem
    // A radio or a disk may recover, so a problem is told once and recording goes on.
    let told: string | undefined
    const tellProblem = (): void => {
      const problem = history.problem ?? sourceProblem()
      if (problem && problem.code !== told) reportError(problem)
      told = problem?.code
    }
    const from = clock.now()
    const stops: Cancel[] = [every(clock, 1000, tellProblem)]
    history.keepRecording(true)
    await new Promise<void>((end) => {
      stops.push(onInterrupt(() => end()))
      if (options.seconds) stops.push(clock.after(options.seconds * 1000, end))
      say(`Recording ${site.name}. ${kept} Ctrl-C stops.`)
    })
    for (const stop of stops) stop()
    const lastProblem = sourceProblem()
    history.keepRecording(false)
    history.flush()

    const problem = history.problem ?? lastProblem
    if (problem) throw StudioError.fromJSON(problem)
    const heard = printSummary(studio, history.current, { from, to: clock.now() }, options.json)
    if (heard > 0) return say(`Recorded ${plural(heard, 'stone')}.`)
    throw new StudioError(
      'NO_SCANS_RECEIVED',
      `No stone of ${site.name} was heard.`,
      'Move closer, or listen longer.',
    )
  })
}

export function summary(options: PeriodOptions): Promise<void> {
  return withStudio(options, (studio) => {
    const source = sourceOf(studio, options)
    const window = windowOf({ from: '24h', ...options }, studio.tools.clock.now())
    if (printSummary(studio, source, window, options.json) === 0) sayNoHistory(source)
  })
}

export function retention(
  days: number | undefined,
  options: GlobalOptions & { yes?: boolean },
): Promise<void> {
  return withStudio(options, async ({ history }) => {
    try {
      if (days !== undefined) await history.setRetention(days, options.yes)
    } catch (error) {
      if (!hasCode(error, 'CONFIRMATION_REQUIRED')) throw error
      throw new StudioError(error.code, error.message, 'Export what you need first, then add --yes.')
    }
    const { retentionDays, usedBytes } = history
    const limit = maxBytesPerStone(retentionDays)
    if (options.json) return printJson({ retentionDays, usedBytes, maxBytesPerStone: limit })
    printLine(
      `History is kept for ${plural(retentionDays, 'day')}. It takes ${formatSize(usedBytes)}, and at most ${formatSize(limit)} a stone.`,
    )
  })
}
