import { describeLevel, describeLoad, describeRulesChange } from '../../../../shared/api/behaviours.ts'
import { describeChange, describeSkipped, MAX_CHANGES } from '../../../../shared/api/config.ts'
import type { ConfigRow } from '../../../../shared/api/config.ts'
import { StudioError } from '../../../../shared/api/errors.ts'
import { countRows } from '../../../../shared/api/jobs.ts'
import { requireConfirmation } from '../../../../shared/api/settings.ts'
import type { StoneRecord } from '../../../../shared/api/sites.ts'
import { plural } from '../../../../shared/format.ts'
import { sameRoom } from '../../../../shared/rooms.ts'
import type { ConfigJobs, JobOptions } from '../../../features/config/config-jobs.ts'
import { dangersOf } from '../../../features/config/profiles.ts'
import type { JobQueue } from '../../../features/jobs/job-queue.ts'
import type { Studio } from '../../../studio/studio.ts'
import { SiteStore } from '../../../workspace/site-store.ts'
import { followJob, idleTimeoutFor, outcomeOf } from '../follow-job.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printItems, say } from '../output.ts'
import { openSite, startRadio, withStudio } from '../with-studio.ts'
import { resolveProfile } from './profile.ts'

type Options = GlobalOptions & {
  site: string
  allowDangerous?: boolean
  timeout?: number
  yes?: boolean
  dryRun?: boolean
}
type ApplyOptions = Options & { all?: boolean; room?: string; force?: boolean }

type Start = (options: JobOptions) => JobQueue<ConfigRow>

/** Starts a job on a radio that runs, and follows it to its end. `timeout` counts from `since`. */
export async function followConfigJob(
  { tools }: Studio,
  { timeout, allowDangerous }: Pick<Options, 'timeout' | 'allowDangerous'>,
  start: Start,
  since = tools.clock.now(),
): Promise<readonly ConfigRow[]> {
  const queue = start({ allowDangerous, idleTimeoutMs: idleTimeoutFor(timeout) })
  await followJob(queue, tools, { timeout, since })
  return queue.rows
}

async function runJob(studio: Studio, options: Options, start: Start): Promise<number> {
  const since = studio.tools.clock.now()
  await startRadio(studio)
  await followConfigJob(studio, options, start, since)
  return printConfigJob(studio, studio.config.jobs, options)
}

/** Prints a line a stone of the job that has ended, and returns the exit status. */
export function printConfigJob(
  studio: Studio,
  jobs: ConfigJobs,
  options: GlobalOptions & { handBack?: boolean },
): number {
  const { kind, changeId, queue } = jobs.view()!
  const { problem } = studio.tools.radio.status
  const rooms = new SiteStore(studio.tools.workspace).roomNumbers(studio.requireSite().site)
  const lines = queue.rows.map((row) => {
    const { mac, name, stoneId, changes, skipped, rules } = row
    const simulated = studio.isSimulated(mac!)
    const needsReboot = changes.some(({ effect }) => effect === 'reboot')
    return {
      mac,
      name,
      stoneId,
      ...outcomeOf(row, problem),
      changes,
      skipped,
      ...(rules && { rules: { ...rules, lines: describeRulesChange(rules, rooms) } }),
      needsReboot,
      changeId,
      simulated,
    }
  })
  const loadOf = ({ rules }: Pick<ConfigRow, 'rules'>): string | undefined => {
    if (!rules?.load || rules.level === null) return rules && describeLoad(rules, options.handBack ?? false)
    return `was ${describeLevel(rules.load.now)}, is ${describeLevel(rules.level)}`
  }
  printItems(lines, options.json, {
    MAC: ({ mac }) => mac,
    Name: ({ name }) => name,
    Status: ({ status, needsReboot }) => status + (needsReboot ? ', needs a reboot' : ''),
    ...(kind !== 'record' && lines.some(({ rules }) => rules) && { Load: loadOf }),
    Changes: ({ error, changes, rules }) =>
      error ?? ([...changes.map(describeChange), ...(rules?.lines ?? [])].join('; ') || 'none'),
  })
  const warnings = new Set(
    lines.flatMap(({ name, skipped, rules }) => [
      ...skipped.map(describeSkipped),
      ...(rules?.problems ?? []).map(({ message, remedy }) => `${message} ${remedy}`),
      ...(rules?.notes ?? []).map((note) => `${name}: ${note}`),
    ]),
  )
  for (const warning of warnings) say(`Warning: ${warning}`)
  const { done } = countRows(queue.rows)
  say(
    `${done} of ${lines.length} done.${kind === 'preview' ? ' This was a preview: nothing was written.' : ''}`,
  )
  if (changeId !== null) say(`"config undo ${changeId}" takes it back.`)
  return done === lines.length ? EXIT.done : EXIT.failed
}

/** The stones that were named, or else those of the room or the whole site. */
export function chosenMacs(macs: string[], records: StoneRecord[], room: string | undefined): string[] {
  if (macs.length > 0) return macs
  return records
    .filter((record) => record.stage !== 'reserved')
    .filter((record) => room === undefined || sameRoom(record.room, room))
    .flatMap((record) => record.mac ?? [])
}

export function requireOneChoice(macs: string[], { all, room }: { all?: boolean; room?: string }): void {
  if ([macs.length > 0, all, room !== undefined].filter(Boolean).length === 1) return
  throw new StudioError(
    'INVALID_INPUT',
    'It is not clear which stones are meant.',
    'Give MAC addresses, or --room, or --all.',
  )
}

export function apply(nameOrFile: string, macs: string[], options: ApplyOptions): Promise<number> {
  const { room, dryRun, force, allowDangerous = false } = options
  requireOneChoice(macs, options)
  return withStudio(options, async (studio) => {
    const { jobs, profiles } = studio.config
    const profile = resolveProfile(studio, nameOrFile)
    if (!dryRun) requireConfirmation(dangersOf(profile), allowDangerous)
    const site = await openSite(studio, options.site)
    return runJob(studio, options, (jobOptions) => {
      const chosen = chosenMacs(macs, site.ledger().list(), room)
      if (dryRun) return jobs.preview(profile, chosen, jobOptions)
      // The stones' records will name the profile, so the workspace must have it.
      return jobs.apply(profiles.add(profile, force), chosen, jobOptions)
    })
  })
}

export function undo(changeId: number, options: Options): Promise<number> {
  return withStudio(options, async (studio) => {
    await openSite(studio, options.site)
    const maySwitch = options.yes ? 'all' : []
    return runJob(studio, options, (given) =>
      studio.config.jobs.undo(changeId, { ...given, maySwitch, dryRun: options.dryRun }),
    )
  })
}

export function changes(options: Options): Promise<void> {
  return withStudio(options, async (studio) => {
    await openSite(studio, options.site)
    printItems(studio.config.changes(MAX_CHANGES), options.json, {
      Change: ({ id }) => id,
      Time: ({ at }) => new Date(at).toISOString(),
      What: ({ title, simulated }) => title + (simulated ? ' (simulated)' : ''),
      Stones: ({ stones }) => (stones.length === 1 ? stones[0]!.mac : plural(stones.length, 'stone')),
      Undone: ({ stones }) => `${stones.filter(({ undone }) => undone).length} of ${stones.length}`,
    })
  })
}
