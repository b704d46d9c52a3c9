import { extname } from 'node:path'
import { StudioError } from '../../../../shared/api/errors.ts'
import {
  CHECK_NAMES,
  CHECKS,
  countVerdicts,
  coverageOf,
  noneRun,
  VERDICT_LABELS,
  verdictOf,
} from '../../../../shared/api/handover.ts'
import type { Checks, ReportFormat, TestedStone, Verdict } from '../../../../shared/api/handover.ts'
import { plural } from '../../../../shared/format.ts'
import { writeFileSafely } from '../../../support/files.ts'
import { followJob, idleTimeoutFor, outcomeOf } from '../follow-job.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printItems, printJson, say } from '../output.ts'
import { openSite, startRadio, withStudio } from '../with-studio.ts'

type Options = GlobalOptions & { site: string }
type VerifyOptions = Options & {
  room?: string
  relay?: boolean
  meshSeconds: number
  strict?: boolean
  timeout?: number
}

const FORMATS: Record<string, ReportFormat> = { '.html': 'html', '.htm': 'html', '.csv': 'csv' }

function describeCounts(counts: Record<Verdict, number>): string {
  return Object.entries(counts)
    .map(([verdict, count]) => `${count} ${VERDICT_LABELS[verdict as Verdict].toLowerCase()}`)
    .join(', ')
}

/** The failed checks or, without any, those that were due and did not run. */
function shortfall(checks: Checks): string {
  const status = verdictOf(checks) === 'failed' ? 'failed' : 'notRun'
  return CHECK_NAMES.filter((name) => checks[name].status === status && checks[name].due)
    .map((name) => `${CHECKS[name].label}${status === 'notRun' ? ' not run' : ''}: ${checks[name].detail}`)
    .join(' ')
}

function warnOfSwitched(stones: TestedStone[]): void {
  for (const { name, mac, restoreTo } of stones.filter((stone) => stone.restoreTo !== null))
    say(
      `Warning: the relay test of ${name} was cut short. It was ${restoreTo}; "verify ${mac}" puts it back.`,
    )
}

export function verify(macs: string[], options: VerifyOptions): Promise<number> {
  const { room, relay, meshSeconds, timeout } = options
  return withStudio(options, async (studio) => {
    const { tools, handover } = studio
    const site = await openSite(studio, options.site)
    const since = tools.clock.now()
    await startRadio(studio)
    const run = handover.start({
      macs: macs.length > 0 ? macs : undefined,
      ...{ room, relay, meshSeconds, idleTimeoutMs: idleTimeoutFor(timeout) },
    })
    for (const { name, mac, restoreTo } of handover.stones(site.ledger())) {
      if (restoreTo !== null && run.queue.rows.some((row) => row.mac === mac))
        say(
          `Warning: the last relay test of ${name} was cut short, so this test puts it back to ${restoreTo}.`,
        )
    }
    await followJob(run.queue, tools, { timeout, since })
    // Someone who breaks a run off has not shown that the other stones are gone.
    if (run.queue.ranOutOfTime) await run.failUnheard()

    const ledger = site.ledger()
    const lines = run.queue.rows.map((row) => {
      const { mac, name, room, stoneId, result } = row
      const { error, errorCode, step } = outcomeOf(row, tools.radio.status.problem)
      const checks = result?.checks ?? noneRun(error ?? 'The stone was not tested.')
      const facts = {
        rssi: result?.rssi ?? null,
        firmware: result?.firmware ?? null,
        simulated: ledger.simulated,
      }
      return {
        mac,
        name,
        room,
        stoneId,
        verdict: verdictOf(checks),
        checks,
        ...facts,
        error,
        errorCode,
        step,
      }
    })
    printItems(lines, options.json, {
      Id: ({ stoneId }) => stoneId,
      MAC: ({ mac }) => mac,
      Name: ({ name }) => name,
      Result: ({ verdict }) => VERDICT_LABELS[verdict],
      Checks: ({ checks }) => coverageOf(checks),
      Details: ({ verdict, checks, error }) => (verdict === 'untested' ? error : shortfall(checks)),
    })
    const counts = countVerdicts(lines)
    say(
      `${describeCounts(counts)}.${relay ? '' : ' The relay and load checks were not run: they take --relay.'}`,
    )
    warnOfSwitched(handover.stones(ledger))
    const unfinished = lines.some(({ error }) => error !== null) || (options.strict && counts.incomplete > 0)
    return unfinished || counts.failed + counts.untested > 0 ? EXIT.failed : EXIT.done
  })
}

export function report(options: Options & { out: string; force?: boolean }): Promise<void> {
  const format = FORMATS[extname(options.out).toLowerCase()]
  if (!format) {
    const remedy = 'End its name in .html or .csv. For a PDF, print the HTML file from a browser.'
    throw new StudioError('INVALID_INPUT', `It is not clear what kind of file "${options.out}" is.`, remedy)
  }
  return withStudio(options, async (studio) => {
    await openSite(studio, options.site)
    const { simulated, stones, health, content } = studio.handover.report(format)
    writeFileSafely(options.out, content, { overwrite: options.force === true })
    const counts = countVerdicts(stones)
    const findings = health.findings.length
    if (options.json)
      printJson({ file: options.out, format, simulated, stones: stones.length, ...counts, findings })
    const subject = plural(stones.length, simulated ? 'SIMULATED stone' : 'stone')
    say(
      `Wrote ${options.out} for ${subject}: ${describeCounts(counts)}; ${plural(findings, 'open finding')}.`,
    )
  })
}
