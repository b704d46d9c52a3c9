/** The commands that judge rules without a stone. The workspace is opened only for a site or a set. */
import { describeLevel } from '../../../../shared/api/behaviours.ts'
import type { SiteRules } from '../../../../shared/api/behaviours.ts'
import { StudioError } from '../../../../shared/api/errors.ts'
import { MAX_ROOM_NUMBER, NO_PLACE } from '../../../../shared/api/sites.ts'
import { previewLevels } from '../../../../shared/behaviours/preview.ts'
import { DAY_SECONDS, secondsOfDay } from '../../../../shared/behaviours/rule.ts'
import type { Rule } from '../../../../shared/behaviours/rule.ts'
import { showRules, storedInOrder } from '../../../../shared/behaviours/shown.ts'
import type { ShownRule } from '../../../../shared/behaviours/shown.ts'
import { checkRules } from '../../../../shared/behaviours/traps.ts'
import type { RuleProblem } from '../../../../shared/behaviours/traps.ts'
import { plural } from '../../../../shared/format.ts'
import { toLocalTimestamp } from '../../../../shared/protocol/time.ts'
import { formatStoneTime } from '../../../../shared/stone-time.ts'
import { DEFAULT_SUN_TIMES, sunTimesOn } from '../../../../shared/sun.ts'
import { isOlderThan } from '../../../../shared/versions.ts'
import { namesFile, readRuleFile } from '../../../features/behaviours/rule-file.ts'
import type { GlobalOptions } from '../options.ts'
import { printItems, say } from '../output.ts'
import type { StoneOptions } from './behaviours.ts'

type Options = GlobalOptions & { site?: string; firmware?: string }
type PreviewOptions = Options &
  Omit<StoneOptions, 'site'> & { from?: string; days: number; occupied?: boolean }

export function printRules(lines: readonly ShownRule[], json: boolean | undefined): void {
  printItems(lines, json, {
    Index: ({ index }) => index,
    Rule: ({ sentence }) => sentence,
    Hash: ({ hash }) => hash,
    Hex: ({ hex }) => hex,
  })
}

/** Lists every problem, and throws if a rule is refused. */
export function reportTraps(problems: readonly RuleProblem[]): void {
  for (const { rule, severity, message, remedy } of problems)
    say(`${severity === 'refused' ? 'Error' : 'Warning'} in rule ${rule + 1}: ${message} ${remedy}`)
  const refused = new Set(problems.filter(({ severity }) => severity === 'refused').map(({ rule }) => rule))
  if (refused.size === 0) return
  const cause = `${plural(refused.size, 'rule')} cannot go onto a stone. No stone was touched.`
  throw new StudioError('INVALID_INPUT', cause, 'Correct the file first.')
}

function firmwareOf({ firmware }: Options): string | null {
  if (firmware === undefined || isOlderThan(firmware, '0.0.0') !== null) return firmware ?? null
  throw new StudioError('INVALID_INPUT', 'That is no firmware version.', 'Give one like 5.4.2.')
}

async function siteRules(options: Options): Promise<SiteRules> {
  const { onlySite, withStudio } = await import('../with-studio.ts')
  return withStudio(options, (studio) => {
    const site = studio.sites.get(options.site ?? onlySite(studio))
    return studio.behaviours.overview(studio.sites.ledger(site, studio.tools.radio.status.simulated))
  })
}

function problemsOf(rules: Rule[], site: SiteRules | undefined, options: Options): RuleProblem[] {
  const { place, hasPresenceSource = false } = site ?? {}
  return checkRules(rules, {
    firmware: firmwareOf(options),
    place,
    hasPresenceSource,
    year: new Date().getFullYear(),
  })
}

export async function check(file: string, options: Options): Promise<void> {
  const rules = readRuleFile(file)
  const site = options.site === undefined ? undefined : await siteRules(options)
  const problems = problemsOf(rules, site, options)
  printRules(showRules(storedInOrder(rules), problems, site?.rooms), options.json)
  reportTraps(problems)
  say(`The file can be applied: ${plural(rules.length, 'rule')}.`)
}

/** A local timestamp. */
function startOf(date: string): number {
  const ms = /^2\d{3}-\d\d-\d\d$/.test(date) ? Date.parse(date) : NaN
  if (!Number.isNaN(ms) && new Date(ms).toISOString().startsWith(date)) return ms / 1000
  throw new StudioError('INVALID_INPUT', 'That is no date for --from.', 'Give one like 2027-06-21.')
}

export async function preview(
  fileOrSet: string,
  macs: string[],
  options: PreviewOptions,
): Promise<number | void> {
  if (macs.length > 0 || options.all || options.room !== undefined)
    return (await import('./behaviours.ts')).apply(fileOrSet, macs, { ...options, dryRun: true })
  const isSet = !namesFile(fileOrSet)
  const site = isSet || options.site !== undefined ? await siteRules(options) : undefined
  const set = isSet
    ? site!.sets.find(({ name }) => name.toLowerCase() === fileOrSet.toLowerCase())
    : undefined
  const rules = set?.rules ?? readRuleFile(fileOrSet)
  reportTraps(problemsOf(rules, site, options))

  const place = site?.place ?? NO_PLACE
  const now = toLocalTimestamp(Date.now(), place.timeZone)
  if (place.latitude === null) say('Without the place of a site, the sun rises at 08:00 and sets at 19:00.')
  const spans = previewLevels(storedInOrder(rules), {
    firmware: firmwareOf(options),
    from: options.from === undefined ? now - secondsOfDay(now) : startOf(options.from),
    seconds: options.days * DAY_SECONDS,
    sunTimes: (at) => sunTimesOn(place, at) ?? DEFAULT_SUN_TIMES,
    occupiedRooms: options.occupied ? Array.from({ length: MAX_ROOM_NUMBER + 1 }, (_, room) => room) : [],
  })
  const lines = spans.map(({ from, until, level }) => ({
    from: formatStoneTime(from),
    until: formatStoneTime(until),
    level,
  }))
  const withDay = (time: string): string =>
    `${new Date(`${time.slice(0, 10)}T00:00Z`).toUTCString().slice(0, 3)} ${time.replace(/:00$/, '')}`
  printItems(lines, options.json, {
    From: ({ from }) => withDay(from),
    Until: ({ until }) => withDay(until),
    Load: ({ level }) => describeLevel(level),
  })
}
