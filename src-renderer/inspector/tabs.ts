const OVERVIEW = { value: 'overview', label: 'Overview' } as const
const LAST = [
  { value: 'gatt', label: 'GATT' },
  { value: 'waveform', label: 'Waveform' },
  { value: 'console', label: 'Console' },
] as const

export const TABS = [
  OVERVIEW,
  { value: 'switchHistory', label: 'Switch history' },
  { value: 'behaviours', label: 'Stored rules' },
  { value: 'microapps', label: 'Microapp' },
  ...LAST,
] as const

export const V0_TABS = [
  OVERVIEW,
  { value: 'states', label: 'Switch and states' },
  { value: 'tracked', label: 'Tracked' },
  { value: 'scan', label: 'Scan' },
  { value: 'schedule', label: 'Schedule' },
  { value: 'mesh', label: 'Mesh' },
  ...LAST,
] as const

export type Tab = (typeof TABS | typeof V0_TABS)[number]['value']
