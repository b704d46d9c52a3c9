/** A site's last map, in the workspace. Real and simulated maps are kept apart. */
import { StudioError } from '../../../shared/api/errors.ts'
import { MESH_MAP_VERSION, meshMap } from '../../../shared/api/mesh-map.ts'
import type { MeshMap } from '../../../shared/api/mesh-map.ts'
import type { Workspace } from '../../workspace/workspace.ts'
import { EVIDENCE_LIFETIME_MS } from './evidence.ts'

const OUTDATED_MS = 24 * 3600_000

const keyOf = (siteId: string, simulated: boolean): string =>
  `meshMap/${siteId}/${simulated ? 'simulated' : 'real'}`

/** A damaged map counts as none: the next survey makes a new one. */
export function readKeptMap(workspace: Workspace, siteId: string, simulated: boolean): MeshMap | null {
  const stored = workspace.setting<{ version?: number } | null>(keyOf(siteId, simulated))
  if ((stored?.version ?? 0) > MESH_MAP_VERSION) {
    throw new StudioError(
      'WORKSPACE_TOO_NEW',
      "This site's mesh map was stored by a newer Crownstone Studio.",
      'Update Crownstone Studio.',
    )
  }
  const map = meshMap.safeParse(stored).data
  const ids = new Set(map?.stones.map(({ stoneId }) => stoneId))
  return map?.links.every(({ from, to }) => ids.has(from) && ids.has(to)) ? map : null
}

export function keepMap(workspace: Workspace, siteId: string, map: MeshMap): void {
  workspace.database.transaction(() => {
    // Throws rather than replace a newer format.
    readKeptMap(workspace, siteId, map.simulated)
    workspace.saveSetting(keyOf(siteId, map.simulated), map)
  })
}

const wholeLists = ({ stones }: MeshMap): number =>
  stones.filter(({ neighbours }) => neighbours === 'complete' || neighbours === 'full').length

/** A short scan must not replace a survey, nor Bluetooth alone what a dongle found the same day. */
export function supersedes(live: MeshMap, kept: MeshMap | null): boolean {
  if (!kept) return true
  if (wholeLists(live) >= wholeLists(kept) && live.links.length >= kept.links.length) return true
  const isComparable = wholeLists(live) > 0 || wholeLists(kept) === 0 || live.at - kept.at > OUTDATED_MS
  return isComparable && (live.since === kept.since || live.at - live.since >= EVIDENCE_LIFETIME_MS)
}
