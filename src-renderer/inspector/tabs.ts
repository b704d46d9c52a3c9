export const TABS = [
  { value: 'overview', label: 'Overview' },
  { value: 'switchHistory', label: 'Switch history' },
  { value: 'behaviours', label: 'Behaviours' },
  { value: 'microapps', label: 'Microapps' },
  { value: 'gatt', label: 'GATT' },
  { value: 'waveform', label: 'Waveform' },
  { value: 'console', label: 'Console' },
] as const

export type Tab = (typeof TABS)[number]['value']
