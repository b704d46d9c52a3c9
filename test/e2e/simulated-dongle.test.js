import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { Deframer } from '../../shared/protocol/uart/deframer.ts'
import { encodeFrame } from '../../shared/protocol/uart/framing.ts'
import { decodeFromStone } from '../../shared/protocol/uart/messages.ts'
import { SIMULATED_DONGLE_PREFIX } from '../../src-main/serial/port.ts'
import { commandLine, ROOT, startNode } from '../support/cli.js'
import { OFFICIAL_CLIENTS_MISSING } from '../support/official-clients.js'
import { until } from '../support/radio-bench.js'
import { expectOwnerOnly, STATUS_WHEN_STOPPED } from '../support/systems.js'
import { describeWith, findTool } from '../support/tools.js'
import { fixture, KEY_TEXTS } from '../support/vectors.js'

const UART_KEY = '482939e6cf9c3bdf53420d16445aa6db'

async function simulate(cli, ...args) {
  const simulator = cli.start(['simulate', '--uart', '0', '--stones', '3', '--json', ...args])
  return { ...simulator, ...JSON.parse((await simulator.printed('stdout', /.*\n/))[0]) }
}

describeWith('socat', 'the official crownstone-uart client, over a pty', () => {
  test.for([
    ['plain', []],
    ['encrypted', [UART_KEY]],
  ])('switches a stone: %s', async ([, key], context) => {
    context.skip(Boolean(OFFICIAL_CLIENTS_MISSING), OFFICIAL_CLIENTS_MISSING)
    const cli = commandLine()
    const keyOptions = key.flatMap((text) => ['--uart-key-file', cli.write('uart.key', `${text}\n`)])
    const { uart } = await simulate(cli, '--sphere-id', '42', ...keyOptions)
    const pty = join(cli.folder, 'dongle')
    const socat = spawn(findTool('socat'), [`pty,raw,echo=0,link=${pty}`, `tcp:127.0.0.1:${uart},nodelay`])
    onTestFinished(() => socat.kill())
    await until(() => expect(existsSync(pty)).toBe(true))

    const client = startNode([join(ROOT, 'test/support/official-switcher.js'), pty, '2', ...key])
    const { hello, off, on } = JSON.parse((await client.printed('stdout', /RESULT (.*)\n/))[1])
    expect(hello).toMatchObject({
      sphereUID: 42,
      encryptionRequired: key.length > 0,
      crownstoneHasBeenSetup: true,
    })
    expect(off).toMatchObject({ crownstoneId: 2, switchState: 0, powerUsageReal: 0 })
    expect(on).toMatchObject({ crownstoneId: 2, switchState: 128 })
    expect(on.powerUsageReal).toBeGreaterThan(5)
  })
})

test('one site is served both ways, with its keys and strings, and a later program takes the line', async () => {
  const cli = commandLine()
  const files = [
    '--keys',
    fixture('vectors/keys.json'),
    '--save-keys',
    'keys.json',
    '--log-strings',
    'strings.json',
  ]
  const simulator = await simulate(cli, '--hci', '0', '--debug-build', ...files)
  expect(simulator).toMatchObject({ hci: expect.any(Number), simulated: true, tags: { length: 3 } })
  const saved = join(cli.folder, 'keys.json')
  expect(Object.keys(JSON.parse(readFileSync(saved, 'utf8')))).toEqual(Object.keys(KEY_TEXTS))
  expectOwnerOnly(saved)
  expect(JSON.parse(readFileSync(join(cli.folder, 'strings.json'), 'utf8')).logs.length).toBeGreaterThan(0)

  async function askAddress() {
    const socket = connect(simulator.uart, '127.0.0.1').on('error', () => {})
    onTestFinished(() => socket.destroy())
    const mac = await new Promise((resolve) => {
      const onMessage = (type, payload) => type === 4 && resolve(decodeFromStone(type, payload).value.mac)
      const deframer = new Deframer({ onMessage })
      socket.on('data', (chunk) => deframer.push(chunk)).write(encodeFrame(4, new Uint8Array(0)))
    })
    return { mac, closed: new Promise((resolve) => socket.once('close', resolve)) }
  }
  const first = await askAddress()
  expect(first.mac).toContain(SIMULATED_DONGLE_PREFIX)
  expect((await askAddress()).mac).toBe(simulator.dongle)
  await first.closed

  const second = await cli.run(['simulate', '--uart', `${simulator.uart}`, '--save-keys', 'other.json'])
  expect([second.status, existsSync(join(cli.folder, 'other.json'))]).toEqual([2, false])
  simulator.child.kill('SIGINT')
  expect((await once(simulator.child, 'close'))[0]).toBe(STATUS_WHEN_STOPPED)
})

test.each([
  [['--keys', 'keys.json'], /Add --uart PORT/],
  [['--uart', '0', '--stones', '255'], /up to 254/],
])('simulate %j is refused', async (args, remedy) => {
  const { status, stdout, stderr } = await commandLine().run(['simulate', ...args])
  expect(status).toBe(2)
  expect(stdout + stderr).toMatch(remedy)
})
