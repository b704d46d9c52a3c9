import { toStudioError } from '../../../shared/api/errors.ts'
import type { StudioError } from '../../../shared/api/errors.ts'
import { MAX_NOTIFICATIONS_SHOWN, MAX_WATCH_SECONDS } from '../../../shared/api/v0-panels.ts'
import type { V0Notification, WatchSubject, WatchView } from '../../../shared/api/v0-panels.ts'
import { requireV0 } from '../../ble/legacy/v0-connection.ts'
import type { V0Connection } from '../../ble/legacy/v0-connection.ts'
import type { StoneSession } from '../../stone/session.ts'
import type { Cancel, Clock } from '../../support/clock.ts'
import { Limiter } from '../../support/limiter.ts'
import { subscribeTo } from './v0-states.ts'

type Visit = <T>(deviceId: string, work: (stone: StoneSession) => Promise<T>) => Promise<T>

export interface Watch {
  /** True once notifications are on, and false if the watch ended before. */
  started: Promise<boolean>
  /** Rejects when the stone could not be watched, or the link was lost. */
  ended: Promise<void>
  stop: Cancel
}

interface Held extends Watch {
  stone?: V0Connection
  turns: Limiter
}

/** Connections to stones of firmware 0.4. A stone takes only one, so work on a watched stone shares the watch's. */
export class V0Lines {
  private readonly held = new Map<string, Held>()

  constructor(
    private readonly connect: Visit,
    private readonly clock: Clock,
  ) {}

  async visit<T>(deviceId: string, work: (stone: V0Connection) => Promise<T>): Promise<T> {
    const held = this.held.get(deviceId)
    const isShared = held && (await held.started) && this.held.get(deviceId) === held
    if (isShared) return held.turns.run(() => work(held.stone!))
    return this.connect(deviceId, (stone) => work(requireV0(stone)))
  }

  /** Stays connected for this long, or until it is stopped. It takes over from an earlier watch of the stone. */
  watch(
    deviceId: string,
    subject: WatchSubject,
    listener: (notification: V0Notification) => void,
    seconds = MAX_WATCH_SECONDS,
  ): Watch {
    this.held.get(deviceId)?.stop()
    let onStarted!: (started: boolean) => void
    let onStop!: (reason?: StudioError) => void
    const started = new Promise<boolean>((resolve) => (onStarted = resolve))
    const stopped = new Promise<StudioError | undefined>((resolve) => (onStop = resolve))
    const stop = (reason?: StudioError): void => {
      if (this.held.get(deviceId) === held) this.held.delete(deviceId)
      onStop(reason)
    }

    const listen = async (session: StoneSession): Promise<void> => {
      const stone = (held.stone = requireV0(session))
      const stops = await subscribeTo(stone, subject, (heard) => listener({ at: this.clock.now(), ...heard }))
      void stone.link.closed.then(stop)
      const cancelTimer = this.clock.after(Math.min(seconds, MAX_WATCH_SECONDS) * 1000, () => stop())
      onStarted(true)
      const lost = await stopped
      cancelTimer()
      if (lost) throw lost
      // After the work that shares the link.
      await held.turns.run(async () => {
        for (const stopOne of stops) await stopOne()
      })
    }
    const ended = Promise.resolve()
      .then(() => this.connect(deviceId, listen))
      .finally(() => {
        stop()
        onStarted(false)
      })
    const held: Held = { started, ended, stop: () => stop(), turns: new Limiter() }
    this.held.set(deviceId, held)
    return held
  }

  /** A watch for a screen, which keeps the latest notifications. */
  view(deviceId: string, subject: WatchSubject): { read(): WatchView; close: Cancel } {
    const view: WatchView = { status: 'connecting', error: null, notifications: [] }
    let count = 0
    const { started, ended, stop } = this.watch(deviceId, subject, (notification) => {
      view.notifications = [{ id: ++count, ...notification }, ...view.notifications].slice(
        0,
        MAX_NOTIFICATIONS_SHOWN,
      )
    })
    void started.then((isOn) => isOn && (view.status = 'listening'))
    void ended
      .catch((error: unknown) => (view.error = toStudioError(error).toJSON()))
      .then(() => (view.status = 'ended'))
    return { read: () => view, close: stop }
  }

  stopAll(): void {
    for (const { stop } of [...this.held.values()]) stop()
  }
}
