/** Settings, profiles, undo and the audit log. */
import { z } from 'zod'
import { MAX_STONE_ID } from '../../identity.ts'
import type { AuditEntry } from '../audit.ts'
import { COPIES, MAX_COMPARED_STONES } from '../config.ts'
import type {
  ChangeSummary,
  Comparison,
  ConfigJob,
  EditResult,
  Profile,
  ProfileSummary,
  StoneSettings,
} from '../config.ts'
import { device, none, path, text } from './fields.ts'
import { jobControl } from './job-control.ts'

const MAX_NAMES = 256
export const MAX_AUDIT_PAGE = 10_000

const flag = z.boolean().optional()
const profile = z.strictObject({ profile: text })
const onStones = profile.extend({ macs: z.array(text).max(MAX_STONE_ID) })
const auditQuery = z.strictObject({ search: text.optional(), limit: z.int().min(1).max(MAX_AUDIT_PAGE) })

export const REQUESTS = {
  'config.read': device.extend({
    copies: z.array(z.enum(COPIES)).min(1).max(COPIES.length),
    names: z.array(text).max(MAX_NAMES).optional(),
  }),
  'config.set': device.extend({
    values: z
      .array(z.tuple([text, z.union([text, z.number(), z.boolean()])]))
      .min(1)
      .max(MAX_NAMES),
    temporary: flag,
    allowDangerous: flag,
  }),
  'config.compare': z.strictObject({
    deviceIds: z.array(text).max(MAX_COMPARED_STONES),
    profile: text.optional(),
  }),
  'config.preview': onStones,
  'config.apply': onStones.extend({ allowDangerous: flag }),
  'config.undo': z.strictObject({ changeId: z.int(), allowDangerous: flag }),
  'config.control': z.strictObject({ control: jobControl }),
  'config.dismiss': none,
  'profiles.save': device.extend({ name: text, all: flag, replace: flag }),
  'profiles.import': z.strictObject({ path, replace: flag }),
  'profiles.export': profile.extend({ path, overwrite: flag }),
  'profiles.delete': profile.extend({ evenIfUsed: flag }),
  'audit.list': auditQuery,
}

export interface Results {
  'config.read': StoneSettings
  'config.set': EditResult
  'config.compare': Comparison
  'profiles.save': Profile
  'profiles.import': Profile
  'audit.list': AuditEntry[]
}

export const TOPICS = { profiles: none, configJob: none, configChanges: none }

export interface Events {
  profiles: ProfileSummary[]
  configJob: ConfigJob | null
  configChanges: ChangeSummary[]
}

export declare const answers: { results: Results; events: Events }
