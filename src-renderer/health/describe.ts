import type { FindingKind, FindingStone, Severity } from '../../shared/api/health.ts'

export const TONES: Record<Severity, string> = { critical: 'danger', warning: 'warning', info: 'info' }

const INSPECTOR = { path: '/inspector', label: 'Inspector' }
const SETTINGS = { path: '/settings', label: 'Settings' }
const DEVICES = { path: '/devices', label: 'Devices' }
const MESH_MAP = { path: '/mesh-map', label: 'Mesh map' }

/** Where each finding is mended, or looked into. */
export const SCREENS: Record<FindingKind, { path: string; label: string }> = {
  softFuse: INSPECTOR,
  dimmerFailure: INSPECTOR,
  hot: { path: '/charts', label: 'Charts' },
  weakSignal: DEVICES,
  silent: DEVICES,
  clockUnset: INSPECTOR,
  clockDrift: INSPECTOR,
  reboots: INSPECTOR,
  duplicateId: SETTINGS,
  mixedFirmware: { path: '/firmware', label: 'Firmware' },
  profileDrift: SETTINGS,
  guessableKeys: { path: '/sites', label: 'Sites and keys' },
  meshOneWay: MESH_MAP,
  meshLostReports: MESH_MAP,
  meshIsolated: MESH_MAP,
  meshSplit: MESH_MAP,
}

const NAMES_SHOWN = 6

export function namesOf(stones: FindingStone[]): string {
  if (stones.length === 0) return 'The whole site'
  const names = stones.slice(0, NAMES_SHOWN).map(({ name }) => name)
  const rest = stones.length - names.length
  return names.join(', ') + (rest > 0 ? ` and ${rest} more` : '')
}
