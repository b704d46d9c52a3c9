import { StudioError } from '../../shared/api/errors.ts'
import { canTakeOverSphere } from '../../shared/api/maintenance.ts'
import type { Site } from '../../shared/api/sites.ts'
import { Ledger } from './ledger.ts'
import type { Workspace } from './workspace.ts'

export type SphereIdentity = Pick<Site, 'sphereId' | 'ibeaconUuid'>

/** Only for a site without stones, since those would be left behind in the old sphere. */
export function takeOverSphere(workspace: Workspace, site: Site, sphere: SphereIdentity): void {
  workspace.database.transaction(() => {
    if (!canTakeOverSphere(site, new Ledger(workspace, site, false).list())) {
      throw new StudioError(
        'WRONG_STATE',
        "Only a site with imported keys and no stones can take over a stone's sphere id and UUID.",
        'Adopt the stone without that, or make a new site from the key file.',
      )
    }
    workspace.database.run(
      'UPDATE sites SET sphere_id = ?, ibeacon_uuid = ? WHERE id = ?',
      sphere.sphereId,
      sphere.ibeaconUuid,
      site.id,
    )
  })
}
