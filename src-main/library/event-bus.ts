import { StudioError } from '../../shared/api/errors.ts'
import type { ScanData } from './scan-data.ts'

export const BleTopics = {
  /** Every advertisement of any Crownstone. */
  rawAdvertisement: 'rawAdvertisement',
  /** Those of stones that hold your keys, or are in setup or DFU mode. */
  advertisement: 'advertisement',
  /** As `advertisement`, without the repeats. */
  newDataAvailable: 'newDataAvailable',
} as const
export type BleTopic = keyof typeof BleTopics

type Listener = (data: ScanData) => void

export class EventBus {
  private readonly subscriptions = new Map<number, { topic: BleTopic; listener: Listener }>()
  private lastId = 0

  /** Returns the id that `unsubscribe` takes. */
  subscribe(topic: BleTopic, listener: Listener): number {
    if (!Object.hasOwn(BleTopics, topic)) {
      throw new StudioError('INVALID_INPUT', `There is no topic "${topic}".`, 'Use one of BleTopics.')
    }
    this.subscriptions.set(++this.lastId, { topic, listener })
    return this.lastId
  }

  once(topic: BleTopic, listener: Listener): number {
    const id = this.subscribe(topic, (data) => {
      this.unsubscribe(id)
      listener(data)
    })
    return id
  }

  unsubscribe(id: number): void {
    this.subscriptions.delete(id)
  }

  /** A listener that throws stops neither the scan nor the others; its error becomes a process warning. */
  emit(topic: BleTopic, data: ScanData): void {
    for (const [id, subscription] of [...this.subscriptions]) {
      if (subscription.topic !== topic || !this.subscriptions.has(id)) continue
      try {
        subscription.listener(data)
      } catch (error) {
        process.emitWarning(error instanceof Error ? error : String(error))
      }
    }
  }
}

/** Carries the events of every `CrownstoneBle`, as in Python. Each one also has a bus of its own, `events`. */
export const BleEventBus = new EventBus()
