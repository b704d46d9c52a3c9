/** The commands that read or write the rules of stones. */
import { describeLoad, RULES_WARNING, switchesLoad } from '../../../../shared/api/behaviours.ts'
import type { RuleSource } from '../../../../shared/api/behaviours.ts'
import type { ConfigRow } from '../../../../shared/api/config.ts'
import { StudioError } from '../../../../shared/api/errors.ts'
import { sameRules } from '../../../../shared/behaviours/placing.ts'
import { ruleOfHex } from '../../../../shared/behaviours/rule.ts'
import { showRules } from '../../../../shared/behaviours/shown.ts'
import { checkRules } from '../../../../shared/behaviours/traps.ts'
import { plural } from '../../../../shared/format.ts'
import { describeDeviceType } from '../../../../shared/protocol/device-types.ts'
import { namesFile, readRuleFile, writeRuleFile } from '../../../features/behaviours/rule-file.ts'
import { siteContext } from '../../../features/behaviours/site-context.ts'
import { resolveAddress } from '../../../features/stone-names.ts'
import type { Studio } from '../../../studio/studio.ts'
import { SiteStore } from '../../../workspace/site-store.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, say } from '../output.ts'
import { isAddress } from '../stone-parameters.ts'
import { ask, hasTerminal } from '../terminal.ts'
import { findStone, onlySite, openSite, startRadio, withStudio } from '../with-studio.ts'
import { chosenMacs, followConfigJob, printConfigJob, requireOneChoice } from './config-jobs.ts'
import { printRules, reportTraps } from './rule-files.ts'

export interface StoneOptions extends GlobalOptions {
  site?: string
  all?: boolean
  room?: string
  timeout?: number
  yes?: boolean
  handBack?: boolean
  dryRun?: boolean
  allowDangerous?: boolean
}

function sourceOf(fileOrSet: string): RuleSource {
  if (!namesFile(fileOrSet)) return { type: 'set', name: fileOrSet }
  const rules = readRuleFile(fileOrSet)
  reportTraps(checkRules(rules).filter(({ severity }) => severity === 'refused'))
  return { type: 'rules', rules }
}

/** Opens the site and starts the radio, which decides whose records `--all` and `--room` go by. */
function onStones(
  macs: string[],
  options: StoneOptions,
  work: (studio: Studio, chosen: string[]) => Promise<number>,
): Promise<number> {
  return withStudio(options, async (studio) => {
    const site = await openSite(studio, options.site ?? onlySite(studio))
    await startRadio(studio)
    const switching = site
      .ledger()
      .list()
      .filter(({ deviceType }) => deviceType === null || describeDeviceType(deviceType).switches)
    return work(studio, chosenMacs(macs, switching, options.room))
  })
}

/** Shows which loads will switch, and returns their stones once the user agrees. */
async function askAboutLoads(rows: readonly ConfigRow[], handBack: boolean): Promise<string[]> {
  const switching = rows.filter(({ rules }) => rules && switchesLoad(rules, handBack))
  for (const { name, mac, rules } of switching) say(`${name} (${mac}) ${describeLoad(rules!, handBack)}.`)
  say(
    switching.length === 0
      ? 'No load will switch now.'
      : `${plural(switching.length, 'load')} will switch now.`,
  )
  if (/^y(es)?$/i.test((await ask('Write? [y/N] ')).trim())) return switching.map(({ mac }) => mac!)
  throw new StudioError(
    'CONFIRMATION_REQUIRED',
    'It was not confirmed. No stone was changed.',
    'Run it again.',
  )
}

function write(source: RuleSource, macs: string[], options: StoneOptions): Promise<number> {
  const { yes, dryRun, handBack = false } = options
  requireOneChoice(macs, options)
  if (!yes && !dryRun && !hasTerminal()) {
    const remedy = 'Add --yes. With --dry-run you see which loads would switch.'
    throw new StudioError('CONFIRMATION_REQUIRED', `${RULES_WARNING} No stone was touched.`, remedy)
  }
  return onStones(macs, options, async (studio, chosen) => {
    const { behaviours } = studio
    const preview = (): Promise<readonly ConfigRow[]> =>
      followConfigJob(studio, options, (given) => behaviours.preview(source, chosen, given))
    if (dryRun) await preview()
    else {
      if (yes) say(RULES_WARNING)
      const maySwitch = yes ? 'all' : await askAboutLoads(await preview(), handBack)
      await followConfigJob(studio, options, (given) =>
        behaviours.apply(source, chosen, { ...given, maySwitch, handBack }),
      )
    }
    return printConfigJob(studio, behaviours.jobs, options)
  })
}

export const apply = (fileOrSet: string, macs: string[], options: StoneOptions): Promise<number> =>
  write(sourceOf(fileOrSet), macs, options)

export const restore = (macs: string[], options: StoneOptions): Promise<number> =>
  write({ type: 'record' }, macs, options)

export function record(macs: string[], options: StoneOptions): Promise<number> {
  requireOneChoice(macs, options)
  return onStones(macs, options, async (studio, chosen) => {
    await followConfigJob(studio, options, (given) => studio.behaviours.record(chosen, given))
    return printConfigJob(studio, studio.behaviours.jobs, options)
  })
}

/** Without any stone it takes them all. */
export function diff(
  first: string | undefined,
  others: string[],
  options: StoneOptions & { check?: boolean },
): Promise<number> {
  const fromFile: RuleSource | null = first !== undefined && namesFile(first) ? sourceOf(first) : null
  return onStones(others, options, async (studio, chosen) => {
    const { behaviours } = studio
    const isSet = first !== undefined && behaviours.sets.find(first) !== undefined
    const source = fromFile ?? (isSet ? sourceOf(first) : null)
    const address = (text: string): string =>
      isAddress(text) ? text : resolveAddress(studio.requireSite().ledger(), text)
    const macs = source || first === undefined ? chosen : [address(first), ...others]
    const rows = await followConfigJob(studio, options, (given) =>
      behaviours.preview(source ?? { type: 'record' }, macs, given),
    )
    const status = printConfigJob(studio, behaviours.jobs, options)
    const differs = rows.some(
      ({ changes, rules }) => changes.length > 0 || (rules && !sameRules(rules.before, rules.after)),
    )
    return options.check && differs ? EXIT.failed : status
  })
}

export function get(
  mac: string,
  options: GlobalOptions & { site: string; out?: string; force?: boolean },
): Promise<void> {
  return withStudio(options, async (studio) => {
    const { id } = await findStone(studio, mac, options.site)
    const { rules, firmware, situation } = await studio.behaviours.read(id)
    const ledger = studio.requireSite().ledger(studio.isSimulated(id))
    const decoded = rules.map(({ hex }) => ruleOfHex(hex))
    const problems = checkRules(decoded, {
      ...siteContext(ledger),
      firmware,
      dimmingAllowed: situation?.dimmingAllowed,
    })
    printRules(
      showRules(rules, problems, new SiteStore(ledger.workspace).roomNumbers(ledger.site)),
      options.json,
    )
    for (const { rule, message, remedy } of problems)
      say(`Warning at index ${rules[rule]!.index}: ${message} ${remedy}`)
    say(`It has ${plural(rules.length, 'rule')}.`)
    if (options.out !== undefined) writeRuleFile(options.out, decoded, options.force ?? false)
  })
}
