import { StudioError } from '../../shared/api/errors.ts'

function matches(filter, topic) {
  const pattern = filter.replaceAll('+', '[^/]+').replace('/#', '(/.*)?')
  return new RegExp(`^${pattern}$`).test(topic)
}

/** The bridge's broker port without a network, for tests on the virtual clock. It keeps the retain flag, as MQTT 5 can. */
export class MemoryBroker {
  retained = new Map()
  /** Everything that was published. */
  log = []
  isUp = true
  /** While set, what a client publishes is neither taken nor acknowledged. */
  isMute = false
  clients = new Set()

  constructor(clock) {
    this.clock = clock
  }

  dial = async (login, { will, onMessage }) => {
    if (!this.isUp) throw new StudioError('CONNECTION_FAILED', 'The broker is down.')
    const client = { login, filters: new Set(), onMessage }
    const closed = new Promise((resolve) => {
      client.end = (withWill) => {
        if (!this.clients.delete(client)) return
        if (withWill && will) this.publish(will.topic, will.payload, will.retain)
        resolve(new StudioError('DISCONNECTED', 'The connection ended.'))
      }
    })
    this.clients.add(client)
    return {
      closed,
      publish: async ({ topic, payload, retain }) => {
        if (this.isMute || !this.clients.has(client)) await new Promise(() => {})
        this.publish(topic, payload, retain)
      },
      subscribe: async (filters) => {
        for (const filter of filters) {
          client.filters.add(filter)
          for (const [topic, payload] of this.retained)
            if (matches(filter, topic)) onMessage({ topic, payload, retain: true })
        }
      },
      unsubscribe: async (filter) => void client.filters.delete(filter),
      close: () => client.end(false),
      destroy: () => client.end(true),
    }
  }

  publish(topic, value, retain = false) {
    const payload = typeof value === 'string' ? value : JSON.stringify(value)
    this.log.push({ topic, payload, retain, at: this.clock.now() })
    if (retain && payload === '') this.retained.delete(topic)
    else if (retain) this.retained.set(topic, payload)
    for (const client of this.clients) {
      if ([...client.filters].some((filter) => matches(filter, topic)))
        queueMicrotask(() => client.onMessage({ topic, payload, retain }))
    }
  }

  /** It forgets everything, as one without persistence does. */
  stop() {
    this.isUp = false
    this.retained.clear()
    for (const client of this.clients) client.end(false)
  }

  /** The retained message, parsed. */
  holds(topic) {
    return this.retained.has(topic) ? JSON.parse(this.retained.get(topic)) : undefined
  }

  /** What was published there, parsed. */
  messages(topic) {
    return this.log
      .filter((one) => one.topic === topic && one.payload)
      .map(({ payload }) => JSON.parse(payload))
  }
}
