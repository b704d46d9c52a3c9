import { once } from 'node:events'
import { expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { z } from 'zod'
import { MAX_MESSAGE_BYTES, REQUESTS, TOPICS } from '../../shared/api/contract.ts'
import { MAX_CLIENTS } from '../../src-main/hosts/web/server.ts'
import { MAX_OPEN_REQUESTS, MAX_SUBSCRIPTIONS } from '../../src-main/studio/api-session.ts'
import { commandLine } from '../support/cli.js'
import { needs } from '../support/systems.js'
import { cappedEnvironment, expectWithinCap } from './memory-cap.js'
import { report } from './soak.js'

const MAX_ERROR_LENGTH = 2000
const many = (length, item) => Array(length).fill(item)

/** Each text and list in a schema: its path, its limit, and a value of the whole in which it is over that. */
function* overfilled(schema, path = [], whole = (value) => value) {
  const { type, maxLength, maxItems, items, properties = {}, anyOf = [], oneOf = [] } = schema
  if (type === 'string' && !schema.enum && !('const' in schema)) {
    yield { path, limit: maxLength, params: whole('a'.repeat((maxLength ?? 0) + 1)) }
  } else if (type === 'array' && items) {
    yield { path, limit: maxItems, params: whole(many((maxItems ?? 0) + 1, null)) }
    yield* overfilled(items, [...path, 0], (item) => whole([item]))
  }
  for (const [name, field] of Object.entries(properties))
    yield* overfilled(field, [...path, name], (value) => whole({ [name]: value }))
  for (const choice of [...anyOf, ...oneOf]) yield* overfilled(choice, path, whole)
}

const FIELDS = [
  ...Object.entries(REQUESTS).map(([method, schema]) => [{ type: 'request', method }, schema]),
  ...Object.entries(TOPICS).map(([topic, schema]) => [{ type: 'subscribe', topic }, schema]),
].flatMap(([envelope, schema]) =>
  [...overfilled(z.toJSONSchema(schema))].map((field) => ({ ...field, envelope, schema })),
)

async function connect(url) {
  const socket = new WebSocket(new URL('api', url))
  onTestFinished(() => socket.on('error', () => {}).terminate())
  await once(socket, 'open')
  const waiting = new Map()
  let lastId = 0
  socket.on('message', (json) => waiting.get(JSON.parse(json).id)?.(JSON.parse(json)))
  const ask = (message) =>
    new Promise((resolve) => {
      waiting.set(++lastId, resolve)
      socket.send(JSON.stringify({ id: lastId, ...message }))
    })
  return { socket, ask, request: (method, params) => ask({ type: 'request', method, params }) }
}

function expectRefused({ error }, reason) {
  expect(`${error?.code} ${error?.message}`.slice(0, MAX_ERROR_LENGTH)).toMatch(reason)
  expect(error.message.length).toBeLessThan(MAX_ERROR_LENGTH)
}

test('every text and list of the API has a limit, which its schema holds it to', () => {
  expect(FIELDS.length).toBeGreaterThan(100)
  const tooBig = (issues) =>
    issues.some(({ code, errors }) => code === 'too_big' || errors?.some((choice) => tooBig(choice)))
  const open = FIELDS.filter(({ limit }) => limit === undefined)
  expect(open.map(({ envelope, path }) => [envelope, path])).toEqual([])
  // Below the top, a union is refused for its missing tag before a length is looked at.
  for (const { schema, params, path, envelope } of FIELDS.filter(({ path }) => path.length === 1))
    expect(tooBig(schema.safeParse(params).error.issues), JSON.stringify([envelope, path])).toBe(true)
})

test('a studio under a memory cap refuses what is past each limit of its API, and goes on', async () => {
  const cli = commandLine()
  await cli.run(['site', 'create', 'HQ'])
  const server = cli.start(['serve', '--radio', 'sim:1', '--json'], { env: cappedEnvironment(cli) })
  const { url } = JSON.parse((await server.printed('stdout', /.+\n/))[0])
  const { ask, request } = await connect(url)

  // The other fields are missing, so only an error that names this one shows that it was too long.
  const fitting = FIELDS.filter(({ path, limit }) => path.length === 1 && limit < MAX_MESSAGE_BYTES)
  for (const { envelope, params, path } of fitting)
    expectRefused(await ask({ ...envelope, params }), new RegExp(`^INVALID_INPUT .* ${path[0]}\\b`))

  const swollen = [
    ['config.apply', { profile: 'a', macs: many(1_000_000, 0) }],
    ['filters.save', { filter: { items: many(800_000, {}) } }],
    ['demo.start', Object.fromEntries(Array.from({ length: 200_000 }, (_, index) => [index, 0]))],
  ]
  for (const [method, params] of swollen)
    expectRefused(await request(method, params), /more than 20000 values/)
  expectRefused(await request('filters.save', { filter: { items: many(9000, {}) } }), /and \d+ more/)
  const longName = { deviceId: 'a', command: { name: 'a', fields: { ['a'.repeat(1_000_000)]: 'a' } } }
  expectRefused(await request('inspector.send', longName), /^INVALID_INPUT/)

  const subscriptions = many(MAX_SUBSCRIPTIONS + 1, { type: 'subscribe', topic: 'devices', params: {} }).map(
    ask,
  )
  expect((await Promise.all(subscriptions)).map(({ error }) => error?.code)).toEqual([
    ...many(MAX_SUBSCRIPTIONS, undefined),
    'QUEUE_FULL',
  ])

  // Visits to one stone wait for each other, so they stay open.
  const visitor = await connect(url)
  const { stdout } = await commandLine().listen(['scan', '--radio', 'sim:1'], 0.5, (heard) => heard.length)
  const identify = { deviceId: JSON.parse(stdout).mac, action: { type: 'identify' } }
  const visits = many(MAX_OPEN_REQUESTS + 1, identify).map((params) => visitor.request('devices.act', params))
  expectRefused(await visits.at(-1), /^QUEUE_FULL/)

  const others = await Promise.all(many(MAX_CLIENTS - 2, url).map(connect))
  await expect(connect(url)).rejects.toThrow('403')
  const { socket } = others[0]
  socket.on('error', () => {}).send('x'.repeat(MAX_MESSAGE_BYTES + 1))
  await new Promise((resolve) => socket.on('close', resolve))

  expect(await request('sites.select', { site: 'HQ' })).toMatchObject({ type: 'result' })
  needs('signals')
  server.child.kill('SIGINT')
  expect((await server.ended).status).toBe(0)
  const [megabytes, seconds] = expectWithinCap(cli)
  report(
    `${fitting.length} overfilled fields, ${swollen.length + 2} swollen messages and 4 caps refused in one run, ` +
      `with ${megabytes.toFixed(0)} MB resident and ${seconds.toFixed(1)} s of processor`,
  )
})
