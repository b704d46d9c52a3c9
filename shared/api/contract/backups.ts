/** Site backups, id ranges and merging. Files go by path, so no request or result holds a key. */
import { z } from 'zod'
import { SIDES } from '../backups.ts'
import type { BackupResult, MergeReport, TeamView } from '../backups.ts'
import { none, path, site, text } from './fields.ts'

const restore = z.strictObject({
  path,
  passphrase: text,
  name: text.optional(),
  ignoreIds: z.boolean().optional(),
})

export const REQUESTS = {
  'backups.create': site.extend({
    path,
    passphrase: text,
    giveIds: text.optional(),
    overwrite: z.boolean().optional(),
  }),
  'backups.preview': restore,
  'backups.restore': restore,
  'backups.setIds': site.extend({ ids: text, confirmed: z.boolean().optional() }),
  'backups.settle': site.extend({ id: z.int(), side: z.enum(SIDES) }),
}

export interface Results {
  'backups.create': BackupResult
  'backups.preview': MergeReport
  'backups.restore': MergeReport
}

export const TOPICS = { team: none }

export interface Events {
  team: TeamView | null
}

export declare const answers: { results: Results; events: Events }
