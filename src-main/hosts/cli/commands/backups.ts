import { CHANGE_LABELS, CONFLICT_KINDS } from '../../../../shared/api/backups.ts'
import type { Conflict, MergeReport, Side } from '../../../../shared/api/backups.ts'
import { hasCode, StudioError } from '../../../../shared/api/errors.ts'
import { plural } from '../../../../shared/format.ts'
import { formatRanges } from '../../../../shared/id-ranges.ts'
import { openEnvelope, readEnvelope } from '../../../features/backups/backup-file.ts'
import type { BackupOptions } from '../../../features/backups/backups.ts'
import type { Contents } from '../../../features/backups/contents.ts'
import type { MergeOptions } from '../../../features/backups/merge.ts'
import { PASSPHRASE_VARIABLE } from '../../../studio/open.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printItems, printJson, printLine, say } from '../output.ts'
import { ask, hasTerminal } from '../terminal.ts'
import { unlock, withStudio } from '../with-studio.ts'

const BACKUP_VARIABLE = 'CROWNSTONE_STUDIO_BACKUP_PASSPHRASE'

export function backup(
  name: string,
  file: string,
  options: GlobalOptions & Pick<BackupOptions, 'giveIds'> & { force?: boolean },
): Promise<void> {
  return withStudio(options, async (studio) => {
    studio.sites.get(name)
    const typed =
      process.env[PASSPHRASE_VARIABLE] || !hasTerminal() ? null : await ask('Passphrase: ', { hidden: true })
    await (typed === null ? unlock(studio) : studio.tools.workspace.unlock(typed))
    const own = process.env[BACKUP_VARIABLE]
    const passphrase = own || typed || process.env[PASSPHRASE_VARIABLE]!
    const result = await studio.backups.create(name, file, passphrase, {
      giveIds: options.giveIds,
      overwrite: options.force,
    })
    say(
      `Wrote "${result.site}" with ${plural(result.stones, 'stone')} to ${file}, ` +
        `encrypted under ${own ? BACKUP_VARIABLE : "the workspace's passphrase"}. Keep it off this computer.`,
    )
    if (result.givenIds) {
      say(
        `It carries ids ${formatRanges(result.givenIds)}, for one installer. Yours: ${formatRanges(result.idRanges)}.`,
      )
    }
    for (const warning of result.warnings) say(`Warning: ${warning}`)
    if (options.json) printJson(result)
  })
}

async function openBackup(file: string): Promise<Contents> {
  const envelope = readEnvelope(file)
  const own = process.env[BACKUP_VARIABLE]
  const given = own || process.env[PASSPHRASE_VARIABLE]
  try {
    if (given) return await openEnvelope(envelope, given)
  } catch (error) {
    // The workspace's passphrase was tried only in case the backup has the same, so ask for the backup's own.
    if (own || !hasCode(error, 'WRONG_PASSPHRASE')) throw error
  }
  if (hasTerminal()) return openEnvelope(envelope, await ask("The backup's passphrase: ", { hidden: true }))
  throw new StudioError(
    given ? 'WRONG_PASSPHRASE' : 'VAULT_LOCKED',
    given
      ? "The workspace's passphrase does not open this backup."
      : 'The backup is protected by a passphrase.',
    `Set ${BACKUP_VARIABLE}, or run this in a terminal.`,
  )
}

function printConflicts(list: Conflict[], json: boolean | undefined): void {
  printItems(list, json, {
    Conflict: ({ id }) => id,
    Kind: ({ kind }) => CONFLICT_KINDS[kind].label,
    About: ({ subject }) => subject,
    Mine: ({ mine }) => mine,
    Theirs: ({ theirs }) => theirs,
    Settled: ({ settled }) => settled,
  })
  for (const kind of new Set(list.filter(({ settled }) => !settled).map((conflict) => conflict.kind))) {
    const { label, advice } = CONFLICT_KINDS[kind]
    if (advice) say(`${label}: ${advice}`)
  }
}

function printReport(report: MergeReport, json: boolean | undefined): void {
  const { site, isNew, applied, changes, conflicts: open } = report
  if (json) printJson(report)
  else {
    for (const { action, what, text } of changes) printLine(`${action} ${CHANGE_LABELS[what]}: ${text}`)
    printConflicts(open, false)
  }
  const [done, planned] = isNew ? ['Restored', 'Would restore'] : ['Merged into', 'Would merge into']
  say(
    `${applied ? done : planned} "${site}": ${plural(changes.length, 'change')}, ${plural(open.length, 'open conflict')}. ` +
      `Ids for this computer: ${formatRanges(report.idRanges)}.`,
  )
  for (const warning of report.warnings) say(`Warning: ${warning}`)
  if (applied && open.length > 0)
    say('Choose a side with: crownstone-studio site settle NAME CONFLICT mine|theirs')
}

export async function restore(
  file: string,
  options: GlobalOptions & MergeOptions & { dryRun?: boolean },
): Promise<number> {
  // First, so that a wrong file or passphrase leaves no new workspace behind.
  const contents = await openBackup(file)
  return withStudio(options, async (studio) => {
    if (!options.dryRun || studio.tools.workspace.vaultState !== 'new') await unlock(studio)
    const report = studio.backups[options.dryRun ? 'preview' : 'restore'](contents, options)
    printReport(report, options.json)
    return report.conflicts.length > 0 || report.isPartial ? EXIT.failed : EXIT.done
  })
}

export function ids(
  name: string,
  range: string | undefined,
  options: GlobalOptions & { yes?: boolean },
): Promise<void> {
  return withStudio(options, ({ backups }) => {
    if (range !== undefined) backups.setIds(name, range, options.yes)
    const { site, idRanges, freeIds } = backups.team(name)
    printItems([{ site, idRanges, freeIds }], options.json, {
      Site: () => site,
      Ids: () => formatRanges(idRanges),
      Free: () => freeIds,
    })
  })
}

export function conflicts(name: string, options: GlobalOptions & { all?: boolean }): Promise<void> {
  return withStudio(options, ({ backups }) => {
    const list = backups.team(name).conflicts.filter(({ settled }) => options.all || !settled)
    if (list.length === 0) say('No open conflicts.')
    printConflicts(list, options.json)
  })
}

export function settle(name: string, id: number, side: Side, options: GlobalOptions): Promise<void> {
  return withStudio(options, async (studio) => {
    studio.sites.get(name)
    await unlock(studio)
    studio.backups.settle(name, id, side)
    printConflicts(
      studio.backups.team(name).conflicts.filter((conflict) => conflict.id === id),
      options.json,
    )
  })
}
