import type { Site } from '../../shared/api/sites.ts'
import type { Scanner } from '../ble/scanner.ts'
import type { StoneLinks } from '../ble/stone-links.ts'
import type { KnownKeys } from '../crypto/keys.ts'
import type { TappedRadio } from '../radio/tapped-radio.ts'
import type { Clock } from '../support/clock.ts'
import type { Ledger } from '../workspace/ledger.ts'
import type { Workspace } from '../workspace/workspace.ts'
import type { DeviceList } from './monitor/device-list.ts'

/** What every job works with. */
export interface Tools {
  workspace: Workspace
  radio: TappedRadio
  scanner: Scanner
  devices: DeviceList
  links: StoneLinks
  clock: Clock
}

/** A site whose keys are open. */
export interface OpenSite {
  site: Site
  keys: KnownKeys
  /** By default the simulated ledger while the radio is the simulator, else the real one. */
  ledger(simulated?: boolean): Ledger
}
