/** What a stone knows of the program at the other end of its UART (cs_UartConnection.cpp). */
import { PACKET_NONCE_SIZE, SESSION_NONCE_SIZE } from '../../../shared/protocol/uart/envelope.ts'
import type { UartCipher } from '../../../shared/protocol/uart/envelope.ts'
import type { HostFlags, StoneStatus } from '../../../shared/protocol/uart/packets.ts'
import { uartCipher } from '../../crypto/uart-cipher.ts'
import type { Firmware } from '../firmware.ts'

export const NO_HUB_DATA = '00'.repeat(9)

export class UartSession {
  /** From the moment that a key is set, even for a while. */
  encryptionRequired: boolean
  host: HostFlags = { encryptionRequired: false, hasBeenSetUp: false, hasInternet: false, hasError: false }
  hubData = NO_HUB_DATA
  private nonces: { incoming: Uint8Array; outgoing: Uint8Array; until: number } | undefined
  private heartbeat = { encrypted: false, until: -Infinity }

  constructor(private readonly firmware: Firmware) {
    this.encryptionRequired = firmware.states.flash.entriesOf('uartKey').length > 0
  }

  get status(): StoneStatus {
    const { mode, states } = this.firmware
    const { encryptionRequired } = this
    return {
      encryptionRequired,
      hasBeenSetUp: mode === 'normal',
      hubMode: states.get('hubMode'),
      hasError: false,
    }
  }

  /** For the service data of a hub. */
  get hubFlags(): Record<
    | 'uartAlive'
    | 'uartAliveEncrypted'
    | 'uartEncryptionRequiredByStone'
    | 'uartEncryptionRequiredByHub'
    | 'hubSetUp'
    | 'hubHasInternet'
    | 'hubHasError',
    boolean
  > {
    const { host, heartbeat } = this
    const uartAlive = this.firmware.timers.now() < heartbeat.until
    return {
      uartAlive,
      uartAliveEncrypted: uartAlive && heartbeat.encrypted,
      uartEncryptionRequiredByStone: this.encryptionRequired,
      uartEncryptionRequiredByHub: host.encryptionRequired,
      hubSetUp: host.hasBeenSetUp,
      hubHasInternet: host.hasInternet,
      hubHasError: host.hasError,
    }
  }

  noteHeartbeat(timeoutSeconds: number, encrypted: boolean): void {
    this.heartbeat = { encrypted, until: this.expiry(timeoutSeconds * 1000) }
  }

  /** Replaces both nonces, and returns the stone's. Use does not extend their life. */
  exchangeNonces(incoming: Uint8Array, timeoutMinutes: number): Uint8Array {
    const outgoing = this.firmware.chip.random.bytes(SESSION_NONCE_SIZE)
    this.nonces = { incoming, outgoing, until: this.expiry(timeoutMinutes * 60_000) }
    return outgoing
  }

  /** Null without valid nonces. A key that was never set is all zeros. */
  cipher(direction: 'incoming' | 'outgoing', keyId = 0): UartCipher | null {
    const { states, timers, chip } = this.firmware
    if (!this.nonces || timers.now() >= this.nonces.until) return null
    const key = states.read('uartKey', 'current', keyId)!
    return uartCipher(key, this.nonces[direction], () => chip.noise.bytes(PACKET_NONCE_SIZE))
  }

  /** 0 means never. */
  private expiry(timeoutMs: number): number {
    return timeoutMs === 0 ? Infinity : this.firmware.timers.now() + timeoutMs
  }
}
