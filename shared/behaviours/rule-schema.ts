/** The shape of a rule in a file or a request. What a well-formed rule would do wrong is for `traps.ts`. */
import { z } from 'zod'
import { MAX_ROOM_NUMBER } from '../api/sites.ts'
import { PRESENCE_CONDITIONS, TIME_BASES } from '../protocol/behaviours.ts'
import { DAY_SECONDS, DAYS, MAX_RULES } from './rule.ts'
import type { Rule } from './rule.ts'

const namesOf = <Name extends string>(numbers: Record<Name, number>): Name[] => Object.keys(numbers) as Name[]

const time = z.strictObject({
  base: z.enum(namesOf(TIME_BASES)),
  offsetSeconds: z.int().min(-DAY_SECONDS).max(DAY_SECONDS),
})

const presence = z.strictObject({
  condition: z.enum(namesOf(PRESENCE_CONDITIONS)),
  rooms: z
    .array(z.int().min(0).max(MAX_ROOM_NUMBER))
    .max(MAX_ROOM_NUMBER + 1)
    .default([]),
  timeoutSeconds: z.uint32().default(0),
})

const common = {
  intensity: z.int().min(0).max(100),
  profile: z.int().min(0).max(255).default(0),
  days: z.array(z.enum(DAYS)).max(DAYS.length),
  from: time,
  until: time,
}
const ALWAYS = { condition: 'ignore' as const, rooms: [], timeoutSeconds: 0 }

export const ruleSchema: z.ZodType<Rule> = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('switch'), ...common, presence: presence.default(ALWAYS) }),
  z.strictObject({ kind: z.literal('twilight'), ...common }),
  z.strictObject({
    kind: z.literal('smartTimer'),
    ...common,
    presence: presence.default(ALWAYS),
    extension: presence,
  }),
])

export const rulesSchema = z.array(ruleSchema).max(MAX_RULES)
