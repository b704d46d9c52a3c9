import type { Device, NamedDevice } from '../../shared/api/devices.ts'
import type { Site } from '../../shared/api/sites.ts'
import type { Scanner } from '../ble/scanner.ts'
import type { StoneLinks } from '../ble/stone-links.ts'
import type { KnownKeys } from '../crypto/keys.ts'
import type { TappedRadio } from '../radio/tapped-radio.ts'
import type { StoneSession } from '../stone/session.ts'
import type { Clock } from '../support/clock.ts'
import type { Emitter } from '../support/emitter.ts'
import type { Ledger } from '../workspace/ledger.ts'
import type { Workspace } from '../workspace/workspace.ts'
import type { JobSlot } from './jobs/slot.ts'
import type { DeviceList } from './monitor/device-list.ts'
import type { Sites } from './sites/sites.ts'
import type { Visits } from './visits.ts'

/** What every job works with. */
export interface Tools {
  workspace: Workspace
  radio: TappedRadio
  scanner: Scanner
  devices: DeviceList
  links: StoneLinks
  visits: Visits
  jobs: JobSlot
  clock: Clock
}

/** A site whose keys are open. */
export interface OpenSite {
  site: Site
  keys: KnownKeys
  /** By default the simulated ledger while the radio is the simulator, else the real one. */
  ledger(simulated?: boolean): Ledger
}

/** The studio as its services see it. A service that needs another is given that one too. */
export interface Host {
  readonly tools: Tools
  readonly sites: Sites
  readonly openSite: OpenSite | null
  /** The selected site's, in which its stones' clocks run. Null means this computer's. */
  readonly timeZone: string | null
  readonly siteChanges: Emitter<OpenSite>
  requireSite(): OpenSite
  /** The stones that the radio hears, and those that the dongle knows. */
  allDevices(): Device[]
  namedDevices(): NamedDevice[]
  /** A dongle can be simulated while the radio is real, and each has its own records. */
  isSimulated(deviceId: string): boolean
  visit<T>(deviceId: string, work: (stone: StoneSession) => Promise<T>, signal?: AbortSignal): Promise<T>
}
