/** What giving a stone some rules would do: to its list, and to its load. */
import { describeLoad, switchesLoad } from '../../../shared/api/behaviours.ts'
import type { LoadEffect, RulesChange, RulesOutcome, StoneRules } from '../../../shared/api/behaviours.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { placeRules, rulesNotIn, stepsBetween } from '../../../shared/behaviours/placing.ts'
import type { WantedRule } from '../../../shared/behaviours/placing.ts'
import { levelsDuringEdit } from '../../../shared/behaviours/preview.ts'
import { ruleOfHex } from '../../../shared/behaviours/rule.ts'
import { describeRule } from '../../../shared/behaviours/sentence.ts'
import { checkRules } from '../../../shared/behaviours/traps.ts'
import type { RuleContext } from '../../../shared/behaviours/traps.ts'
import { intensityOf } from '../../stone/operations.ts'
import { canHandBack, handBack, hasNoRules, readRules, readSituation } from '../../stone/rules.ts'
import type { StoneSession } from '../../stone/session.ts'
import { sleep } from '../../support/clock.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { siteContext } from './site-context.ts'

/** A stone looks at its rules once a second, so its load follows a write that much later. */
const RULES_TICK_MS = 1200

export type RuleLine = Pick<StoneSession, 'control' | 'readVersions'>

/** The rules that a stone should end up with. */
export interface RulesTarget {
  rules: readonly WantedRule[]
  /** The set that they come from. */
  set: string | null
  /** These rules were on a stone before, so they are written back unchanged, even if a check would refuse them. */
  restores?: boolean
}

/** What the user agreed to. */
export interface LoadConsent {
  maySwitch: boolean
  handBack: boolean
}

/** A serial line does not always tell the firmware, and then the record has to. */
export async function readStoneRules(stone: RuleLine, recorded: string | null): Promise<StoneRules> {
  const rules = await readRules(stone.control)
  if (!rules) throw hasNoRules()
  const firmware = (await stone.readVersions()).firmware ?? recorded
  return { firmware, rules, situation: await readSituation(stone.control) }
}

function loadEffect({ firmware, situation }: StoneRules, { before, after }: RulesChange): LoadEffect | null {
  if (!situation) return null
  const now = situation.level
  const levels = levelsDuringEdit(before, [...stepsBetween(before, after), 'handBack'], {
    ...situation,
    firmware,
  })
  const handedBack = levels.pop()!
  return {
    now,
    moves: levels.some((level) => level !== now),
    after: levels.at(-1) ?? now,
    afterHandBack: canHandBack(firmware) ? handedBack : null,
  }
}

function notesOn({ situation, firmware }: StoneRules): string[] {
  if (!situation) return ['It does not tell its state, so its load cannot be foreseen or handed back.']
  return [
    situation.localTimestamp === null && 'Its clock is not set, so no rule acts. Refresh the clocks.',
    !situation.enabled && 'Rules are switched off on it (behaviourSettings), so none acts.',
    situation.locked && 'Its switch is locked, so no rule moves it.',
    situation.override !== null &&
      !canHandBack(firmware) &&
      `${firmware ? 'Firmware before 5.1' : 'A stone of unknown firmware'} cannot be handed back to its rules. They take over when they next switch it.`,
  ].filter((note) => note !== false)
}

/** Only reads. Throws for a rule that must not be written; one that the stone has already may stay. */
export async function planEdit(
  stone: RuleLine,
  target: Omit<RulesTarget, 'set'>,
  known: RuleContext = {},
): Promise<RulesOutcome> {
  const found = await readStoneRules(stone, known.firmware ?? null)
  const change = { before: found.rules, after: placeRules(found.rules, target.rules) }
  const rules = change.after.map(({ hex }) => ruleOfHex(hex))
  const { firmware, situation } = found
  const problems = checkRules(rules, { ...known, firmware, dimmingAllowed: situation?.dimmingAllowed })
  const added = target.restores ? [] : rulesNotIn(change.after, change.before)
  const refused = problems.find(
    ({ severity, rule }) => severity === 'refused' && added.includes(change.after[rule]!),
  )
  if (refused) {
    const cause = `"${describeRule(rules[refused.rule]!)}" is refused. ${refused.message}`
    throw new StudioError('INVALID_INPUT', cause, refused.remedy)
  }
  return { ...change, load: loadEffect(found, change), level: null, problems, notes: notesOn(found) }
}

export function planRules(
  stone: StoneSession,
  ledger: Ledger,
  mac: string,
  target: RulesTarget,
): Promise<RulesOutcome> {
  return planEdit(stone, target, { ...siteContext(ledger), firmware: ledger.byMac(mac)?.firmware })
}

/** The stone may have changed since its preview, so this is asked again just before the write. */
export function requireLoadConsent(outcome: RulesOutcome, consent: LoadConsent): void {
  if (consent.maySwitch || !switchesLoad(outcome, consent.handBack)) return
  throw new StudioError(
    'CONFIRMATION_REQUIRED',
    `With these rules its load ${describeLoad(outcome, consent.handBack)} now, which was not confirmed. Its rules were left as they are.`,
    'Preview it again and confirm that: with --yes on the command line, or maySwitch in the library.',
  )
}

/** Follows the write: hands control back if that is wanted and possible, and reads where the load ended. */
export async function settleLoad(
  { control }: RuleLine,
  { load }: RulesOutcome,
  wanted: LoadConsent,
): Promise<number | null> {
  if (!load) return null
  if (load.moves) await sleep(control.clock, RULES_TICK_MS)
  if (wanted.handBack && load.afterHandBack !== null) await handBack(control)
  return intensityOf(await control.getState('switchState'))
}
