/** The stone's end of one link. */
import type { Characteristic } from '../radio/radio.ts'
import type { AirConnection, Central } from './air.ts'

export interface GattServer {
  readonly characteristics: readonly Characteristic[]
  read(uuid: string): Uint8Array
  write(uuid: string, data: Uint8Array): void
  /** The central wrote to a notification descriptor. */
  onSubscription?(): void
  onClose?(): void
}

interface Surroundings {
  hanging(): boolean
  losesPacket(): boolean
  serve(connection: Connection): GattServer
}

export class Connection implements AirConnection {
  private isOpen = true
  /** Silences what is still on its way once the central itself has hung up. */
  private centralLeft = false
  private readonly subscriptions = new Set<string>()
  private readonly server: GattServer

  constructor(
    private readonly central: Central,
    private readonly surroundings: Surroundings,
  ) {
    this.server = surroundings.serve(this)
  }

  get open(): boolean {
    return this.isOpen
  }

  get characteristics(): readonly Characteristic[] {
    return this.server.characteristics
  }

  get responsive(): boolean {
    return this.isOpen && !this.surroundings.hanging()
  }

  read(uuid: string): Uint8Array {
    return this.responsive ? Uint8Array.from(this.server.read(uuid)) : new Uint8Array(0)
  }

  write(uuid: string, data: Uint8Array): void {
    if (this.responsive) this.server.write(uuid, Uint8Array.from(data))
  }

  setNotifying(uuid: string, enabled: boolean): void {
    if (!this.responsive) return
    if (enabled) this.subscriptions.add(uuid)
    else this.subscriptions.delete(uuid)
    this.server.onSubscription?.()
  }

  disconnect(): void {
    this.centralLeft = true
    this.close()
  }

  isSubscribed(uuid: string): boolean {
    return this.isOpen && this.subscriptions.has(uuid)
  }

  notify(uuid: string, data: Uint8Array): void {
    if (!this.responsive || !this.isSubscribed(uuid) || this.surroundings.losesPacket()) return
    this.tell(() => this.central.onNotification(uuid, data))
  }

  /** The stone hangs up (`remote`), or falls silent (`timeout`). */
  end(reason: 'remote' | 'timeout'): void {
    if (!this.isOpen) return
    this.close()
    this.tell(() => this.central.onDisconnect(reason))
  }

  private close(): void {
    if (!this.isOpen) return
    this.isOpen = false
    this.server.onClose?.()
  }

  /** After the central's current call, and without the cost of a timer. */
  private tell(message: () => void): void {
    queueMicrotask(() => {
      if (!this.centralLeft) message()
    })
  }
}
