/** The broker port on the `mqtt` package. */
import type { Socket } from 'node:net'
import type { MqttClient } from 'mqtt'
import { hasCode, StudioError } from '../../../shared/api/errors.ts'
import { cancelled, onAbort } from '../../support/clock.ts'
import type { BrokerLogin, Connection, Dial, Session } from './broker.ts'

const CONNECT_TIMEOUT_MS = 10_000
/** A line that is silent for one and a half times this is dropped, with any command that is stuck in it. */
const KEEPALIVE_SECONDS = 10
/** An MQTT 5 broker passes on nothing larger. */
const MAX_PACKET_BYTES = 256 * 1024
/** Reason codes, of MQTT 3.1.1 and of MQTT 5. */
const WRONG_VERSION: unknown[] = [1, 132]
const WRONG_LOGIN: unknown[] = [4, 5, 134, 135, 138]
const FIRST_REFUSAL = 128
const CERTIFICATE_CODE = /CERT|UNABLE_TO_/

type Failure = Error & { code?: string | number }

function explain({ url }: BrokerLogin, failure: Failure | null, wasConnected: boolean): StudioError {
  const cause = failure?.message || failure?.code || 'it closed the connection'
  if (wasConnected)
    return new StudioError(
      'DISCONNECTED',
      `The connection to ${url} ended: ${cause}.`,
      'Check the broker and the network.',
    )
  if (WRONG_LOGIN.includes(failure?.code))
    return new StudioError(
      'NO_PERMISSION',
      `The broker at ${url} refused the login.`,
      "Check the user's name and the password.",
    )
  if (CERTIFICATE_CODE.test(String(failure?.code))) {
    return new StudioError(
      'IDENTITY_MISMATCH',
      `The certificate of ${url} is not trusted: ${cause}.`,
      "Give its authority's CA file, use the host's name that it was made for, and check this computer's date.",
    )
  }
  return new StudioError(
    // Some brokers hang up on a version that they do not know.
    !failure || WRONG_VERSION.includes(failure.code) ? 'PROTOCOL_NOT_SUPPORTED' : 'CONNECTION_FAILED',
    `There is no connection to ${url}: ${cause}.`,
    'Check that the broker runs, and its address, port and use of TLS.',
  )
}

function connectionOver(client: MqttClient, closed: Promise<StudioError>): Connection {
  const refusalOf = (topic: string) => (failure: Failure) => {
    if (Number(failure.code) < FIRST_REFUSAL || typeof failure.code !== 'number')
      throw new StudioError('DISCONNECTED', 'The connection to the broker ended.')
    const cause = `The broker turned down ${topic}: ${failure.message}.`
    throw new StudioError('NO_PERMISSION', cause, "Allow the bridge's user its topics.")
  }
  return {
    closed,
    publish: async ({ topic, payload, retain }) =>
      void (await client.publishAsync(topic, payload, { qos: 1, retain }).catch(refusalOf(topic))),
    // With `rap` a retained message shows as one also when it is published while we listen.
    subscribe: async (filters) =>
      void (await client.subscribeAsync(filters, { qos: 0, rap: true }).catch(refusalOf(filters.join(', ')))),
    unsubscribe: async (filter) => void (await client.unsubscribeAsync(filter).catch(refusalOf(filter))),
    close: () => void client.end(),
    destroy: () => void client.stream.destroy(),
  }
}

async function dialVersion(
  protocolVersion: 4 | 5,
  login: BrokerLogin,
  session: Session,
): Promise<Connection> {
  const { default: mqtt } = await import('mqtt')
  const { clientId, will, signal } = session
  const client = mqtt.connect(login.url, {
    protocolVersion,
    clientId,
    username: login.username ?? undefined,
    // With DEBUG set the package prints its packets, and every text that it writes. This keeps the password out.
    password: login.password === null ? undefined : Buffer.from(login.password),
    log: () => {},
    ca: login.ca ?? undefined,
    will: will && { ...will, qos: 1 },
    clean: true,
    resubscribe: false,
    reconnectPeriod: 0,
    keepalive: KEEPALIVE_SECONDS,
    connectTimeout: CONNECT_TIMEOUT_MS,
    properties: protocolVersion === 5 ? { maximumPacketSize: MAX_PACKET_BYTES } : undefined,
  })
  let failure: Failure | null = null
  let wasConnected = false
  client.on('error', (error) => {
    failure ??= error
    client.stream.destroy()
  })
  client.on('message', (topic, payload, { retain }) =>
    session.onMessage({ topic, payload: payload.toString(), retain }),
  )
  const closed = new Promise<StudioError>((resolve) =>
    client.once('close', () => {
      client.end(true)
      resolve(signal.aborted ? cancelled() : explain(login, failure, wasConnected))
    }),
  )
  const stopWatching = onAbort(signal, () => void client.stream.destroy())
  await new Promise((resolve, reject) => {
    client.once('connect', resolve)
    void closed.then(reject)
  }).finally(stopWatching)
  wasConnected = true
  // Otherwise a state waits for the acknowledgement of the one before. A WebSocket does this by itself.
  ;(client.stream as Partial<Socket>).setNoDelay?.(true)
  return connectionOver(client, closed)
}

/** MQTT 5 where the broker has it, and otherwise 3.1.1. */
export const dialMqtt: Dial = (login, session) =>
  dialVersion(5, login, session).catch((error: unknown) => {
    if (!hasCode(error, 'PROTOCOL_NOT_SUPPORTED')) throw error
    return dialVersion(4, login, session)
  })
