import type { LegacyServiceData } from '../../shared/protocol/legacy/service-data.ts'
import type { ServiceData } from '../../shared/protocol/service-data.ts'

/** Changed packets in a row that must carry the validation byte and one id. */
const REQUIRED_PACKETS = 3

/** Decides whether one sender holds our service data key. A single packet cannot tell. */
export class Validator {
  private claimedId: number | null = null
  private matches = 0

  /** The sender's own id, once it is validated. */
  get stoneId(): number | null {
    return this.matches >= REQUIRED_PACKETS ? this.claimedId : null
  }

  /** Takes each changed packet, and says whether it may be believed. */
  check(packet: ServiceData | LegacyServiceData): boolean {
    if (packet.mode === 'setup' || packet.kind === 'undecryptable') {
      this.restart(null)
    } else if (packet.kind === 'error') {
      // It has no validation byte, so it proves nothing, and a wrong key makes one in 256.
      if (packet.stoneId !== this.claimedId) this.restart(null)
      return this.stoneId !== null
    } else if (packet.kind !== 'externalState' && packet.kind !== 'externalError') {
      if (packet.stoneId !== this.claimedId) this.restart(packet.stoneId!)
      this.matches++
    }
    return true
  }

  private restart(claimedId: number | null): void {
    this.claimedId = claimedId
    this.matches = 0
  }
}
