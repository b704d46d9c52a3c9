/** The workspace, sites, devices and provisioning. */
import { z } from 'zod'
import { MAX_STONE_ID } from '../../identity.ts'
import type { AppState, FolderListing } from '../app.ts'
import type { NamedDevice } from '../devices.ts'
import { FILE_TYPES } from '../file-types.ts'
import type { FileType } from '../file-types.ts'
import type { CloudExportResult } from '../phone-app.ts'
import { HEADER_SEARCH_ROWS, MAX_PLAN_BYTES, PLAN_FIELDS, PLAN_FORMATS } from '../plan.ts'
import type { PlanPreview } from '../plan.ts'
import { MAX_CELL_LENGTH, MAX_EDITED_ROWS, MAX_PASTE_LENGTH } from '../plan-cells.ts'
import type { Draft, Pasted, PlanSetAside, Review } from '../plan-cells.ts'
import { LEAVE_STATES } from '../queue.ts'
import type { AdditionsView, LoadedPlan } from '../queue.ts'
import type { ImportResult, Site, SiteDetails } from '../sites.ts'
import { device, none, path, site, text } from './fields.ts'

/** The largest message from the interface: a whole plan in base64, and its envelope. */
export const MAX_MESSAGE_BYTES = Math.ceil((MAX_PLAN_BYTES * 4) / 3) + 16 * 1024

const row = z.int().positive()
const intensity = z.int().min(0).max(100)

const placeText = { timeZone: text.optional(), coordinates: text.optional() }

const planField = z.enum(PLAN_FIELDS)
const planCells = z.record(planField, z.string().max(MAX_CELL_LENGTH).default(''))
const stoneToAdd = z.strictObject({ mac: text, name: text, room: text.optional(), floor: text.optional() })

const switchAction = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('switch'),
    intensity,
    dimmable: z.boolean().optional(),
  }),
  z.strictObject({ type: z.literal('lock'), on: z.boolean() }),
  z.strictObject({ type: z.literal('allowDimming'), on: z.boolean() }),
  z.strictObject({ type: z.literal('identify'), advertised: intensity.optional() }),
])

/** Key files are named by path, and read and written by the main process: no request or result holds a key. */
const planFile = z.strictObject({
  base64: z.base64().max(MAX_MESSAGE_BYTES),
  encoding: text.optional(),
  sheet: text.optional(),
  headerRow: z.int().min(0).max(HEADER_SEARCH_ROWS).optional(),
  columns: z.partialRecord(z.enum(PLAN_FIELDS), z.union([text, z.int().positive()]).nullable()).optional(),
})

export const REQUESTS = {
  'vault.unlock': z.strictObject({ passphrase: text, remember: z.boolean().optional() }),
  'vault.changePassphrase': z.strictObject({ current: text, next: text }),
  'vault.forget': none,
  'demo.start': none,
  'demo.leave': none,
  'files.choose': z.strictObject({
    purpose: z.enum(['open', 'save', 'folder']),
    title: text,
    suggestedName: text.optional(),
    type: z.enum(Object.keys(FILE_TYPES) as FileType[]).optional(),
  }),
  'files.list': z.strictObject({ path: path.optional() }),

  'sites.create': z.strictObject({
    name: text,
    keysPath: path.optional(),
    sphereId: z.number().optional(),
    ibeaconUuid: text.optional(),
    ...placeText,
  }),
  'sites.import': z.strictObject({ path, name: text.optional(), keysPath: path.optional() }),
  'sites.select': site,
  'sites.setPlace': site.extend(placeText),
  'sites.exportKeys': site.extend({ path, overwrite: z.boolean().optional() }),
  'sites.exportCloud': site.extend({
    path,
    account: z.union([
      z.strictObject({ email: text, password: text, firstName: text.optional() }),
      z.strictObject({ id: text }),
    ]),
    overwrite: z.boolean().optional(),
  }),
  'sites.release': site.extend({ stoneId: z.int(), simulated: z.boolean() }),

  'devices.act': device.extend({ action: switchAction }),
  'devices.readMac': device,

  'plan.load': planFile.extend({ fileName: text }),
  'plan.preview': planFile,
  'plan.export': z.strictObject({ format: z.enum(PLAN_FORMATS) }),
  'plan.unload': none,
  'plan.loadEmpty': none,
  'plan.bringBack': none,
  'plan.draft': none,
  'plan.edit': z.strictObject({ cells: z.array(planCells).max(MAX_EDITED_ROWS), basedOn: text }),
  'plan.assign': z.strictObject({ row, mac: z.string().max(MAX_CELL_LENGTH), basedOn: text }),
  'plan.readPasted': z.strictObject({ text: z.string().max(MAX_PASTE_LENGTH), field: planField }),
  'plan.applyLabels': none,
  'queue.start': z.strictObject({
    leave: z.enum(LEAVE_STATES),
    recheck: z.boolean().optional(),
    handBack: z.boolean().optional(),
    allowDangerous: z.boolean().optional(),
  }),
  'queue.pause': none,
  'queue.resume': none,
  'queue.cancel': none,
  'queue.retry': z.strictObject({ row }),
  'queue.allowUnencrypted': z.strictObject({ row }),
  'queue.skip': z.strictObject({ row }),
  'walk.identify': device,
  'walk.reject': device,
  'walk.startOver': none,
  'walk.confirm': device.extend({ row }),

  'additions.add': z.strictObject({
    stones: z.array(stoneToAdd).min(1).max(MAX_STONE_ID),
    leave: z.enum(LEAVE_STATES),
  }),
  'additions.control': z.union([
    z.strictObject({ type: z.enum(['pause', 'resume', 'cancel']) }),
    z.strictObject({ type: z.enum(['retry', 'skip']), row }),
  ]),
  'additions.allowUnencrypted': z.strictObject({ row }),
  'additions.clear': none,
}

/** The requests that answer with more than success. */
export interface Results {
  'files.choose': string | null
  'files.list': FolderListing
  'sites.create': ImportResult
  'sites.import': ImportResult[]
  'sites.setPlace': { site: Site; warnings: string[] }
  'sites.exportKeys': Site
  'sites.exportCloud': CloudExportResult
  'plan.preview': PlanPreview
  'plan.export': { fileName: string; base64: string; stones: number; leftOut: string[] }
  'devices.readMac': string
  'plan.draft': Draft
  'plan.edit': Review
  'plan.readPasted': Pasted
}

export const TOPICS = {
  app: none,
  site: none,
  devices: none,
  plan: none,
  planSetAside: none,
  additions: none,
}

/** The topics. Each event holds a topic's whole present value, not a change to it. */
export interface Events {
  app: AppState
  site: SiteDetails | null
  devices: NamedDevice[]
  plan: LoadedPlan | null
  planSetAside: PlanSetAside | null
  additions: AdditionsView | null
}

export declare const answers: { results: Results; events: Events }
