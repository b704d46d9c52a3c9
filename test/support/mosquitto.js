import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import mqtt from 'mqtt'
import { findTool } from './tools.js'

export const LOGIN = { username: 'bridge', password: 'pässword: with spaces' }

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'))
  await Promise.all(servers.map((server) => once(server, 'listening')))
  const ports = servers.map((server) => server.address().port)
  await Promise.all(servers.map((server) => once(server.close(), 'close')))
  return ports
}

/** An authority, a certificate of it for 127.0.0.1, and one user. */
function secureListener(folder, port) {
  const run = (program, ...args) => execFileSync(program, args, { cwd: folder, stdio: 'pipe' })
  const certify = (name, ...more) =>
    run(
      'openssl',
      ...`req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`.split(
        ' ',
      ),
      ...more,
    )
  certify('ca')
  certify('broker', '-CA', 'ca.pem', '-CAkey', 'ca.key', '-addext', 'subjectAltName=IP:127.0.0.1')
  run('mosquitto_passwd', '-c', '-b', 'passwords', LOGIN.username, LOGIN.password)
  return [
    `listener ${port} 127.0.0.1`,
    'certfile broker.pem',
    'keyfile broker.key',
    'password_file passwords',
  ]
}

/**
 * Mosquitto on loopback, without persistence. `url` is open to all. With `secure`, `secureUrl` takes TLS and a login.
 * The caller stops it.
 */
export async function startMosquitto(folder, { secure = false } = {}) {
  const [port, securePort] = await freePorts(2)
  const lines = [
    // As root it would become a user who cannot read this folder.
    ...['per_listener_settings true', 'user root', 'log_dest stderr', 'set_tcp_nodelay true'],
    ...[`listener ${port} 127.0.0.1`, 'allow_anonymous true'],
    ...(secure ? secureListener(folder, securePort) : []),
  ]
  writeFileSync(join(folder, 'mosquitto.conf'), `${lines.join('\n')}\n`)
  const broker = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    secureUrl: `mqtts://127.0.0.1:${securePort}`,
    caFile: join(folder, 'ca.pem'),
    async start() {
      const child = spawn(findTool('mosquitto'), ['-c', 'mosquitto.conf'], {
        cwd: folder,
        stdio: ['ignore', 'ignore', 'pipe'],
      })
      const exited = once(child, 'close')
      const kill = () => child.kill('SIGKILL')
      process.once('exit', kill)
      broker.pid = child.pid
      broker.stop = () => (process.off('exit', kill), kill(), exited)
      let log = ''
      await new Promise((resolve, reject) => {
        child.stderr.on('data', (text) => / running/.test((log = (log + text).slice(-2000))) && resolve())
        exited.then(() => reject(new Error(`Mosquitto did not start:\n${log}`)), reject)
      })
    },
  }
  await broker.start()
  return broker
}

/** A client that hears everything, and comes back after a restart. The caller ends it. */
export async function watchBroker(url) {
  const client = await mqtt.connectAsync(url, { reconnectPeriod: 100 })
  const latest = new Map()
  const log = []
  client.on('message', (topic, bytes) => {
    log.push(`${topic} ${bytes}`)
    if (bytes.length === 0) latest.delete(topic)
    else if (bytes[0] === 0x7b) latest.set(topic, JSON.parse(bytes))
  })
  await client.subscribeAsync('#')
  /** As Home Assistant finds it. */
  const configOf = (mac) =>
    [...latest].find(([topic]) =>
      topic.match(`^homeassistant/device/.*${mac.replaceAll(':', '')}/config$`),
    )?.[1]
  const stateOf = (mac) => latest.get(configOf(mac)?.state_topic)
  const isAvailable = (mac) =>
    configOf(mac)?.availability.every(({ topic }) => latest.get(topic)?.state === 'online') ?? false
  const send = (topic, payload, options) => client.publishAsync(topic, payload, { qos: 1, ...options })
  const command = (mac, payload, options) => send(`${configOf(mac).state_topic}/set`, payload, options)
  return { latest, log, configOf, stateOf, isAvailable, send, command, end: () => client.endAsync(true) }
}
