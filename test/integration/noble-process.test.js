/** The radio's child process: what it inherits, and how it lives and dies. */
import childProcess, { spawn } from 'node:child_process'
import { once } from 'node:events'
import { symlinkSync, writeFileSync } from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterEach, expect, onTestFinished, test, vi } from 'vitest'
import { serveHci } from '../../src-main/simulator/hci/server.ts'
import { systemClock } from '../../src-main/support/clock.ts'
import { addressOf, FakeAir } from '../support/fake-air.js'
import {
  failureOf,
  isAlive,
  until,
  useRadioBundle,
  watchedRadio,
  watchedWorker,
} from '../support/radio-bench.js'
import { scratchFolder } from '../support/scratch.js'
import { IS_WINDOWS, needs } from '../support/systems.js'

const bundle = useRadioBundle()
const ID = '5f3c0e0a9b7d4c21a1f0123456789abc'
const MAC_OS = {
  platform: 'darwin',
  state: 'poweredOn',
  packets: [{ id: ID, address: '', rssi: -50, advertisement: {} }],
}

afterEach(() => vi.unstubAllEnvs())

/** Runs `code` in a program of its own, in its own process group, with the bundled radio as `radio`. */
function runProgram(options, code) {
  const script = join(scratchFolder(), 'program.mjs')
  const module = JSON.stringify(pathToFileURL(join(bundle.folder, 'radio.js')))
  writeFileSync(
    script,
    `import { NobleRadio } from ${module}\nconst radio = new NobleRadio(${JSON.stringify(options)})\n${code}`,
  )
  const child = spawn(process.execPath, [script], { detached: true, stdio: ['ignore', 'pipe', 'inherit'] })
  onTestFinished(() => void child.kill('SIGKILL'))
  const program = { child, output: '', exited: once(child, 'close') }
  child.stdout.on('data', (text) => (program.output += text))
  return program
}

test('the built radio finds its worker beside it, and lets Node exit once closed', async () => {
  const program = runProgram(
    { hciUartPath: join(scratchFolder(), 'missing') },
    `radio.scan(() => {})
     await radio.ready().catch((error) => console.log(error.code))
     await radio.close()`,
  )
  expect(await program.exited).toEqual([0, null])
  expect(program.output).toBe('NO_ADAPTER\n')
})

test('after Ctrl-C the parent can still use its radio, and none of its output is from the child', async () => {
  needs('signals')
  // noble's own SIGINT handler belongs to its HCI binding, so this needs a controller.
  const air = new FakeAir(systemClock, 1)
  const { port, close } = await serveHci(air, { port: 0, clock: systemClock })
  onTestFinished(close)
  const adapters = [{ devId: 0, devUp: true, address: '00:1a:7d:00:00:10' }]
  const worker = watchedWorker(bundle, { platform: 'linux', port, adapters })
  const program = runProgram(
    { workerPath: worker.workerPath },
    `const link = await radio.connect('${addressOf(1)}', { timeoutMs: 60000 })
     process.on('SIGINT', async () => {
       console.log(Buffer.from(await link.read('2a26')).toString())
       await radio.close()
     })
     console.log('connected')`,
  )
  await until(() => expect(program.output).toBe('connected\n'))
  process.kill(-program.child.pid, 'SIGINT')
  expect(await program.exited).toEqual([0, null])
  expect(program.output).toBe('connected\n5.7.0\n')
  expect([isAlive(worker.pid), air.devices[0].central]).toEqual([false, null])
})

test.each([
  ['waits', 1],
  ['blocks', 0],
])('a child whose connect %s goes when its parent is killed', async (connect, disconnects) => {
  const worker = watchedWorker(bundle, { ...MAC_OS, connect })
  const { child } = runProgram(
    { workerPath: worker.workerPath },
    `await radio.connect('${ID}', { timeoutMs: 60000 })`,
  )
  await until(() => expect(worker.logged('connect')).toHaveLength(1))
  child.kill('SIGKILL')
  await until(() => expect(isAlive(worker.pid)).toBe(false))
  // Windows ends a child together with its parent, before it can do anything.
  if (!IS_WINDOWS) expect(worker.logged('disconnect')).toHaveLength(disconnects)
})

