import { readonly, ref } from 'vue'
import type { ClientMessage, Method, Params, Result, ServerMessage } from '../../shared/api/contract.ts'
import type { Topic, TopicEvents, TopicParams } from '../../shared/api/contract.ts'
import { StudioError } from '../../shared/api/errors.ts'
import { openCarrier } from './carrier.ts'

/** The studio keeps shorter deadlines of its own. This one covers a file dialog that is left open. */
const REQUEST_TIMEOUT_MS = 30 * 60_000

interface Receiver {
  onValue(value: unknown): void
  onError(error: StudioError): void
  /** A subscription is sent again after a reconnect; a request fails. */
  subscription?: ClientMessage
}

const receivers = new Map<number, Receiver>()
const state = ref<'connecting' | 'open' | 'lost'>('connecting')
let lastId = 0

export const connection = readonly(state)

function connectionLost(): StudioError {
  return new StudioError(
    'DISCONNECTED',
    'The connection to Crownstone Studio is lost.',
    'Check that it still runs.',
  )
}

const sendJson = openCarrier({
  onOpen() {
    state.value = 'open'
    for (const { subscription } of receivers.values()) if (subscription) send(subscription)
  },
  onClose() {
    state.value = 'lost'
    for (const receiver of [...receivers.values()])
      if (!receiver.subscription) receiver.onError(connectionLost())
  },
  onMessage(json) {
    const message = JSON.parse(json) as ServerMessage
    const receiver = receivers.get(message.id ?? -1)
    if (message.type === 'error') receiver?.onError(StudioError.fromJSON(message.error))
    else receiver?.onValue(message.value)
  },
})

function send(message: ClientMessage): void {
  if (state.value === 'open') sendJson(JSON.stringify(message))
}

export async function request<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
  if (state.value !== 'open') throw connectionLost()
  const id = ++lastId
  let timer: number | undefined
  try {
    return await new Promise((resolve, reject) => {
      receivers.set(id, { onValue: (value) => resolve(value as Result<M>), onError: reject })
      const late = new StudioError('TIMEOUT', 'Crownstone Studio did not answer.', 'Reload the window.')
      timer = window.setTimeout(() => reject(late), REQUEST_TIMEOUT_MS)
      send({ type: 'request', id, method, params })
    })
  } finally {
    clearTimeout(timer)
    receivers.delete(id)
  }
}

/** Returns the function that ends the subscription. */
export function subscribe<T extends Topic>(
  topic: T,
  params: TopicParams<T>,
  onEvent: (event: TopicEvents[T]) => void,
  onError: (error: StudioError) => void,
): () => void {
  const id = ++lastId
  const subscription: ClientMessage = { type: 'subscribe', id, topic, params }
  receivers.set(id, { onValue: (value) => onEvent(value as TopicEvents[T]), onError, subscription })
  send(subscription)
  return () => {
    receivers.delete(id)
    send({ type: 'unsubscribe', id })
  }
}
