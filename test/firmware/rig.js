import { expect, onTestFinished } from 'vitest'
import { STATES } from '../../shared/protocol/states.ts'
import { commandLine } from '../support/cli.js'
import { startEmulator } from './emulator/index.js'
import { stoneOptions } from './releases.js'

export const SITE = 'Office'

const WATCHDOG_OR_FAULT = 2 | 8

/** The resets of an emulated stone that nobody asked for. */
export const crashes = (stone) => stone.resets.filter(({ reason }) => reason & WATCHDOG_OR_FAULT)

/** What an emulated stone has in flash for a state; undefined when it has no record. */
export async function stored(stone, name) {
  const { type, layout } = STATES[name]
  const record = (await stone.storedStates()).findLast((one) => one.type === type)
  return record && layout.decode(Uint8Array.from(record.value.subarray(0, layout.size ?? undefined)))
}

/** Waits for it, since the firmware writes to flash in its own time. */
export const expectStored = (stone, name, value) => expect.poll(() => stored(stone, name)).toEqual(value)

/**
 * Emulated stones, each given as { firmware, bootloader, updatesTo, board, … }, and the built command line
 * with an empty site. Every command starts cold, on a controller of its own.
 */
export async function emulatedSite(...specs) {
  const emulator = await startEmulator({ stones: specs.map(stoneOptions) })
  onTestFinished(() => emulator.stop())
  const cli = commandLine()
  expect(await cli.run(['site', 'create', SITE])).toMatchObject({ status: 0 })
  const macs = emulator.stones.map(({ mac }) => mac.toLowerCase())
  /** The name of a new controller. The previous one is unplugged. */
  const radio = async () => `hci-uart:${await emulator.openPort()}`
  const onSite = async (args) => [...args, '--site', SITE, '--radio', await radio()]

  /** Runs a command with `--site`, `--radio` and `--json`. */
  const run = async (...args) => cli.run(await onSite(args))
  /** Likewise, but returns while it runs. */
  const start = async (...args) => cli.start([...(await onSite(args)), '--json'])

  /** Runs a command that must succeed, and returns its JSON lines. */
  async function succeed(...args) {
    const result = await run(...args)
    expect(result.status, `${args.join(' ')}\n${result.stderr}${result.stdout}`).toBe(0)
    return result.lines
  }

  /** Runs a command that must fail with this error code, and returns its message. */
  async function refuse(code, ...args) {
    const { status, stderr, stdout } = await run(...args)
    expect(stderr, `${args.join(' ')}\n${stdout}`).toContain(`[${code}]`)
    expect(status).not.toBe(0)
    return stderr
  }

  function provision(...options) {
    const rows = macs.map((mac, index) => `Stone ${index + 1},Lab,${mac}`)
    const plan = cli.write('plan.csv', ['name,room,mac', ...rows].join('\n'))
    return succeed('provision', plan, '--yes', '--timeout', '300', ...options)
  }

  return { emulator, stones: emulator.stones, macs, cli, radio, run, start, succeed, refuse, provision }
}
