import { defineStore } from 'pinia'
import { reactive, ref, watch } from 'vue'
import type { NamedDevice, SwitchAction } from '../../shared/api/devices.ts'
import { request } from '../api/client.ts'
import { intensityOf, labelOf } from '../devices/describe.ts'
import { useApp } from '../shell/app-store.ts'
import { byText, matchesSearch } from '../ui/search.ts'
import { useToasts } from '../ui/toasts.ts'
import { isNew, isOfSite, searchFields, statusOf } from './stone.ts'
import type { Stone } from './stone.ts'

type SortValue = string | number | null | undefined

interface Column {
  label: string
  value(stone: Stone): SortValue
  numeric?: boolean
  /** Whether the first click puts the largest on top. */
  descending?: boolean
}

export const COLUMNS: Column[] = [
  { label: 'Name', value: ({ record }) => record?.name },
  { label: 'Address', value: ({ mac }) => mac },
  { label: 'Status', value: (stone) => statusOf(stone).label },
  { label: 'Id', value: ({ stoneId, device }) => stoneId ?? device?.claimedId, numeric: true },
  { label: 'Signal', value: ({ device }) => device?.rssi, descending: true },
  { label: 'Power', value: ({ device }) => device?.state?.powerW, numeric: true, descending: true },
  { label: 'Chip', value: ({ device }) => device?.state?.temperatureC, numeric: true, descending: true },
  { label: 'Switch', value: ({ device }) => device && intensityOf(device), descending: true },
]

export const FILTERS = [
  { value: 'all', label: 'All', test: () => true },
  { value: 'site', label: 'This site', test: isOfSite },
  { value: 'new', label: 'New', test: isNew },
  { value: 'other', label: 'Other', test: (stone: Stone) => !isOfSite(stone) && !isNew(stone) },
] as const
type Filter = (typeof FILTERS)[number]['value']

/** Missing values go last in either direction. */
function compare(a: SortValue, b: SortValue, direction: number): number {
  if (a === null || a === undefined) return b === null || b === undefined ? 0 : 1
  if (b === null || b === undefined) return -1
  return direction * (typeof a === 'number' ? a - Number(b) : byText(a, String(b)))
}

/** How the table is arranged, and what is ticked in it. It outlives the screen, but not the site. */
export const useStoneTable = defineStore('stone table', () => {
  const app = useApp()
  const toasts = useToasts()
  const search = ref('')
  const filter = ref<Filter>('all')
  const room = ref<string | null>(null)
  const sort = reactive({ label: 'Name', descending: false })
  const ticked = reactive(new Set<string>())
  /** The profile that the user came to apply. */
  const profile = ref<string | null>(null)
  const busyIds = reactive(new Set<string>())

  /** Starts afresh on these stones. */
  function show(view: { filter?: Filter; room?: string | null; ticked?: Stone[] } = {}): void {
    search.value = ''
    filter.value = view.filter ?? 'all'
    room.value = view.room ?? null
    profile.value = null
    ticked.clear()
    for (const { key } of view.ticked ?? []) ticked.add(key)
  }
  watch(
    () => app.site?.id,
    () => show(),
  )

  function sortBy({ label, descending = false }: Column): void {
    sort.descending = sort.label === label ? !sort.descending : descending
    sort.label = label
  }

  function arrange(stones: Stone[]): Stone[] {
    const { test } = FILTERS.find(({ value }) => value === filter.value)!
    const { value } = COLUMNS.find(({ label }) => label === sort.label)!
    return stones
      .filter((stone) => test(stone) && (room.value === null || stone.room === room.value))
      .filter((stone) => matchesSearch(search.value, searchFields(stone)))
      .sort((a, b) => compare(value(a), value(b), sort.descending ? -1 : 1) || (a.key < b.key ? -1 : 1))
  }

  async function act(device: NamedDevice, action: SwitchAction): Promise<void> {
    if (busyIds.has(device.id)) return
    busyIds.add(device.id)
    try {
      await request('devices.act', { deviceId: device.id, action })
    } catch (error) {
      toasts.showError(error, labelOf(device))
    } finally {
      busyIds.delete(device.id)
    }
  }

  return { search, filter, room, sort, ticked, profile, busyIds, show, sortBy, arrange, act }
})
