/** Filters for the demo's three tags, so that its Assets screen has something to show. */
import type { FilterDefinition } from '../../../shared/api/assets.ts'
import { parseSelector } from '../../../shared/assets/selectors.ts'
import { NO_PROFILE } from '../../../shared/protocol/filters/filter.ts'
import { simulatedTagMac } from '../../simulator/site.ts'
import type { Filters } from './filters.ts'

const DEMO_FILTERS: FilterDefinition[] = [
  {
    id: 0,
    name: 'Trolleys',
    filterType: 'exactMatch',
    exclude: false,
    profileId: NO_PROFILE,
    input: parseSelector('mac'),
    output: { type: 'mac' },
    format: 'mac',
    items: [
      { value: simulatedTagMac(0), name: 'Coffee trolley' },
      { value: simulatedTagMac(1), name: 'Mail trolley' },
    ],
  },
  {
    id: 3,
    name: 'Loan equipment',
    filterType: 'cuckoo',
    exclude: false,
    profileId: NO_PROFILE,
    input: parseSelector('name'),
    output: { type: 'assetId', basedOn: parseSelector('name') },
    format: 'text',
    items: [
      { value: 'Tag 3', name: 'Projector' },
      { value: 'Tag 14', name: 'Camera' },
    ],
  },
]

/** Uploads them as a user would, once. A failure shows as filters that are not uploaded. */
export function startDemoFilters(filters: Filters): void {
  if (filters.saved.wasEdited) return
  filters.saved.import(DEMO_FILTERS)
  filters.upload().catch(() => {})
}
