import type { Clock } from '../../support/clock.ts'
import type { BrokerLogin, Dial } from './broker.ts'
import type { BridgeStore } from './store.ts'
import { onConnection } from './uplink.ts'

/** Clears every retained message that these bridges left, which removes their stones from Home Assistant. */
export async function withdrawAll(
  stores: BridgeStore[],
  dial: Dial,
  login: BrokerLogin,
  clock: Clock,
): Promise<number> {
  const { signal } = new AbortController()
  const connection = await dial(login, {
    clientId: `crownstone${process.pid}clear`,
    onMessage: () => {},
    signal,
  })
  let count = 0
  try {
    for (const store of stores.filter((one) => one.topics().length > 0)) {
      store.claim(clock.now())
      try {
        const topics = store.topics()
        for (const topic of topics)
          await onConnection(clock, connection, connection.publish({ topic, payload: '', retain: true }))
        store.changeTopics([], topics)
        count += topics.length
      } finally {
        store.release()
      }
    }
  } finally {
    connection.destroy()
  }
  return count
}
