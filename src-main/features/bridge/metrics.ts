/** Prometheus metrics of a running bridge, on loopback. */
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client'
import type { BridgeRunStatus } from '../../../shared/api/bridge.ts'
import { StudioError } from '../../../shared/api/errors.ts'

const LOOPBACK = '127.0.0.1'
/** A web page can point a name of its own at this computer. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i
const MAX_CONNECTIONS = 16

type Stone = BridgeRunStatus['stones'][number]
type Table<Source> = Record<string, [help: string, read: (source: Source) => number | boolean | null]>

/** A name that ends in `_total` is a counter. */
const OF_BRIDGE: Table<BridgeRunStatus> = {
  broker_connected: ['Whether it carries the site on a broker.', ({ broker }) => broker === 'connected'],
  radio_up: ['Whether the radio works.', ({ radio }) => radio],
  dongle_up: ['Whether the dongle works.', ({ dongle }) => dongle],
  yielding: ["Whether it stands back for an installer's job.", ({ yieldsTo }) => yieldsTo !== null],
  problems: ['Problems of the bridge itself.', ({ problems }) => problems.length],
  findings: ['Open health findings.', ({ findings }) => findings],
  clocks_due: ['Stones whose clock or sun times are due.', ({ clocksDue }) => clocksDue],
  connections_total: ['Connections to the broker.', ({ counts }) => counts.connections],
  messages_published_total: ['Messages that the broker took.', ({ counts }) => counts.published],
  commands_done_total: ['Commands that were carried out.', ({ counts }) => counts.commandsDone],
  commands_failed_total: ['Commands that were tried and failed.', ({ counts }) => counts.commandsFailed],
  commands_refused_total: ['Messages that were refused or dropped.', ({ counts }) => counts.commandsRefused],
  clock_visits_total: ['Visits for clocks and sun times.', ({ counts }) => counts.clockVisits],
}

const whileOnline = (read: (stone: Stone) => number | boolean | null) => (stone: Stone) =>
  stone.online ? read(stone) : null

const OF_STONE: Table<Stone> = {
  online: ['Whether the stone is heard.', ({ online }) => online],
  on: ['Whether its load is on.', whileOnline(({ state }) => state && state === 'ON')],
  problem: ['Whether it has an error or a finding.', ({ problem }) => problem],
  power_watts: ['Its power.', whileOnline(({ power }) => power)],
  temperature_celsius: ["Its chip's temperature.", whileOnline(({ temperature }) => temperature)],
  signal_dbm: ['Its signal at the bridge.', whileOnline(({ rssi }) => rssi)],
  energy_joules_total: ['The energy that it used.', ({ energy }) => energy && Math.round(energy * 3_600_000)],
}

/** Their monitors cannot be stopped, so all bridges of a process share them. */
let ofProcess: Registry | undefined

function registryOf(status: BridgeRunStatus, site: string): Registry {
  const registry = new Registry()
  const add = <Source>(
    prefix: string,
    table: Table<Source>,
    sources: [Source, Record<string, string>][],
  ): void => {
    for (const [suffix, [help, read]] of Object.entries(table)) {
      const options = {
        name: prefix + suffix,
        help,
        labelNames: Object.keys(sources[0]?.[1] ?? {}),
        registers: [registry],
      }
      const metric = suffix.endsWith('_total') ? new Counter(options) : new Gauge(options)
      for (const [source, labels] of sources) {
        const value = read(source)
        if (value !== null) metric.inc(labels, Number(value))
      }
    }
  }
  add('crownstone_bridge_', OF_BRIDGE, [[status, { site }]])
  if (status.stones.length > 0)
    add(
      'crownstone_stone_',
      OF_STONE,
      status.stones.map((stone) => [
        stone,
        { site, mac: stone.mac, name: stone.name, room: stone.room ?? '' },
      ]),
    )
  return registry
}

export interface MetricsServer {
  port: number
  close(): void
}

/** `status` is null until the bridge runs. */
export async function serveMetrics(
  port: number,
  site: string,
  status: () => BridgeRunStatus | null,
): Promise<MetricsServer> {
  if (!ofProcess) collectDefaultMetrics({ register: (ofProcess = new Registry()) })
  const server = createServer(({ method, url = '', headers }, response) => {
    const now = status()
    if (!OWN_HOST.test(headers.host ?? '')) return void response.writeHead(403).end()
    if (method !== 'GET' || url.split('?')[0] !== '/metrics')
      return void response.writeHead(404).end('See /metrics.\n')
    if (!now) return void response.writeHead(503).end()
    const registry = Registry.merge([ofProcess!, registryOf(now, site)])
    registry.metrics().then(
      (text) => response.writeHead(200, { 'Content-Type': registry.contentType }).end(text),
      () => response.writeHead(500).end(),
    )
  })
  server.maxConnections = MAX_CONNECTIONS
  try {
    await once(server.listen(port, LOOPBACK), 'listening')
  } catch (error) {
    const cause = `Metrics cannot be served on port ${port}: ${(error as Error).message}.`
    throw new StudioError('INVALID_INPUT', cause, 'Choose a free port above 1023.')
  }
  return {
    port: (server.address() as AddressInfo).port,
    close: () => server.close().closeAllConnections(),
  }
}
