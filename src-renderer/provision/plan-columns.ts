import type { PlanField } from '../../shared/api/plan.ts'

export const FIELD_LABELS: Record<PlanField, string> = {
  floor: 'Floor',
  name: 'Name',
  room: 'Room',
  mac: 'MAC address',
  id: 'Id',
  major: 'Major',
  minor: 'Minor',
  profile: 'Profile',
  behaviours: 'Rules',
}

/** The others share what is left. */
export const FIELD_WIDTHS: Partial<Record<PlanField, string>> = {
  floor: '72px',
  mac: '164px',
  id: '52px',
  major: '68px',
  minor: '68px',
  profile: '11%',
  behaviours: '11%',
}
