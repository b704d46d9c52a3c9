/** Asset filters as users write them, and the assets that the stones report. */
import type { AdStructure } from '../protocol/ad-structures.ts'
import type { FilterMetadata } from '../protocol/filters/filter.ts'

/** More than any filter holds, so that a long list can be loaded and then shortened. */
export const MAX_LIST_ITEMS = 1000
export const MAX_ITEM_TEXT = 100
export const MAX_LIST_BYTES = 1024 * 1024

export const ITEM_FORMATS = ['mac', 'text', 'hex', 'companyId'] as const
export type ItemFormat = (typeof ITEM_FORMATS)[number]

export interface FilterItem {
  value: string
  /** What the asset is called. It stays on this computer. */
  name?: string
}

export interface FilterDefinition extends FilterMetadata {
  id: number
  name: string
  /** How the items are spelled. */
  format: ItemFormat
  items: FilterItem[]
}

export interface ItemList {
  items: FilterItem[]
  warnings: string[]
}

/** What marks a stone's set of filters. */
export interface FiltersVersion {
  masterVersion: number
  masterCrc: number
}

export interface UploadResult extends FiltersVersion {
  /** False when the stone had these filters already. */
  committed: boolean
  uploaded: number[]
  removed: number[]
}

/**
 * - `synchronised`: it holds the site's filters;
 * - `different`: it holds others, or none;
 * - `newer`: it holds others under a version that beats the last upload, and will spread them;
 * - `unsupported`: its firmware has no filters.
 */
export type SyncStatus = 'synchronised' | 'different' | 'newer' | 'unheard' | 'unsupported'

export interface StoneSync {
  stoneId: number
  name: string | null
  room: string | null
  status: SyncStatus
  masterVersion: number | null
  masterCrc: number | null
  heardAt: number | null
}

export interface FiltersView {
  filters: FilterDefinition[]
  lastUpload: (FiltersVersion & { at: number }) | null
  /** Counts the commands of the upload under way. */
  progress: { done: number; total: number } | null
  dongleConnected: boolean
  stones: StoneSync[]
}

/** Any Bluetooth device in range of this computer, with its last few different packets. */
export interface Advertiser {
  id: string
  mac: string | null
  name: string | null
  rssi: number
  packets: { type: AdStructure['type']; hex: string }[][]
}

export interface AssetSignal {
  stoneId: number
  stone: string | null
  room: string | null
  /** In dBm, smoothed. */
  rssi: number
  /** 37 to 39; null when the stone does not say. */
  channel: number | null
  lastSeen: number
}

export interface Asset {
  /** The MAC address, or the asset id as six hex digits in the order of the wire. */
  id: string
  kind: 'mac' | 'assetId'
  /** From the filter's list. */
  name: string | null
  /** For an id report, while the site's filters are the uploaded ones. */
  filterIds: number[]
  nearest: AssetSignal
  lastSeen: number
  reports: number
}

export interface AssetDetails extends Asset {
  /** Strongest first. */
  signals: AssetSignal[]
  /** The changes of its nearest stone, newest first. */
  moves: { at: number; stoneId: number; stone: string | null; room: string | null }[]
}

export interface AssetsView {
  connected: boolean
  simulated: boolean
  assets: Asset[]
  /** How many were forgotten to make room for others. */
  dropped: number
}