test('a blocked child is replaced, and one that answers is not', async () => {
  const { radio, connect, worker, clock } = watchedRadio(bundle, {}, MAC_OS)
  const link = await connect(ID)
  for (let second = 0; second < 15; second++) {
    clock.leap(1000)
    await link.read('2a26')
  }
  await link.disconnect()

  worker.change({ connect: 'blocks' })
  const attempt = failureOf(connect(ID))
  await until(() => expect(worker.logged('connect')).toHaveLength(2))
  const blocked = worker.pid
  await until(() => (clock.leap(1000), expect(radio.status.state).toBe('starting')))
  expect(await attempt).toMatchObject({
    code: 'RADIO_RESTARTED',
    message: expect.stringContaining('responding'),
  })
  await radio.ready()
  expect([isAlive(blocked), worker.logged('start').length]).toEqual([false, 2])
})

test('a child that keeps crashing is restarted ever more slowly, and reported', async () => {
  const { radio, connect, clock, statuses } = watchedRadio(bundle, {}, { ...MAC_OS, connect: 'throws later' })
  const after = vi.spyOn(clock, 'after')
  const delays = []
  radio.onStatus(({ state }) => state === 'ready' || delays.push(after.mock.lastCall?.[0]))
  for (let crash = 0; crash < 3; crash++) {
    expect(await failureOf(connect(ID))).toMatchObject({ code: 'RADIO_RESTARTED' })
  }
  expect(statuses).toEqual(['starting', 'ready', 'starting', 'ready', 'starting', 'ready', 'RADIO_RESTARTED'])
  expect(delays.slice(1)).toEqual([250, 500, 1000])
})

test('the child runs on the Node that was named for it, without secrets or debug output', async () => {
  needs('links')
  const node = join(scratchFolder(), 'node-with-rights')
  symlinkSync(process.execPath, node)
  const withheld = [
    'CROWNSTONE_STUDIO_PASSPHRASE',
    'DEBUG',
    'NOBLE_WEBSOCKET',
    'BLUETOOTH_HCI_SOCKET_UART_PORT',
  ]
  for (const name of [...withheld, 'BLUETOOTH_HCI_SOCKET_UART_BAUDRATE']) vi.stubEnv(name, '1')
  vi.stubEnv('CROWNSTONE_STUDIO_RADIO_NODE', node)
  const { radio, worker } = watchedRadio(bundle, {}, MAC_OS)
  await radio.ready()
  const [start] = worker.logged('start')
  expect(start.node).toBe(node)
  expect(start.variables.filter((name) => withheld.includes(name))).toEqual([])
  expect(start.variables).toContain('BLUETOOTH_HCI_SOCKET_UART_BAUDRATE')
})

test('under Electron the child is told to run as Node', async () => {
  vi.stubEnv('ELECTRON_RUN_AS_NODE', undefined)
  process.versions.electron = '45.0.0'
  onTestFinished(() => void delete process.versions.electron)
  const { radio, worker } = watchedRadio(bundle, {}, MAC_OS)
  await radio.ready()
  expect(worker.logged('start')[0].variables).toContain('ELECTRON_RUN_AS_NODE')
})

test('Electron is left to choose the binary, which on macOS is its helper', async () => {
  vi.spyOn(childProcess, 'fork')
  syncBuiltinESMExports()
  onTestFinished(() => (vi.restoreAllMocks(), syncBuiltinESMExports()))
  await watchedRadio(bundle, {}, MAC_OS).radio.ready()
  expect(childProcess.fork.mock.lastCall[2].execPath).toBeUndefined()
})

test('a missing worker or Node binary is reported with its cause', async () => {
  const missing = join(scratchFolder(), 'missing')
  expect(await failureOf(watchedRadio(bundle, { workerPath: missing }).radio.ready())).toMatchObject({
    code: 'RADIO_UNAVAILABLE',
    message: expect.stringContaining('Cannot find module'),
  })
  vi.stubEnv('CROWNSTONE_STUDIO_RADIO_NODE', missing)
  const { radio, clock } = watchedRadio(bundle)
  expect(await failureOf(radio.ready())).toMatchObject({
    code: 'RADIO_UNAVAILABLE',
    remedy: expect.stringContaining('CROWNSTONE_STUDIO_RADIO_NODE'),
  })
  await radio.close()
  expect(clock.pendingTimers).toBe(0)
})

test('closing a radio that is still starting ends the wait and the process', async () => {
  const { radio, worker, clock, statuses } = watchedRadio(
    bundle,
    {},
    { platform: 'darwin', state: 'unknown' },
  )
  const ready = failureOf(radio.ready())
  await radio.close()
  expect(await ready).toMatchObject({ code: 'RADIO_UNAVAILABLE' })
  expect(statuses).toEqual(['starting', 'closed'])
  expect([worker.logged('start').some(({ pid }) => isAlive(pid)), clock.pendingTimers]).toEqual([false, 0])
})
