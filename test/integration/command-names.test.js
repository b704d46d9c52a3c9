import { execFileSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test, vi } from 'vitest'
import { GROUPS } from '../../src-main/hosts/cli/all-groups.ts'
import { offersFor } from '../../src-main/hosts/cli/completion/offers.ts'
import { SHELLS } from '../../src-main/hosts/cli/completion/shells.ts'
import { readLine } from '../../src-main/hosts/cli/completion/words.ts'
import { JOBS } from '../../src-main/hosts/cli/help.ts'
import { programOf } from '../../src-main/hosts/cli/root.ts'
import { everyCommand, formOf, isAddress } from '../../src-main/hosts/cli/stone-parameters.ts'
import * as terminal from '../../src-main/hosts/cli/terminal.ts'
import { openStudio, PASSPHRASE_VARIABLE } from '../../src-main/studio/open.ts'
import { coldSite } from '../support/cold-site.js'
import { scratchFolder } from '../support/scratch.js'
import { needs } from '../support/systems.js'

const ROWS = [
  { name: 'Lamp', room: 'Toilet', floor: 'Ground' },
  { name: 'Lamp', room: 'Toilet', floor: 'First' },
  { name: 'Lamp', room: 'Kitchen' },
  { name: '1', room: 'Hall' },
]
const REAL_MAC = 'f7:19:a4:ef:ea:f6'
const office = () => coldSite(ROWS.length + 1, ROWS)

async function inWorkspace(work) {
  const studio = openStudio()
  await studio.tools.workspace.unlock('test passphrase')
  try {
    return work(studio.sites, (simulated) => studio.sites.ledger(studio.sites.get('Office'), simulated))
  } finally {
    studio.tools.workspace.close()
  }
}
const addRealStone = (name) =>
  inWorkspace((_, ledger) =>
    ledger(false).insert({ stoneId: 9, name, mac: REAL_MAC, state: 'imported', chosenBy: 'import' }, {}),
  )

describe('names', () => {
  test('every parameter that speaks of a MAC goes through the resolver', () => {
    const notStones = ['crownstone-studio: adapter', 'add: match']
    const unresolved = everyCommand(programOf(GROUPS)).flatMap((command) =>
      [...command.registeredArguments, ...command.options]
        .filter((one) => !formOf(one) && !one.argChoices && !one.isBoolean?.())
        .filter((one) =>
          /(\b|_)(macs?|address(es)?)\b/i.test(`${one.flags ?? one.name()} ${one.description}`),
        )
        .map((one) => `${command.name()}: ${one.name()}`),
    )
    expect(
      unresolved.filter((one) => ![...notStones, 'audit: search'].includes(one)),
      'Call it <stone>, or mark it with takes()',
    ).toEqual([])
  })

  test.each([REAL_MAC, 'F719A4EFEAF6', 'Dongle', 'ab'.repeat(16), crypto.randomUUID()])(
    'an address needs no records %#',
    (text) => expect(isAddress(text)).toBe(true),
  )

  test('a name, a path or an id switches that stone alone, and an ambiguous one none', async () => {
    const { stones, run } = await office()
    const relays = () => stones.slice(0, 4).map((stone) => stone.getState('switchState').relay)
    for (const [text, choices] of [
      ['lamp', [0, 1, 2]],
      ['Toilet/Lamp', [0, 1]],
      ['1', [0, 3]],
    ]) {
      const { outcome } = await run('switch', text, 'off')
      expect(outcome).toMatchObject({ code: 'AMBIGUOUS_NAME', kind: 'input' })
      expect(outcome.message.match(/(\w\w:){5}\w\w/g)).toEqual(choices.map((index) => stones[index].mac))
    }
    expect((await run('switch', 'Kitch', 'off')).outcome).toMatchObject({
      code: 'INVALID_ADDRESS',
      remedy: expect.stringContaining('Kitchen/Lamp'),
    })
    expect(relays()).toEqual([true, true, true, true])

    await run('switch', 'first / toilet / LAMP', 'off')
    expect(relays()).toEqual([true, false, true, true])
    await run('switch', '3', 'off')
    expect(relays()).toEqual([true, false, false, true])
    await run('mesh', 'switch', 'on', '--ids', '2,Kitchen/Lamp', '--via', 'Hall/1')
    expect(relays()).toEqual([true, true, true, true])
  })

  test('where an id was asked for, a script keeps it and a person is asked which', async () => {
    const { stones, run } = await office()
    const rooms = () =>
      inWorkspace((_, ledger) =>
        ledger(true)
          .list()
          .map(({ room }) => room),
      )
    const { printed } = await run('stone', 'move', 'Attic', '1', 'Kitchen/Lamp', stones[1].mac, '--simulated')
    expect(printed).toContain('has id 4')
    vi.spyOn(terminal, 'hasTerminal').mockReturnValue(true)
    expect((await run('stone', 'move', 'Shed', '1', '--simulated')).outcome.code).toBe('AMBIGUOUS_NAME')
    expect(await rooms()).toEqual(['Attic', 'Attic', 'Attic', 'Hall'])
  })

  test('real and simulated records are never confused', async () => {
    const { run } = await office()
    await addRealStone('Boiler')
    expect((await run('switch', 'Boiler', 'on')).outcome.code).toBe('INVALID_ADDRESS')
    expect((await run('stone', 'remove', 'Boiler', '--yes')).outcome.code).toBe('NOT_FOUND')
    // Without --simulated it edits the real records, whatever the radio is.
    expect((await run('stone', 'rename', 'Kitchen/Lamp', 'X')).outcome.code).toBe('NOT_FOUND')
    expect((await run('stone', 'rename', 'Boiler', 'Heater')).printed).toContain(REAL_MAC)
  })

  test('the only site is used for a stone that wants keys, and of two none', async () => {
    const { stones, run } = await office()
    expect((await run('switch', stones[0].mac, 'off')).outcome).toBe(0)
    expect(stones[0].getState('switchState').relay).toBe(false)

    await inWorkspace((sites) => sites.create({ name: 'Depot' }))
    for (const args of [['verify'], ['switch', '3', 'on'], ['switch', stones[0].mac, 'on']])
      expect((await run(...args)).outcome.remedy).toMatch(/Depot, Office|Office, Depot/)
  })

  test('a new stone and a scan need neither the site nor its passphrase', async () => {
    const { stones, run } = await office()
    vi.stubEnv(PASSPHRASE_VARIABLE, '')
    expect((await run('switch', stones[4].mac, 'on')).outcome).toBe(0)
    const scan = await run('scan', '--json')
    expect(scan.outcome).toBe(0)
    expect(scan.printed).not.toContain('Lamp')
    expect((await run('switch', stones[0].mac, 'off')).outcome.code).toBe('VAULT_LOCKED')
  })
})

