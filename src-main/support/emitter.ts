import type { Cancel } from './clock.ts'

/** An object each, so that one function can be subscribed twice and each subscription ends alone. */
interface Subscription<T> {
  listener: (value: T) => void
  ended: boolean
}

/** One typed event. */
export class Emitter<T = void> {
  /** Replaced and never changed, so that `emit` needs no copy to let its listeners come and go. */
  private subscriptions: readonly Subscription<T>[] = []

  get listenerCount(): number {
    return this.subscriptions.length
  }

  on(listener: (value: T) => void): Cancel {
    const subscription = { listener, ended: false }
    this.subscriptions = [...this.subscriptions, subscription]
    return () => {
      subscription.ended = true
      this.subscriptions = this.subscriptions.filter(({ ended }) => !ended)
    }
  }

  emit(value: T): void {
    for (const { listener, ended } of this.subscriptions) if (!ended) listener(value)
  }
}
