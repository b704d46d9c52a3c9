/** Scripts list the sites over and over, so this loads the workspace and none of the studio's other services. */
import { describeBackupLag } from '../../../../shared/api/backups.ts'
import type { Site } from '../../../../shared/api/sites.ts'
import { KEY_NAMES } from '../../../../shared/keys.ts'
import { Sites } from '../../../features/sites/sites.ts'
import { systemClock } from '../../../support/clock.ts'
import { defaultWorkspaceFolder, Workspace } from '../../../workspace/workspace.ts'
import type { GlobalOptions } from '../options.ts'
import { printItems, say } from '../output.ts'

export function warnOfOldBackup(site: Site): void {
  const lag = describeBackupLag(site)
  if (lag) say(`Warning for "${site.name}": ${lag} Make one with: crownstone-studio site backup NAME FILE`)
}

export function printSites(sites: Site[], json: boolean | undefined): void {
  printItems(sites, json, {
    Site: (site) => site.name,
    Sphere: (site) => site.sphereId,
    'iBeacon UUID': (site) => site.ibeaconUuid,
    'Time zone': (site) => site.timeZone,
    Keys: (site) => `${site.keyNames.length} of ${KEY_NAMES.length}`,
    Backup: (site) =>
      site.backedUpAt === null ? 'none' : new Date(site.backedUpAt).toLocaleDateString('sv'),
  })
}

export function list(options: GlobalOptions): void {
  const workspace = Workspace.open(options.workspace ?? defaultWorkspaceFolder())
  try {
    const sites = new Sites(workspace, systemClock).list()
    if (sites.length === 0) say('No sites yet. Make one with: crownstone-studio site create NAME')
    printSites(sites, options.json)
    sites.forEach(warnOfOldBackup)
  } finally {
    workspace.close()
  }
}
