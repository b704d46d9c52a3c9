/** Stones' rules, and named sets of them. */
import { z } from 'zod'
import type { Rule } from '../../behaviours/rule.ts'
import { rulesSchema } from '../../behaviours/rule-schema.ts'
import { MAX_STONE_ID } from '../../identity.ts'
import type { RuleSet, SiteRules, StoneRules } from '../behaviours.ts'
import type { ConfigJob } from '../config.ts'
import { device, none, path, text } from './fields.ts'
import { jobControl } from './job-control.ts'

const flag = z.boolean().optional()
const macs = z.array(text).max(MAX_STONE_ID)
const source = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('rules'), rules: rulesSchema }),
  z.strictObject({ type: z.literal('set'), name: text }),
  z.strictObject({ type: z.literal('record') }),
  z.strictObject({ type: z.literal('undo'), changeId: z.int() }),
])

export const REQUESTS = {
  'behaviours.read': device,
  /** Starts a job that only reads. Its rows have `rules`, and `changes` where settings would change too. */
  'behaviours.preview': z.strictObject({ source, macs }),
  /** A stone whose load would switch is left alone unless it is in `maySwitch`: those that the user was told of. */
  'behaviours.apply': z.strictObject({ source, macs, maySwitch: macs, handBack: flag, allowDangerous: flag }),
  /** Starts a job that takes the stones' own rules and settings as the record. */
  'behaviours.record': z.strictObject({ macs }),
  'behaviours.control': z.strictObject({ control: jobControl }),
  'behaviours.dismiss': none,
  'behaviours.readFile': z.strictObject({ path }),
  'behaviours.writeFile': z.strictObject({ path, rules: rulesSchema, overwrite: flag }),
  /** A room gets its number when a rule first names it. */
  'behaviours.numberRoom': z.strictObject({ room: text.min(1), floor: text.nullable() }),
  'ruleSets.save': z.strictObject({ name: text, rules: rulesSchema, replace: flag }),
  'ruleSets.delete': z.strictObject({ name: text, evenIfUsed: flag }),
}

export interface Results {
  'behaviours.read': StoneRules
  'behaviours.readFile': Rule[]
  'behaviours.numberRoom': number
  'ruleSets.save': RuleSet
}

export const TOPICS = { siteRules: none, rulesJob: none }

export interface Events {
  /** Null without a site. */
  siteRules: SiteRules | null
  rulesJob: ConfigJob | null
}

export declare const answers: { results: Results; events: Events }
