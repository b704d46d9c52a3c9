/** The parts of a stone's page, by their word in its address. */
export const STONE_TABS = {
  state: 'State',
  charts: 'Charts',
  settings: 'Settings',
  rules: 'Rules',
  inspector: 'Inspector',
  packets: 'Packets',
  neighbours: 'Neighbours',
  log: 'Log',
} as const
export type StoneTab = keyof typeof STONE_TABS
