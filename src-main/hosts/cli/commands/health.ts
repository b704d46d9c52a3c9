import { hasCode, StudioError, toStudioError } from '../../../../shared/api/errors.ts'
import { needsAction, SEVERITY_LABELS } from '../../../../shared/api/health.ts'
import type { FindingStone, HealthReport } from '../../../../shared/api/health.ts'
import { formatDuration, plural } from '../../../../shared/format.ts'
import { LIMITS } from '../../../features/health/limits.ts'
import type { Studio } from '../../../studio/studio.ts'
import { sleep, throwIfCancelled } from '../../../support/clock.ts'
import { shortList } from '../../../support/text.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printJson, printLine, say } from '../output.ts'
import { sourceOf } from '../period.ts'
import { onInterrupt } from '../terminal.ts'
import { openSite, startRadio, withStudio } from '../with-studio.ts'

/** Long enough to hear the stones in range that the records lack, and to judge signal and clocks. */
const MIN_LISTEN_MS = 15_000
const MAX_LISTEN_MS = LIMITS.silentMs + 5000

interface HealthOptions extends GlobalOptions {
  site: string
  seconds?: number
  passive?: boolean
  saved?: boolean
  simulated?: boolean
}

async function listen(
  { health, tools: { clock } }: Studio,
  seconds: number | undefined,
  signal: AbortSignal,
) {
  const from = clock.now()
  say(`Listening for ${seconds ? `${seconds} s` : 'the stones'}. Ctrl-C stops, and shows what is known.`)
  await sleep(clock, seconds ? seconds * 1000 : MIN_LISTEN_MS, signal)
  if (seconds || health.awaited(from) === 0) return
  say(
    `Waiting for ${plural(health.awaited(from), 'stone')}, up to ${formatDuration(LIMITS.silentMs / 1000)}.`,
  )
  while (health.awaited(from) > 0 && clock.now() - from < MAX_LISTEN_MS) await sleep(clock, 1000, signal)
}

/** Returns why the findings are not the whole story, if they are not. */
async function observe(studio: Studio, options: HealthOptions): Promise<StudioError | null> {
  const { health, tools } = studio
  const { site } = await openSite(studio, options.site)
  // Finds a file that cannot be used before minutes are spent on it.
  health.report()
  await startRadio(studio)
  const from = tools.clock.now()
  const interrupt = new AbortController()
  const stops = [
    health.listen(),
    onInterrupt(() => {
      interrupt.abort()
      health.cancel()
    }),
  ]
  try {
    await listen(studio, options.seconds, interrupt.signal)
    if ((health.report().lastHeardAt ?? 0) < from) {
      const cause = `No stone of ${site.name} was heard.`
      return new StudioError('NO_SCANS_RECEIVED', cause, 'Move closer, or listen longer.')
    }
    if (!options.passive) {
      say('Visiting the stones in range.')
      await health.check()
      if (health.status().surveying) say('Surveying the mesh, for up to 3 min.')
      await health.whenSurveyed()
    }
    throwIfCancelled(interrupt.signal)
  } catch (error) {
    if (!hasCode(error, 'CANCELLED', 'NO_SCANS_RECEIVED')) throw error
    return toStudioError(error)
  } finally {
    for (const stop of stops) stop()
  }
  health.flush()
  return health.problem && StudioError.fromJSON(health.problem)
}

const namesOf = (stones: FindingStone[]): string =>
  shortList(stones.map(({ name, stoneId }) => `${name} [${stoneId}]`))

function print(report: HealthReport, now: number, json?: boolean): void {
  const { findings, unchecked, simulated, lastHeardAt } = report
  for (const finding of findings) {
    if (json) printJson({ ...finding, simulated })
    else {
      const { severity, title, stones, evidence, remedy } = finding
      const lines = [
        `${SEVERITY_LABELS[severity].toUpperCase()}: ${title}`,
        `  ${namesOf(stones) || 'The whole site'}`,
      ]
      for (const line of [...lines, `  ${evidence}`, `  Remedy: ${remedy}`, '']) printLine(line)
    }
  }
  for (const { what, why, stones } of unchecked)
    say(`Not checked: ${what}${stones.length > 0 ? ` (${namesOf(stones)})` : ''}. ${why}`)
  const age =
    lastHeardAt === null ? '' : ` (last ${formatDuration(Math.max(0, now - lastHeardAt) / 1000)} ago)`
  const coverage = `Of ${plural(report.stones, 'stone')}, ${report.heard} heard${age} and ${report.visited} visited.`
  say(
    `${findings.length > 0 ? plural(findings.length, 'finding') : 'No findings in what was checked'}. ${coverage}`,
  )
}

export function health(options: HealthOptions): Promise<number> {
  if (options.simulated && !options.saved)
    throw new StudioError(
      'INVALID_INPUT',
      '--simulated goes with --saved.',
      'To listen to simulated stones, use --radio sim.',
    )
  return withStudio(options, async (studio) => {
    const problem = options.saved ? null : await observe(studio, options)
    const report = studio.health.report(options.saved ? sourceOf(studio, options) : undefined)
    print(report, studio.tools.clock.now(), options.json)
    if (problem) throw problem
    return report.findings.some(needsAction) || report.heard === 0 ? EXIT.failed : EXIT.done
  })
}
