import type { Finding, FindingKind, Severity } from '../../shared/api/health.ts'
import { stonePath } from '../stones/address.ts'
import type { StoneRef } from '../stones/address.ts'
import { STONE_TABS } from '../stones/tabs.ts'
import type { StoneTab } from '../stones/tabs.ts'

export const TONES: Record<Severity, string> = { critical: 'danger', warning: 'warning', info: 'info' }

interface Place {
  path: string
  label: string
}

const CLOCKS = { path: '/clocks', label: 'Clock and sun' }
const MESH_MAP = { path: '/mesh-map', label: 'Mesh map' }

/** Where each finding is mended, or looked into: a tab of its stone's page, or a screen. */
const PLACES: Record<FindingKind, StoneTab | Place> = {
  softFuse: 'inspector',
  dimmerFailure: 'inspector',
  hot: 'charts',
  weakSignal: 'charts',
  silent: 'charts',
  clockUnset: CLOCKS,
  clockDrift: CLOCKS,
  rulesStopped: CLOCKS,
  sunStale: CLOCKS,
  reboots: 'inspector',
  duplicateId: 'settings',
  mixedFirmware: { path: '/installation/firmware', label: 'Firmware' },
  profileDrift: 'settings',
  behaviourDrift: 'rules',
  guessableKeys: { path: '/sites', label: 'Sites and keys' },
  meshOneWay: MESH_MAP,
  meshLostReports: MESH_MAP,
  meshIsolated: MESH_MAP,
  meshSplit: MESH_MAP,
}

/** Of two stones with one id, the last is the one without a record. */
export function placeOf({ kind, stones }: Finding, stone: StoneRef | undefined = stones.at(-1)): Place {
  const place = PLACES[kind]
  if (typeof place !== 'string') return place
  return stone
    ? { path: stonePath(stone, place), label: STONE_TABS[place] }
    : { path: '/stones', label: 'Stones' }
}

export const findingKey = ({ kind, stones }: Finding): string =>
  [kind, ...stones.map(({ stoneId, deviceId }) => `${stoneId} ${deviceId}`)].join()
