import { randomBytes, timingSafeEqual } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { WebSocketServer } from 'ws'
import type { WebSocket } from 'ws'
import { MAX_MESSAGE_BYTES } from '../../../shared/api/contract.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { ApiSession, boundedCarrier } from '../../studio/api-session.ts'
import type { App } from '../../studio/app.ts'
import { loadAssets, securityHeaders } from '../assets.ts'
import type { Asset } from '../assets.ts'

export const MAX_CLIENTS = 16
const MAX_CONNECTIONS = 128

/** Any port, because an SSH tunnel may use another. Any other name may be a rebound DNS record. */
const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?$/

export interface WebHost {
  url: string
  close: () => Promise<void>
}

/**
 * The path below the token, or null for a request that is not let in. The token is in the path
 * and not in a cookie, since a browser sends cookies to every port of the loopback address.
 */
function admit({ headers: { host = '', origin }, url = '' }: IncomingMessage, token: string): string | null {
  if (!LOOPBACK_HOST.test(host) || (origin !== undefined && origin !== `http://${host}`)) return null
  const prefix = Buffer.from(`/${token}/`)
  const given = Buffer.from(url).subarray(0, prefix.length)
  if (given.length !== prefix.length || !timingSafeEqual(given, prefix)) return null
  return url.slice(prefix.length).split('?', 1)[0]!
}

function respond(
  request: IncomingMessage,
  response: ServerResponse,
  path: string | null,
  asset?: Asset,
): void {
  const refuse = (status: number, text: string): void =>
    void response.writeHead(status, { ...securityHeaders(), 'Content-Type': 'text/plain' }).end(`${text}\n`)
  if (path === null)
    return refuse(403, 'Open the whole address that Crownstone Studio printed when it started.')
  if (request.method !== 'GET' && request.method !== 'HEAD') return refuse(405, 'Only GET is served.')
  if (!asset) return refuse(404, 'There is no such page.')
  response.writeHead(200, { ...securityHeaders("'self'"), 'Content-Type': asset.contentType }).end(asset.body)
}

function serveClient(app: App, socket: WebSocket): void {
  const carrier = boundedCarrier({
    send: (json) => socket.send(json),
    backlog: () => socket.bufferedAmount,
    drop: () => socket.terminate(),
  })
  const session = new ApiSession(app, carrier)
  socket.on('message', (data: Buffer) => void session.receive(data.toString()))
  socket.on('close', () => session.close())
  socket.on('error', () => socket.terminate())
}

/** Serves the interface and its API on loopback, under a token that is new at every launch. */
export async function serveInterface(app: App, port: number, assets = loadAssets()): Promise<WebHost> {
  const token = randomBytes(24).toString('hex')
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES })
  const server = createServer((request, response) => {
    const path = admit(request, token)
    respond(request, response, path, path === null ? undefined : assets.get(path))
  })
  server.maxConnections = MAX_CONNECTIONS
  server.on('upgrade', (request, connection, head) => {
    connection.on('error', () => connection.destroy())
    if (admit(request, token) === 'api' && sockets.clients.size < MAX_CLIENTS) {
      sockets.handleUpgrade(request, connection, head, (socket) => serveClient(app, socket))
    } else {
      connection.end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n', () => connection.destroy())
    }
  })

  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error: NodeJS.ErrnoException) => {
    const cause = error.code === 'EADDRINUSE' ? 'is in use' : `cannot be opened (${error.code})`
    throw new StudioError('INVALID_INPUT', `Port ${port} ${cause}.`, 'Choose another, or leave out --listen.')
  })
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/${token}/`,
    async close() {
      for (const socket of sockets.clients) socket.terminate()
      const closed = once(server.close(), 'close')
      server.closeAllConnections()
      await closed
    },
  }
}
