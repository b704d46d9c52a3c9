import type { StoneSession } from '../../stone/session.ts'
import type { Profiles } from '../config/profiles.ts'
import type { OpenSite, Tools } from '../context.ts'

/** What the acceptance test needs of the studio. */
export interface TestHost {
  tools: Tools
  config: { profiles: Profiles }
  requireSite(): OpenSite
  refuseWhileBusy(): void
  isSimulated(deviceId: string): boolean
  visit<T>(deviceId: string, work: (stone: StoneSession) => Promise<T>): Promise<T>
}
