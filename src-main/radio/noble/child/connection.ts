import type { StudioError } from '../../../../shared/api/errors.ts'
import type { Cancel, Clock } from '../../../support/clock.ts'
import type { LinkEvent, LinkRequest } from '../messages.ts'
import { causeOf, connectionFailed, disconnected } from '../problems.ts'
import { GattClient } from './gatt-client.ts'
import type { Adapter, ConnectParameters, Peripheral } from './noble-types.ts'
import type { Scanner } from './scanner.ts'

/** What the firmware prefers (cs_Config.h). noble's own supervision timeout is only 420 ms. */
const PARAMETERS: ConnectParameters = { minInterval: 6, maxInterval: 16, timeout: 100 }
/** Time for the controller to answer a cancel that may have had nothing to cancel. */
const SETTLE_MS = 100
/** macOS and Windows do not always confirm that they have given up on a device. */
const UNCONFIRMED_RELEASE_MS = 1500
/** How long after a failed attempt a link that opens all the same is dropped. */
const LATE_LINK_MS = 30_000

const HCI_REASONS: Record<number | string, string> = {
  0x08: 'the device went silent',
  0x13: 'the device closed it',
  0x16: 'this computer closed it',
  0x3e: 'it was never established',
}

/** One attempt to connect, and the link that comes of it. It ends with exactly one `released` event. */
export class Connection {
  readonly released: Promise<void>
  private phase: 'searching' | 'pausing' | 'connecting' | 'open' | 'failed' | 'released' = 'searching'
  /** Set once the link is to end, whoever decided it. */
  private reason: StudioError | null = null
  private peripheral: Peripheral | null = null
  private gatt: GattClient | null = null
  /** Until then the caller is still connecting, and a loss counts as a failure to connect. */
  private discovered = false
  private cancelTimer: Cancel = () => {}
  private markReleased!: () => void

  constructor(
    readonly id: string,
    private readonly adapter: Adapter,
    private readonly scanner: Scanner,
    private readonly clock: Clock,
    private readonly emit: (event: LinkEvent) => void,
  ) {
    this.released = new Promise((resolve) => (this.markReleased = resolve))
  }

  get isOpen(): boolean {
    return this.phase === 'open'
  }

  /** noble connects only to a device that this process has heard, which after a restart is none. */
  search(): void {
    this.scanner.want(this, true)
  }

  found(peripheral: Peripheral): void {
    if (this.phase !== 'searching') return
    this.phase = 'pausing'
    // Some controllers refuse to connect while they scan, and others silently end the scan.
    const paused = this.scanner.pause(this)
    this.scanner.want(this, false)
    void paused.then(() => {
      if (this.phase === 'pausing') this.connect(peripheral)
    })
  }

  request(request: LinkRequest): void {
    if (this.reason || !this.gatt) return
    if (request.type === 'discover') this.gatt.discover()
    if (request.type === 'read') this.gatt.read(request.uuid)
    if (request.type === 'write') this.gatt.write(request.uuid, request.data)
    if (request.type === 'writeWithoutResponse') this.gatt.writeBurst(request.uuid, request.packets)
    if (request.type === 'subscribe') this.gatt.subscribe(request.uuid)
  }

  /** Safe in every phase, and more than once: a second disconnect would hang noble. */
  release(cause = 'this program closed it'): void {
    if (this.reason) return
    this.reason = this.explain(cause)
    const { peripheral } = this
    if (!peripheral) return this.finish()
    if (!this.adapter.overHci) {
      // These systems have no cancel: a disconnect also ends an attempt.
      this.cancelTimer = this.clock.after(this.adapter.releaseMs ?? UNCONFIRMED_RELEASE_MS, () =>
        this.finish(),
      )
      peripheral.disconnect()
    } else if (this.phase === 'open') {
      peripheral.disconnect()
    } else {
      // The peripheral's own cancelConnect reports the outcome before the controller has decided it.
      this.adapter.noble.cancelConnect(peripheral.id)
    }
  }

  private explain(cause: string): StudioError {
    return this.discovered ? disconnected(this.id, cause) : connectionFailed(this.id, cause)
  }

  private connect(peripheral: Peripheral): void {
    this.phase = 'connecting'
    this.peripheral = peripheral
    // An earlier attempt may still be watching for a late link, and may have left these behind.
    peripheral.removeAllListeners()
    peripheral.state = 'disconnected'
    peripheral.mtu = null
    peripheral.on('connect', (error) =>
      error ? this.onRefused(peripheral, error) : this.onOpened(peripheral),
    )
    peripheral.on('disconnect', (code: number | string) => {
      // The Windows library announces a lost adapter this way; its change of state follows, with the cause.
      if (code === 'cleanup') return
      // Over HCI only a connect event ends an attempt; this would be the end of an earlier, late link.
      if (this.adapter.overHci && this.phase !== 'open') return
      this.reason ??= this.explain(HCI_REASONS[code] ?? 'the connection was lost')
      this.finish()
    })
    try {
      peripheral.connect(PARAMETERS)
    } catch (error) {
      this.onRefused(peripheral, error)
    }
  }

  private onOpened(peripheral: Peripheral): void {
    if (this.phase === 'open') return
    this.phase = 'open'
    this.scanner.resume(this)
    if (this.reason) {
      // The link won the race with the cancel.
      if (this.adapter.overHci) this.cancelTimer()
      return peripheral.disconnect()
    }
    const emit = (event: LinkEvent): void => {
      if (this.reason) return
      this.discovered = true
      this.emit(event)
    }
    this.gatt = new GattClient(peripheral, emit, (cause) => this.release(cause))
    this.emit({ type: 'reply', reply: {} })
  }

  private onRefused(peripheral: Peripheral, error: unknown): void {
    if (this.phase !== 'connecting') return
    const wasCancelled = this.reason !== null
    this.reason ??= this.explain(causeOf(error))
    if (wasCancelled || !this.adapter.overHci) return this.finish()
    // On Linux the socket retries behind noble's back when the kernel gives up, and a killed process can
    // leave an attempt behind. Either would make the controller refuse every later connect.
    this.phase = 'failed'
    this.adapter.noble.cancelConnect(peripheral.id)
    this.cancelTimer = this.clock.after(SETTLE_MS, () => this.finish())
  }

  private finish(): void {
    const { peripheral, phase } = this
    this.phase = 'released'
    this.cancelTimer()
    this.gatt?.dispose()
    peripheral?.removeAllListeners()
    if (peripheral && phase !== 'open') this.dropLateLink(peripheral)
    this.scanner.want(this, false)
    this.scanner.resume(this)
    this.emit({ type: 'released', reason: this.reason!.toJSON() })
    this.markReleased()
  }

  /** A stone takes one link at a time, so one that nobody owns would lock everyone out. */
  private dropLateLink(peripheral: Peripheral): void {
    const drop = (error: unknown): void => {
      if (!error) peripheral.disconnect()
    }
    peripheral.on('connect', drop)
    this.clock.after(LATE_LINK_MS, () => peripheral.off('connect', drop))
  }
}
