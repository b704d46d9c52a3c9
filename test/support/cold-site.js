// Each command here gets a new studio, which has heard nothing yet, as a new process has.
import { expect, onTestFinished, vi } from 'vitest'
import { GROUPS } from '../../src-main/hosts/cli/all-groups.ts'
import { programOf } from '../../src-main/hosts/cli/root.ts'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import * as opening from '../../src-main/studio/open.ts'
import { Studio } from '../../src-main/studio/studio.ts'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { building, planOf, runPlan } from './bench.js'
import { scratchFolder } from './scratch.js'

const COMMAND_LIMIT_MS = 60_000

/** Stones, of which those with a row are provisioned, and a way to run the command line on their virtual clock. */
export async function coldSite(specs, rows) {
  const { clock, site, stones, launch } = building(specs)
  const folder = scratchFolder()
  const first = await launch({ folder })
  const planned = (rows ?? stones.map(() => ({}))).map((row, index) => ({ mac: stones[index].mac, ...row }))
  await runPlan(first, planOf(planned), { allowUnencrypted: true })
  await clock.run(first.close())

  let printed = ''
  for (const stream of [process.stdout, process.stderr]) {
    vi.spyOn(stream, 'write').mockImplementation((text, done) => {
      printed += text
      done?.()
      return true
    })
  }
  vi.stubEnv(opening.PASSPHRASE_VARIABLE, 'test passphrase')
  vi.spyOn(opening, 'openStudio').mockImplementation(() => {
    const radio = new SimulatedRadio(site, { clock })
    return new Studio(Workspace.open(folder), { radio, close: () => radio.close() }, clock)
  })
  onTestFinished(() => void (process.exitCode = undefined))

  /** The outcome is the exit status, or what was thrown. */
  async function run(...args) {
    printed = ''
    let outcome
    programOf(GROUPS)
      .parseAsync(['--workspace', folder, ...args], { from: 'user' })
      .then(
        () => (outcome = process.exitCode ?? 0),
        (error) => (outcome = error),
      )
    // Not `clock.run`: a command also waits for its module and its files, which are no timers.
    const deadline = Date.now() + COMMAND_LIMIT_MS
    while (outcome === undefined && Date.now() < deadline) await clock.advance(100)
    return { outcome, printed }
  }

  async function succeed(command, ...rest) {
    const args = [...command.split(' '), ...rest, ...(command === 'recover' ? [] : ['--site', 'Office'])]
    const { outcome } = await run(...args)
    expect(outcome, `${args.join(' ')}\n${printed}`).toBe(0)
  }
  return { stones, folder, run, succeed }
}