describe('help', () => {
  test('shows every command under a job, with an example', () => {
    const program = programOf(GROUPS)
    const help = program.helpInformation()
    expect(help.match(/^\S.*:$/gm)).toEqual(['Options', ...Object.keys(JOBS)].map((job) => `${job}:`))
    for (const command of program.commands) expect(help).toContain(`$ crownstone-studio ${command.name()}`)
  })

  test('every example parses', async () => {
    for (const example of Object.values(JOBS).flat()) {
      const program = programOf(GROUPS)
      const parsed = new Error('parsed')
      // No command runs, and no workspace opens.
      program._lifeCycleHooks = {}
      program.hook('preAction', () => Promise.reject(parsed))
      await expect(program.parseAsync(readLine(example).words, { from: 'user' }), example).rejects.toBe(
        parsed,
      )
    }
  })
})

describe('completion', () => {
  const offers = (line) => offersFor(programOf(GROUPS), readLine(line).words)

  test.each([
    ['--json sw', ['switch']],
    ['stone re', ['rename', 'remove']],
    ['provision plan.csv --le', ['--leave']],
    ['provision plan.csv --leave o', ['on', 'off']],
    ['inspect samples Lamp fi', ['filtered']],
    ['provision ', []],
  ])('%s', async (line, expected) => expect(await offers(line)).toEqual(expected))

  test('offers sites and stones without the passphrase, and makes no workspace', async () => {
    const { folder } = await office()
    await addRealStone('Boiler')
    vi.stubEnv(PASSPHRASE_VARIABLE, '')
    const here = `--workspace '${folder}'`
    expect(await offers(`${here} scan --site o`)).toEqual(['Office'])
    expect(await offers(`${here} switch `)).toEqual(['Boiler'])
    expect(await offers(`${here} inspect b`)).toEqual(['Boiler'])
    expect(await offers(`${here} --radio=sim config diff 2 `)).toEqual([
      'Ground/Toilet/Lamp',
      'First/Toilet/Lamp',
      'Kitchen/Lamp',
      'Hall/1',
    ])
    const missing = join(scratchFolder(), 'none')
    expect(await offers(`--workspace '${missing}' switch `)).toEqual([])
    expect(existsSync(missing)).toBe(false)
  })

  const names = fc.sample(fc.string({ unit: fc.constantFrom(...'ab é$`"\'\\!*;&|(){}~#:='), minLength: 1 }), {
    numRuns: 100,
    seed: 1,
  })
  /** Readline closes an open quote, unless the text ends in one. */
  const typedInBash = names.flatMap((name) =>
    ['', '"', "'"].map((quote) => {
      const text = SHELLS.bash.format(name, readLine(quote))
      return quote + text + (text.endsWith(quote) ? '' : quote)
    }),
  )
  const thrice = names.flatMap((name) => [name, name, name])

  test('what is offered reads back as the name', () => {
    expect(readLine(typedInBash.join(' ')).words).toEqual(thrice)
    const forPowerShell = names.map((name) => JSON.parse(SHELLS.powershell.format(name)).text)
    expect(readLine(forPowerShell.join(' '), '`').words).toEqual(names)
    expect(JSON.parse(SHELLS.powershell.format('Zoë’s')).text).toBe("'Zoë’’s'")
  })

  test('and stays text in bash', () => {
    needs('shell')
    const printed = execFileSync('bash', ['-c', `printf '%s\\n' ${typedInBash.join(' ')}`], {
      cwd: scratchFolder(),
    })
    expect(String(printed).split('\n').slice(0, -1)).toEqual(thrice)
  })
})
