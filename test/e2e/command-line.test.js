import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { simulatedMac } from '../../src-main/simulator/site.ts'
import { commandLine } from '../support/cli.js'
import { contentsOf, expectNoKeys } from '../support/secrets.js'
import { fixture, vectors } from '../support/vectors.js'

const rowsFor = (indexes) => `name,mac\n${indexes.map((i) => `Stone ${i},${simulatedMac(i)}\n`).join('')}`
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i)

describe('the main job on simulated stones', () => {
  test('create, back up, provision, run again, scan and switch, with no key in any output', async () => {
    const { run, listen, write, folder, workspace } = commandLine({ ownVault: true })
    const uuid = '1843423e-e175-4af0-a2e4-31e32f729a8a'
    const created = await run([
      'site',
      'create',
      'HQ',
      '--sphere-id',
      '7',
      '--ibeacon-uuid',
      uuid.toUpperCase(),
    ])
    expect(created.lines).toMatchObject([{ name: 'HQ', sphereId: 7, ibeaconUuid: uuid }])
    expect(created.stderr).toContain('no backup')

    const radio = ['--site', 'HQ', '--radio', 'sim:3']
    const provision = ['provision', write('plan.csv', rowsFor([0, 1])), ...radio]
    const unconfirmed = await run(provision)
    expect(unconfirmed).toMatchObject({ status: 2, stderr: expect.stringMatching(/relay on[^]*--yes/) })

    const exported = await run(['site', 'export-keys', 'HQ', 'keys.json'])
    const first = await run([...provision, '--yes', '--leave', 'off'])
    expect(first).toMatchObject({ status: 0, stderr: expect.stringMatching(/SIMULATED[^]*Writing keys/) })
    expect(first.lines).toMatchObject(
      [0, 1].map((i) => ({
        mac: simulatedMac(i),
        name: `Stone ${i}`,
        stoneId: i + 1,
        status: 'done',
        error: null,
      })),
    )
    const second = await run([...provision, '--yes'])
    expect([second.status, second.lines, second.stderr.includes('Connecting')]).toEqual([
      0,
      first.lines,
      false,
    ])

    expect((await run(['switch', simulatedMac(1), 'on', ...radio])).status).toBe(0)
    const scan = await listen(['scan', ...radio], 3, (all) => all.filter((one) => one.validated).length >= 2)
    expect([0, 1, 2].map((i) => scan.lines.find(({ mac }) => mac === simulatedMac(i)))).toMatchObject([
      {
        mode: 'normal',
        validated: true,
        stoneId: 1,
        name: 'Stone 0',
        relay: false,
        rssi: expect.any(Number),
      },
      { mode: 'normal', validated: true, stoneId: 2, relay: true },
      { mode: 'setup', validated: false, simulated: true },
    ])

    const keys = Object.values(JSON.parse(readFileSync(join(folder, 'keys.json'), 'utf8')))
    expect(keys).toHaveLength(7)
    expectNoKeys(JSON.stringify([created, exported, first, scan]), keys)
    expectNoKeys(Buffer.concat(Object.values(contentsOf(workspace))), keys)
  })

  test('a stone is added without a file, and a plan then says what it would change', async () => {
    const { run, write } = commandLine()
    await run(['site', 'create', 'HQ'])
    const inSite = (...args) => run([...args, '--site', 'HQ', '--radio', 'sim:2'])
    const mac = simulatedMac(1)
    const add = ['stone', 'add', mac, '--name', 'Lamp', '--room', 'Hall']
    expect(await inSite(...add)).toMatchObject({ status: 2, stderr: expect.stringContaining('--yes') })
    expect(await inSite(...add, '--yes')).toMatchObject({
      status: 0,
      lines: [{ row: 1, mac, name: 'Lamp', room: 'Hall', stoneId: 1, status: 'done', error: null }],
    })

    const plan = write('plan.csv', `name,room,mac\nFan,Attic,${mac}\n`)
    const listed = expect.stringMatching(/Change in row 2: "Lamp".* "Fan"\.\n.*from Hall to Attic/)
    expect(await inSite('plan', 'check', plan)).toMatchObject({ status: 0, lines: [{ mac }], stderr: listed })
    expect(await inSite('provision', plan)).toMatchObject({ status: 2, stderr: listed })
    expect((await inSite('plan', 'check', plan, '--changes')).lines).toMatchObject([
      { kind: 'rename', row: 2, mac, name: 'Lamp' },
      { kind: 'move', row: 2, mac, room: 'Hall' },
    ])
  })

  test('the timeout ends the run, and rows that are not done give status 1', async () => {
    const { run, write } = commandLine()
    await run(['site', 'create', 'HQ'])
    const plan = write('plan.csv', `name,mac\nAbsent,aa:bb:cc:dd:ee:ff\nNo address,\n`)
    const { status, lines } = await run([
      'provision',
      plan,
      '--site',
      'HQ',
      '--radio',
      'sim',
      '--yes',
      '--timeout',
      '1',
    ])
    expect(status).toBe(1)
    expect(lines).toMatchObject([
      { status: 'waiting', stoneId: null, error: expect.stringContaining('not heard') },
      { status: 'waiting', mac: null, error: expect.stringContaining('No stone was chosen') },
    ])
  })

  test('two processes on one workspace never hand out the same id', async () => {
    const { run, write } = commandLine()
    await run(['site', 'create', 'HQ'])
    const runs = await Promise.all(
      [range(0, 10), range(10, 20)].map((indexes, i) =>
        run([
          'provision',
          write(`plan${i}.csv`, rowsFor(indexes)),
          '--site',
          'HQ',
          '--radio',
          'sim:20',
          '--yes',
        ]),
      ),
    )
    expect(runs.map(({ status }) => status)).toEqual([0, 0])
    expect(new Set(runs.flatMap(({ lines }) => lines.map((row) => row.stoneId))).size).toBe(20)
  })
})

