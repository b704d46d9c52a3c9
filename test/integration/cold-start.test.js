// Each command here gets a new studio, which has heard nothing yet, as a new process has.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { GROUPS } from '../../src-main/hosts/cli/all-groups.ts'
import { programOf } from '../../src-main/hosts/cli/root.ts'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import * as opening from '../../src-main/studio/open.ts'
import { Studio } from '../../src-main/studio/studio.ts'
import { building, openWorkspace, planFor, runPlan } from '../support/bench.js'
import { packageFile } from '../support/firmware-packages.js'
import { macCommands, TAG_LIST, v0MacCommands } from '../support/mac-commands.js'
import { identity } from '../support/raw-stone-client.js'
import { scratchFolder } from '../support/scratch.js'

const COMMAND_LIMIT_MS = 60_000

/** Provisioned stones, and a way to run the command line on their virtual clock. */
async function coldSite(specs) {
  const { clock, site, stones, launch } = building(specs)
  const folder = scratchFolder()
  const first = await launch({ folder })
  await runPlan(first, planFor(stones), { allowUnencrypted: true })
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
  onTestFinished(() => void (process.exitCode = undefined))

  async function succeed(command, ...rest) {
    const radio = new SimulatedRadio(site, { clock })
    const studio = new Studio(await openWorkspace(folder), { radio, close: () => radio.close() }, clock)
    vi.spyOn(opening, 'openStudio').mockReturnValue(studio)
    const args = [...command.split(' '), ...rest, ...(command === 'recover' ? [] : ['--site', 'Office'])]
    printed = ''
    let outcome
    programOf(GROUPS)
      .parseAsync(args, { from: 'user' })
      .then(
        () => (outcome = process.exitCode),
        (error) => (outcome = error),
      )
    // Not `clock.run`: a command also waits for its module and its files, which are no timers.
    const deadline = Date.now() + COMMAND_LIMIT_MS
    while (outcome === undefined && Date.now() < deadline) await clock.advance(100)
    expect(outcome, `${args.join(' ')}\n${printed}`).toBe(0)
  }
  return { stones, folder, succeed }
}

test('every command that takes an address is listed', () => {
  const takesAddress = ({ registeredArguments, options }) =>
    [...registeredArguments.map((one) => one.name()), ...options.map(({ flags }) => flags)].some((text) =>
      /\bmacs?\b/.test(text),
    )
  const under = (command, path) => [
    ...(takesAddress(command) ? [path.join(' ')] : []),
    ...command.commands.flatMap((child) => under(child, [...path, child.name()])),
  ]
  const listed = [...macCommands([], {}), ...v0MacCommands()].map(([command]) => command)
  const found = under(programOf(GROUPS), [])
  expect(found).toContain('filters upload')
  expect(
    found.filter((command) => !listed.includes(command)),
    'Add these to mac-commands.js',
  ).toEqual([])
})

test('each works before the stone was heard', async () => {
  const { stones, folder, succeed } = await coldSite(2)
  const files = { firmware: packageFile(), capture: join(folder, 'air.jsonl') }
  writeFileSync(join(folder, 'tags.csv'), TAG_LIST)
  await succeed('filters add', join(folder, 'tags.csv'))
  await succeed('capture record', files.capture, '--seconds', '1')

  for (const [command, ...rest] of macCommands(
    stones.map(({ mac }) => mac),
    files,
  )) {
    if (command === 'recover') {
      stones[0].powerOff()
      stones[0].powerOn()
    }
    await succeed(command, ...rest)
  }
})

test('a stone of another site is found all the same, without an id', async () => {
  const { clock, stones, launch } = building([{ setup: identity(1) }])
  const device = await clock.run((await launch()).find(stones[0].mac, 1000), 10_000)
  expect(device).toMatchObject({ mac: stones[0].mac, mode: 'normal', validated: false, stoneId: null })
})

test('the commands of firmware 0.4 work before the stone was heard', async () => {
  const { stones, succeed } = await coldSite([{ firmware: '0.4.3' }])
  for (const command of v0MacCommands(stones[0].mac)) await succeed(...command)
})
