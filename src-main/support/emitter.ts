import type { Cancel } from './clock.ts'

/** One typed event. */
export class Emitter<T = void> {
  private readonly listeners = new Set<(value: T) => void>()

  get listenerCount(): number {
    return this.listeners.size
  }

  on(listener: (value: T) => void): Cancel {
    // Wrapped, so that one function can be subscribed twice and each subscription ends alone.
    const subscription = (value: T): void => listener(value)
    this.listeners.add(subscription)
    return () => void this.listeners.delete(subscription)
  }

  emit(value: T): void {
    for (const listener of [...this.listeners]) {
      if (this.listeners.has(listener)) listener(value)
    }
  }
}
