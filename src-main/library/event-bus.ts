import { StudioError } from '../../shared/api/errors.ts'
import { callback, parameter, readArgument, shielded } from './arguments.ts'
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

const SUBSCRIPTION = parameter<number>('what subscribe returned', Number.isInteger).optional()

export class EventBus {
  private readonly subscriptions = new Map<number, { topic: BleTopic; listener: Listener }>()
  private lastId = 0

  /** Returns the id that `unsubscribe` takes. */
  subscribe(topic: BleTopic, listener: Listener): number {
    if (typeof topic !== 'string' || !Object.hasOwn(BleTopics, topic)) {
      throw new StudioError('INVALID_INPUT', `There is no topic "${String(topic)}".`, 'Use one of BleTopics.')
    }
    const checked = readArgument('subscribe', 'listener', callback<Listener>(), listener)
    this.subscriptions.set(++this.lastId, { topic, listener: shielded(checked) })
    return this.lastId
  }

  once(topic: BleTopic, listener: Listener): number {
    readArgument('once', 'listener', callback(), listener)
    const id = this.subscribe(topic, (data) => {
      this.unsubscribe(id)
      listener(data)
    })
    return id
  }

  unsubscribe(id: number): void {
    this.subscriptions.delete(readArgument('unsubscribe', 'id', SUBSCRIPTION, id) ?? 0)
  }

  emit(topic: BleTopic, data: ScanData): void {
    for (const [id, subscription] of [...this.subscriptions]) {
      if (subscription.topic === topic && this.subscriptions.has(id)) subscription.listener(data)
    }
  }
}

/** Carries the events of every `CrownstoneBle`, as in Python. Each one also has a bus of its own, `events`. */
export const BleEventBus = new EventBus()
