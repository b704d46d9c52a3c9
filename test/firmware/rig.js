import { expect, onTestFinished } from 'vitest'
import { commandLine } from '../support/cli.js'
import { startEmulator } from './emulator/index.js'
import { stoneOptions } from './releases.js'

export const SITE = 'Office'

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
  const onSite = async (args) => [...args, '--site', SITE, '--radio', `hci-uart:${await emulator.openPort()}`]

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

  function provision(...options) {
    const rows = macs.map((mac, index) => `Stone ${index + 1},Lab,${mac}`)
    const plan = cli.write('plan.csv', ['name,room,mac', ...rows].join('\n'))
    return succeed('provision', plan, '--yes', '--timeout', '300', ...options)
  }

  return { emulator, stones: emulator.stones, macs, cli, run, start, succeed, provision }
}