describe('bad input gives status 2 and a remedy', () => {
  test('a plan with problems lists them all', async () => {
    const { run, write } = commandLine()
    await run(['site', 'import', fixture('samples/cloud-user-data.zip')])
    const plan = write('plan.csv', 'Name;MAC;ID\nA;AA-BB-CC-DD-EE-01;1\nB;aabbccddee01;9\nC;;9\n')
    for (const command of [
      ['plan', 'check'],
      ['provision', '--yes', '--radio', 'sim'],
    ]) {
      const { status, stderr } = await run([...command, plan, '--site', 'Demo Site'])
      expect(status).toBe(2)
      expect(stderr).toMatch(/row 2: Id 1 is in use by "Plug 1"[^]*row 3: [^]*row 4: /)
    }
  })

  test.each([
    [['site', 'create', 'HQ', '--sphere-id', '0'], /1 to 255/],
    [['site', 'create', 'HQ', '--ibeacon-uuid', 'nope'], /UUID is not valid/],
    [['site', 'import', 'missing.json'], /missing\.json/],
    [['scan', '--site', 'Nowhere', '--radio', 'sim'], /no site "Nowhere"/],
    [['scan', '--radio', 'sim:0'], /is no radio/],
    [['scan', '--radio', 'sim', '--seconds', 'soon'], /seconds/],
    [['frobnicate'], /unknown command/],
  ])('%j', async (args, message) => {
    expect(await commandLine().run(args)).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    })
  })

  test('a missing or wrong passphrase, and nothing prompts', async () => {
    const { run } = commandLine()
    await run(['site', 'create', 'HQ'])
    const create = (passphrase) =>
      run(['site', 'create', 'B'], { env: { CROWNSTONE_STUDIO_PASSPHRASE: passphrase } })
    expect(await create('')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('CROWNSTONE_STUDIO_PASSPHRASE'),
    })
    expect(await create('wrong')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('WRONG_PASSPHRASE'),
    })
    expect((await run(['site', 'list'])).lines).toHaveLength(1)
  })
})

test('a missing adapter gives status 1, and the rows still wait', async () => {
  const { run, write, folder } = commandLine()
  await run(['site', 'create', 'HQ'])
  const radio = `hci-uart:${join(folder, 'unplugged')}`
  const result = await run([
    'provision',
    write('plan.csv', rowsFor([0])),
    '--site',
    'HQ',
    '--yes',
    '--radio',
    radio,
  ])
  expect(result).toMatchObject({ status: 1, lines: [{ status: 'waiting', errorCode: 'NO_ADAPTER' }] })
})

test('plan check prints the rows as understood, and no name steers the terminal', async () => {
  const { run, start, write } = commandLine()
  const plan = write('plan.csv', 'Name,Room,MAC,id\nLamp\x1b[2J,Hall,AA-BB-CC-DD-EE-01,7\nFan,,,\n')
  expect((await run(['plan', 'check', plan])).lines).toMatchObject([
    { mac: 'aa:bb:cc:dd:ee:01', room: 'Hall', stoneId: 7 },
    { mac: null, name: 'Fan', room: null, stoneId: null },
  ])
  expect((await start(['plan', 'check', plan]).ended).stdout).not.toContain('\x1b')
})

describe('decode advertisement', () => {
  const decode = (input) =>
    commandLine().run(['decode', 'advertisement', '--keys', fixture('vectors/keys.json')], { input })
  const rows = vectors('advertisement')

  test('gives the vectors, also as PowerShell pipes them', async () => {
    const text = rows.map((row) => row.input.hex).join('\r\n')
    for (const input of [text, Buffer.from(`\ufeff${text.toUpperCase()}\r\n`, 'utf16le')]) {
      expect(await decode(input)).toMatchObject({ status: 0, lines: rows.map((row) => row.expect) })
    }
  })

  test('keeps a line for a bad line, and goes on', async () => {
    expect(await decode(`zz\n0701\n${rows[0].input.hex}\n`)).toMatchObject({
      status: 2,
      lines: [{ kind: 'invalid' }, { kind: 'invalid' }, rows[0].expect],
      stderr: expect.stringMatching(/line 1[^]*line 2/),
    })
  })
})
