import { warningsAbout } from '../../../../shared/api/captures.ts'
import type { CaptureSummary } from '../../../../shared/api/captures.ts'
import { StudioError } from '../../../../shared/api/errors.ts'
import { formatDuration, plural } from '../../../../shared/format.ts'
import { exportPcap, importLog } from '../../../features/captures/convert.ts'
import { survey } from '../../../features/captures/survey.ts'
import { every } from '../../../support/clock.ts'
import type { Cancel, Clock } from '../../../support/clock.ts'
import type { GlobalOptions } from '../options.ts'
import { printItems, printJson, say, SIMULATED_NOTICE } from '../output.ts'
import { onInterrupt } from '../terminal.ts'
import { openSite, startRadio, withStudio } from '../with-studio.ts'

type FileOptions = GlobalOptions & { force?: boolean }

/** Waits for Ctrl-C, the end of `seconds`, or `isOver`. */
export async function untilStopped(
  clock: Clock,
  seconds: number | undefined,
  isOver: () => boolean,
): Promise<void> {
  const stops: Cancel[] = []
  await new Promise<void>((resolve) => {
    stops.push(
      onInterrupt(() => resolve()),
      every(clock, 200, () => isOver() && resolve()),
    )
    if (seconds !== undefined) stops.push(clock.after(seconds * 1000, resolve))
  })
  for (const stop of stops) stop()
}

export function sayWarnings(summary: CaptureSummary, skipped = 0): void {
  if (summary.simulated) say(SIMULATED_NOTICE)
  for (const warning of warningsAbout(summary, skipped)) say(warning)
}

export function record(
  file: string,
  options: FileOptions & { site?: string; seconds?: number },
): Promise<void> {
  return withStudio(options, async (studio) => {
    const { captures, tools } = studio
    if (options.site !== undefined) await openSite(studio, options.site)
    await startRadio(studio)
    await captures.record(file, { overwrite: options.force })
    const stopped = untilStopped(tools.clock, options.seconds, () => !captures.recording?.running)
    say(`Recording to ${file}. Ctrl-C ends it.`)
    await stopped
    const status = captures.stop()!
    if (options.json) printJson({ ...status, simulated: tools.radio.status.simulated })
    say(`Wrote ${plural(status.records, 'record')} to ${file}.`)
    const problem = status.problem ?? tools.radio.status.problem
    if (problem) throw StudioError.fromJSON(problem)
  })
}

export async function info(file: string, options: GlobalOptions): Promise<void> {
  const { summary } = await survey(file)
  printItems([summary], options.json, {
    Format: ({ format }) => format,
    Site: ({ site }) => site,
    Start: ({ startedAt }) => (startedAt ? new Date(startedAt).toISOString() : null),
    Length: ({ startedAt, endedAt }) => formatDuration((endedAt - startedAt) / 1000),
    Records: ({ records }) =>
      Object.entries(records)
        .map(([kind, count]) => `${count} ${kind}`)
        .join(', ') || 0,
  })
  sayWarnings(summary)
}

function converter(convert: typeof importLog) {
  return async (path: string, out: string, options: FileOptions): Promise<void> => {
    const result = await convert({ path, out, overwrite: options.force })
    const read = Object.values(result.records).reduce((sum, count) => sum + count, result.ignored)
    if (options.json) printJson(result)
    sayWarnings(result)
    say(
      `Wrote ${plural(result.written, 'record')} to ${out}, and left out ${read - result.written} that are no advertisement.`,
    )
  }
}

export const importFile = converter(importLog)
export const exportFile = converter(exportPcap)
