/** Asset filters and tracking. */
import { z } from 'zod'
import { MAX_FILTERS } from '../../protocol/filters/store.ts'
import { ITEM_FORMATS, MAX_ITEM_TEXT, MAX_LIST_ITEMS } from '../assets.ts'
import type { Advertiser, AssetDetails, AssetsView, FiltersView, ItemList, UploadResult } from '../assets.ts'
import { none, path, text } from './fields.ts'

const byte = z.int().min(0).max(255)
// A line break would split an item in two in the editor.
const label = z
  .string()
  .max(MAX_ITEM_TEXT)
  .regex(/^\P{Cc}*$/u)
const filterId = z
  .int()
  .min(0)
  .max(MAX_FILTERS - 1)

const selector = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('mac') }),
  z.strictObject({ type: z.literal('adData'), adType: byte }),
  z.strictObject({ type: z.literal('maskedAdData'), adType: byte, mask: z.uint32().min(1) }),
])

/** Also the form in the workspace and in a filter file. */
export const filterDefinition = z.strictObject({
  id: filterId,
  name: label,
  filterType: z.enum(['exactMatch', 'cuckoo']),
  exclude: z.boolean(),
  profileId: byte,
  input: selector,
  output: z.discriminatedUnion('type', [
    z.strictObject({ type: z.literal('mac') }),
    z.strictObject({ type: z.literal('assetId'), basedOn: selector }),
    z.strictObject({ type: z.literal('none') }),
  ]),
  format: z.enum(ITEM_FORMATS),
  items: z.array(z.strictObject({ value: label, name: label.optional() })).max(MAX_LIST_ITEMS),
})

export const REQUESTS = {
  /** `replaces` is the id under which the filter was saved before. */
  'filters.save': z.strictObject({ filter: filterDefinition, replaces: filterId.optional() }),
  'filters.remove': z.strictObject({ id: filterId }),
  'filters.readList': z.strictObject({ path, format: z.enum(ITEM_FORMATS) }),
  'filters.import': z.strictObject({ path, replace: z.boolean().optional() }),
  'filters.export': z.strictObject({ path, overwrite: z.boolean().optional() }),
  /** Without a device it goes through the dongle. */
  'filters.upload': z.strictObject({ deviceId: text.optional(), replaceUnknown: z.boolean().optional() }),
  'assets.clear': none,
}

export interface Results {
  'filters.readList': ItemList
  'filters.upload': UploadResult
}

export const TOPICS = { filters: none, advertisers: none, assets: none, asset: z.strictObject({ id: text }) }

export interface Events {
  filters: FiltersView | null
  advertisers: Advertiser[]
  assets: AssetsView
  asset: AssetDetails | null
}

export declare const answers: { results: Results; events: Events }
