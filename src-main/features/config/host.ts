import type { NamedDevice } from '../../../shared/api/devices.ts'
import type { StoneSession } from '../../stone/session.ts'
import type { OpenSite, Tools } from '../context.ts'

/** What this service needs of the studio. */
export interface ConfigHost {
  tools: Tools
  openSite: OpenSite | null
  requireSite(): OpenSite
  namedDevices(): NamedDevice[]
  /** A dongle can be simulated while the radio is real, and each has its own records. */
  isSimulated(deviceId: string): boolean
  visit<T>(deviceId: string, work: (stone: StoneSession) => Promise<T>): Promise<T>
}
