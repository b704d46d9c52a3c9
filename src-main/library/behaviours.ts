/** `ble.behaviours` and `uart.behaviours`, and the functions that judge rules without a stone. */
import { describeRulesChange } from '../../shared/api/behaviours.ts'
import type { RulesOutcome } from '../../shared/api/behaviours.ts'
import { MAX_ROOM_NUMBER, NO_PLACE } from '../../shared/api/sites.ts'
import { placeSchema } from '../../shared/api/place-schema.ts'
import type { SitePlace } from '../../shared/api/sites.ts'
import { previewLevels } from '../../shared/behaviours/preview.ts'
import { showRules, storedInOrder } from '../../shared/behaviours/shown.ts'
import type { ShownRule } from '../../shared/behaviours/shown.ts'
import { DAY_SECONDS, ruleOfHex } from '../../shared/behaviours/rule.ts'
import type { Rule } from '../../shared/behaviours/rule.ts'
import { checkRules } from '../../shared/behaviours/traps.ts'
import type { RuleContext } from '../../shared/behaviours/traps.ts'
import { DEFAULT_SUN_TIMES, sunTimesOn } from '../../shared/sun.ts'
import { planEdit, readStoneRules, requireLoadConsent, settleLoad } from '../features/behaviours/rule-edit.ts'
import { parseRules } from '../features/behaviours/rule-file.ts'
import { wantedOf } from '../features/behaviours/rule-sets.ts'
import { writeRules } from '../stone/rules.ts'
import type { StoneSession } from '../stone/session.ts'
import { FLAG, isObject, listOf, parameter, readArguments, TEXT, wholeNumber } from './arguments.ts'

const PLACE = parameter<Partial<SitePlace>>(
  'an object with a timeZone such as Europe/Amsterdam, a latitude and a longitude',
  (value) => placeSchema.safeParse({ ...NO_PLACE, ...(value as object) }).success && isObject(value),
).transform((place): SitePlace => ({ ...NO_PLACE, ...place }))
const CONTEXT = {
  firmware: TEXT.optional(),
  place: PLACE.optional(),
  dimmingAllowed: FLAG.optional(),
  hasPresenceSource: FLAG.optional(),
}
const PREVIEW = {
  from: wholeNumber(0, 2 ** 32),
  seconds: wholeNumber(1, 366 * DAY_SECONDS),
  firmware: TEXT.optional(),
  place: PLACE.default(NO_PLACE),
  occupiedRooms: listOf(wholeNumber(0, MAX_ROOM_NUMBER), 'room numbers').optional(),
}
const CONSENT = { maySwitch: FLAG.default(false), handBack: FLAG.default(false) }

/** `lines` has a sentence for each rule that comes or goes. */
export type BehavioursDiff = RulesOutcome & { lines: string[] }

export interface PreviewOptions {
  /** On the stone's clock: seconds since 1970 plus the local offset. */
  from: number
  seconds: number
  firmware?: string
  /** Without it the sun rises at 08:00 and sets at 19:00, as on a new stone. */
  place?: SitePlace
  occupiedRooms?: number[]
}

/** Each rule with its bytes, hash, sentence and problems. Throws for a rule of the wrong shape. */
export function checkBehaviours(
  behaviours: readonly Rule[],
  context?: Omit<RuleContext, 'year'>,
): ShownRule[] {
  const rules = parseRules(behaviours)
  return showRules(
    storedInOrder(rules),
    checkRules(rules, readArguments('checkBehaviours', CONTEXT, [context])),
  )
}

/** The load's level from moment to moment, when nobody overrules the rules. */
export function previewBehaviours(
  behaviours: readonly Rule[],
  options: PreviewOptions,
): ReturnType<typeof previewLevels> {
  const { place, firmware = null, ...period } = readArguments('previewBehaviours', PREVIEW, [options])
  const sunTimes = (at: number): typeof DEFAULT_SUN_TIMES => sunTimesOn(place, at) ?? DEFAULT_SUN_TIMES
  return previewLevels(storedInOrder(parseRules(behaviours)), {
    ...period,
    firmware,
    sunTimes,
  })
}

export class BehavioursModule {
  constructor(private readonly session: () => Pick<StoneSession, 'control' | 'readVersions'>) {}

  async get(): Promise<ShownRule[]> {
    const { rules, firmware, situation } = await readStoneRules(this.session(), null)
    const context = { firmware, dimmingAllowed: situation?.dimmingAllowed }
    return showRules(
      rules,
      checkRules(
        rules.map(({ hex }) => ruleOfHex(hex)),
        context,
      ),
    )
  }

  /** What `apply` would change, and do to the load. It only reads. */
  async diff(behaviours: readonly Rule[]): Promise<BehavioursDiff> {
    const rules = wantedOf(parseRules(behaviours))
    const outcome = await planEdit(this.session(), { rules })
    return { ...outcome, lines: describeRulesChange(outcome) }
  }

  /** Gives the stone these rules and no others. If that switches its load now, it needs `maySwitch`. */
  async apply(
    behaviours: readonly Rule[],
    options?: { maySwitch?: boolean; handBack?: boolean },
  ): Promise<BehavioursDiff> {
    const consent = readArguments('apply', CONSENT, [options])
    const outcome = await this.diff(behaviours)
    requireLoadConsent(outcome, consent)
    const stone = this.session()
    await writeRules(stone.control, outcome.before, outcome.after)
    return { ...outcome, level: await settleLoad(stone, outcome, consent) }
  }
}
