import { describeChange, describeSkipped, MAX_CHANGES } from '../../../../shared/api/config.ts'
import type { ConfigRow } from '../../../../shared/api/config.ts'
import { StudioError } from '../../../../shared/api/errors.ts'
import { countRows } from '../../../../shared/api/jobs.ts'
import { requireConfirmation } from '../../../../shared/api/settings.ts'
import type { StoneRecord } from '../../../../shared/api/sites.ts'
import { plural } from '../../../../shared/format.ts'
import type { JobOptions } from '../../../features/config/config-jobs.ts'
import { dangersOf } from '../../../features/config/profiles.ts'
import type { JobQueue } from '../../../features/jobs/job-queue.ts'
import type { Studio } from '../../../studio/studio.ts'
import { followJob, idleTimeoutFor, outcomeOf } from '../follow-job.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printItems, say } from '../output.ts'
import { openSite, startRadio, withStudio } from '../with-studio.ts'
import { resolveProfile } from './profile.ts'

type Options = GlobalOptions & { site: string; allowDangerous?: boolean; timeout?: number }
type ApplyOptions = Options & { all?: boolean; room?: string; dryRun?: boolean; force?: boolean }

/** Starts the radio and the job, follows it, and prints a line a stone. */
async function runJob(
  studio: Studio,
  options: Options,
  start: (options: JobOptions) => JobQueue<ConfigRow>,
): Promise<number> {
  const { timeout, allowDangerous } = options
  const since = studio.tools.clock.now()
  await startRadio(studio)
  const queue = start({ allowDangerous, idleTimeoutMs: idleTimeoutFor(timeout) })
  await followJob(queue, studio.tools, { timeout, since })

  const { kind, changeId } = studio.config.jobs.view()!
  const { problem } = studio.tools.radio.status
  const lines = queue.rows.map((row) => {
    const { mac, name, stoneId, changes, skipped } = row
    const simulated = studio.isSimulated(mac!)
    const needsReboot = changes.some(({ effect }) => effect === 'reboot')
    return {
      mac,
      name,
      stoneId,
      ...outcomeOf(row, problem),
      changes,
      skipped,
      needsReboot,
      changeId,
      simulated,
    }
  })
  printItems(lines, options.json, {
    MAC: ({ mac }) => mac,
    Name: ({ name }) => name,
    Status: ({ status, needsReboot }) => status + (needsReboot ? ', needs a reboot' : ''),
    Changes: ({ error, changes }) => error ?? (changes.map(describeChange).join('; ') || 'none'),
  })
  const warnings = new Set(lines.flatMap(({ skipped }) => skipped.map(describeSkipped)))
  for (const warning of warnings) say(`Warning: ${warning}`)
  const { done } = countRows(queue.rows)
  say(
    `${done} of ${lines.length} done.${kind === 'preview' ? ' This was a preview: nothing was written.' : ''}`,
  )
  if (changeId !== null) say(`"config undo ${changeId}" takes it back.`)
  return done === lines.length ? EXIT.done : EXIT.failed
}

function macsIn(records: StoneRecord[], room: string | undefined): string[] {
  return records
    .filter((record) => record.stage !== 'reserved')
    .filter((record) => room === undefined || record.room?.toLowerCase() === room.toLowerCase())
    .flatMap((record) => record.mac ?? [])
}

export function apply(nameOrFile: string, macs: string[], options: ApplyOptions): Promise<number> {
  const { all, room, dryRun, force, allowDangerous = false } = options
  if ([macs.length > 0, all, room !== undefined].filter(Boolean).length !== 1) {
    throw new StudioError(
      'INVALID_INPUT',
      'It is not clear which stones are meant.',
      'Give MAC addresses, or --room, or --all.',
    )
  }
  return withStudio(options, async (studio) => {
    const { jobs, profiles } = studio.config
    const profile = resolveProfile(studio, nameOrFile)
    if (!dryRun) requireConfirmation(dangersOf(profile), allowDangerous)
    const site = await openSite(studio, options.site)
    return runJob(studio, options, (jobOptions) => {
      const chosen = macs.length > 0 ? macs : macsIn(site.ledger().list(), room)
      if (dryRun) return jobs.preview(profile, chosen, jobOptions)
      // The stones' records will name the profile, so the workspace must have it.
      return jobs.apply(profiles.add(profile, force), chosen, jobOptions)
    })
  })
}

export function undo(changeId: number, options: Options): Promise<number> {
  return withStudio(options, async (studio) => {
    await openSite(studio, options.site)
    return runJob(studio, options, (jobOptions) => studio.config.jobs.undo(changeId, jobOptions))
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
