import { once } from 'node:events'
import { get } from 'node:http'
import { describe, expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { commandLine, makeCheapVault } from '../support/cli.js'
import { STATUS_WHEN_STOPPED } from '../support/systems.js'

async function withVault() {
  const cli = commandLine()
  await makeCheapVault(cli.workspace)
  return cli
}

async function serve() {
  const server = (await withVault()).start(['serve', '--radio', 'sim', '--json'])
  return { server, url: new URL(JSON.parse((await server.printed('stdout', /.+\n/))[0]).url) }
}

async function fetchHead(url, headers = {}) {
  const [response] = await once(get(url, { headers }), 'response')
  return response.resume()
}

function connect(url, headers) {
  const socket = new WebSocket(new URL('api', url), { headers })
  onTestFinished(() => socket.on('error', () => {}).terminate())
  return once(socket, 'open').then(() => socket)
}

describe('the web host', () => {
  test('serves the page on loopback under a token that is new at each launch', async () => {
    const [{ url, server }, second] = await Promise.all([serve(), serve()])
    expect(url.hostname).toBe('127.0.0.1')
    expect(url.pathname).not.toBe(second.url.pathname)
    const page = await fetchHead(url)
    expect(page.statusCode).toBe(200)
    expect(page.headers['content-security-policy']).toMatch(/^(?!.*unsafe).*default-src 'none'/)

    const status = async (path, headers) => (await fetchHead(new URL(path, url), headers)).statusCode
    expect(await status('/')).toBe(403)
    expect(await status(second.url.pathname)).toBe(403)
    expect(await status('', { host: `studio.example:${url.port}` })).toBe(403)
    expect(await status('', { origin: 'http://studio.example' })).toBe(403)
    expect(await status('', { host: 'localhost:9000' })).toBe(200)
    expect(await status('..%2fcli.js')).toBe(404)

    const taken = await (await withVault()).run(['serve', '--listen', url.port])
    expect(taken).toMatchObject({ status: 2, stderr: expect.stringContaining('is in use') })
    server.child.kill('SIGINT')
    expect((await server.ended).status).toBe(STATUS_WHEN_STOPPED)
  })

  test('opens the API only to its own page', async () => {
    const { url } = await serve()
    await expect(connect(new URL('/', url))).rejects.toThrow('403')
    await expect(connect(url, { origin: 'http://studio.example' })).rejects.toThrow('403')
    await expect(connect(url, { origin: 'http://127.0.0.1:1' })).rejects.toThrow('403')
    await expect(connect(url, { host: 'studio.example', origin: 'http://studio.example' })).rejects.toThrow(
      '403',
    )
    await connect(url, { origin: url.origin })
  })

  test('answers a bad message with an error, and drops an oversized one', async () => {
    const { url } = await serve()
    const socket = await connect(url)
    const ask = async (message) => {
      socket.send(
        typeof message === 'string' ? message : JSON.stringify({ type: 'request', id: 1, ...message }),
      )
      return JSON.parse((await once(socket, 'message'))[0])
    }
    expect(await ask('{')).toMatchObject({ id: null, error: { code: 'INVALID_INPUT' } })
    expect(await ask({ method: 'constructor', params: {} })).toMatchObject({ error: { code: 'NOT_FOUND' } })
    const overdriven = { deviceId: 'x', action: { type: 'switch', intensity: 101 } }
    expect((await ask({ method: 'devices.act', params: overdriven })).error.message).toContain(
      'action.intensity',
    )
    expect(await ask({ method: 'sites.create', params: { name: 'HQ' } })).toMatchObject({
      value: { site: { name: 'HQ' } },
    })

    socket.send('x'.repeat(4_000_000))
    await once(
      socket.on('error', () => {}),
      'close',
    ).catch(() => {})
    expect((await fetchHead(url)).statusCode).toBe(200)
  })
})
