import { defineStore } from 'pinia'
import { reactive, ref } from 'vue'
import { belongsToSite } from '../../shared/api/devices.ts'
import type { NamedDevice, SwitchAction } from '../../shared/api/devices.ts'
import { request } from '../api/client.ts'
import { matchesSearch } from '../ui/search.ts'
import { useToasts } from '../ui/toasts.ts'
import { groupOf, GROUPS, intensityOf, labelOf, typeNameOf } from './describe.ts'

type SortValue = string | number | null | undefined

interface Column {
  label: string
  value(device: NamedDevice): SortValue
  numeric?: boolean
  /** Whether the first click puts the largest on top. */
  descending?: boolean
}

export const COLUMNS: Column[] = [
  { label: 'Name', value: (device) => device.name },
  { label: 'Address', value: (device) => device.mac },
  { label: 'Status', value: (device) => Object.keys(GROUPS).indexOf(groupOf(device)) },
  { label: 'Id', value: (device) => device.stoneId ?? device.claimedId, numeric: true },
  { label: 'Signal', value: (device) => device.rssi, descending: true },
  { label: 'Power', value: (device) => device.state?.powerW, numeric: true, descending: true },
  { label: 'Chip', value: (device) => device.state?.temperatureC, numeric: true, descending: true },
  { label: 'Switch', value: intensityOf, descending: true },
]

export const FILTERS = [
  { value: 'all', label: 'All', test: () => true },
  { value: 'site', label: 'This site', test: belongsToSite },
  { value: 'new', label: 'New', test: (device: NamedDevice) => device.mode === 'setup' },
  {
    value: 'other',
    label: 'Other',
    test: (device: NamedDevice) => !belongsToSite(device) && device.mode !== 'setup',
  },
] as const

const collator = new Intl.Collator(undefined, { numeric: true })

/** Missing values go last in either direction. */
function compare(a: SortValue, b: SortValue, direction: number): number {
  if (a === null || a === undefined) return b === null || b === undefined ? 0 : 1
  if (b === null || b === undefined) return -1
  return direction * (typeof a === 'number' ? a - Number(b) : collator.compare(a, String(b)))
}

export const useDevices = defineStore('devices', () => {
  const toasts = useToasts()
  const search = ref('')
  const filter = ref<(typeof FILTERS)[number]['value']>('all')
  const sort = reactive({ label: 'Name', descending: false })
  const busyIds = reactive(new Set<string>())

  function sortBy({ label, descending = false }: Column): void {
    sort.descending = sort.label === label ? !sort.descending : descending
    sort.label = label
  }

  function arrange(devices: NamedDevice[]): NamedDevice[] {
    const { test } = FILTERS.find(({ value }) => value === filter.value)!
    const { value } = COLUMNS.find(({ label }) => label === sort.label)!
    const searched = (device: NamedDevice): boolean =>
      matchesSearch(search.value, [
        device.name,
        device.room,
        device.mac,
        device.stoneId ?? device.claimedId ?? null,
        typeNameOf(device),
      ])
    return devices
      .filter((device) => test(device) && searched(device))
      .sort((a, b) => compare(value(a), value(b), sort.descending ? -1 : 1) || (a.id < b.id ? -1 : 1))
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

  return { search, filter, sort, busyIds, sortBy, arrange, act }
})
