import { spawnSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { BRIDGE_FORMAT } from '../../src-main/features/bridge/store.ts'
import { TestStore } from '../../src-main/features/handover/test-store.ts'
import { Notes } from '../../src-main/features/health/notes.ts'
import { HISTORY_FORMAT } from '../../src-main/features/history/schema.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { AUDIT_FORMAT } from '../../src-main/workspace/audit-store.ts'
import { Database } from '../../src-main/workspace/database.ts'
import { SIMULATOR_FORMAT, WORKSPACE_FORMAT } from '../../src-main/workspace/schema.ts'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { commandLine, DIST, PASSPHRASE } from '../support/cli.js'
import { refusal } from '../support/refusal.js'
import { scratchFolder } from '../support/scratch.js'
import { contentsOf } from '../support/secrets.js'
import { expectOwnerOnly, needs } from '../support/systems.js'
import { installer } from '../support/team.js'

/** The format with which a store opens its file. */
function formatUsedBy(name, read) {
  const workspace = Workspace.inMemory()
  read(workspace, { site: { id: '' }, simulated: false })
  const { format } = workspace.file(name)
  workspace.close()
  return format
}

const FILES = {
  'workspace.sqlite': WORKSPACE_FORMAT,
  'history.sqlite': HISTORY_FORMAT,
  'audit.sqlite': AUDIT_FORMAT,
  'acceptance.sqlite': formatUsedBy('acceptance.sqlite', (workspace, ledger) =>
    new TestStore({ ...ledger, workspace }).earlierState({ mac: null, life: '' }),
  ),
  'health.sqlite': formatUsedBy('health.sqlite', (workspace, source) =>
    new Notes({ workspace, clock: new VirtualClock() }).all(source),
  ),
  'bridge.sqlite': BRIDGE_FORMAT,
  'simulator.sqlite': SIMULATOR_FORMAT,
}
const formatOf = (...migrations) => ({ flushEachCommit: true, migrations })

function open(path, format) {
  const database = new Database(path, format)
  onTestFinished(() => database.close())
  return database
}

describe('a migration', () => {
  const FIRST = "CREATE TABLE notes (text TEXT); INSERT INTO notes VALUES ('old')"
  const SECOND = "UPDATE notes SET text = 'new'"
  const notes = (path, ...migrations) => open(path, formatOf(...migrations)).all('SELECT text FROM notes')

  function oldFile() {
    const path = join(scratchFolder(), "it's.sqlite")
    new Database(path, formatOf(FIRST)).close()
    return { path, copy: `${path}.format-1.backup` }
  }

  it('follows a private copy that the older release can open, with what was only in the log', () => {
    const { path, copy } = oldFile()
    expect(existsSync(`${path}.format-0.backup`)).toBe(false)
    open(path, formatOf(FIRST)).run("INSERT INTO notes VALUES ('logged')")
    expect(notes(path, FIRST, SECOND)).toEqual([{ text: 'new' }, { text: 'new' }])
    expectOwnerOnly(copy)
    expect(notes(copy, FIRST)).toEqual([{ text: 'old' }, { text: 'logged' }])
  })

  it('that fails leaves the file as it was', () => {
    const { path, copy } = oldFile()
    const before = readFileSync(path)
    expect(refusal(() => open(path, formatOf(FIRST, `${SECOND}; DROP TABLE missing`)))).toMatch(
      /from format 1 to 2.*left as it is/,
    )
    expect(readFileSync(path).equals(before)).toBe(true)
    expect([notes(path, FIRST), notes(copy, FIRST)]).toEqual([[{ text: 'old' }], [{ text: 'old' }]])
  })

  it('does not start without its copy', () => {
    const { path, copy } = oldFile()
    mkdirSync(copy)
    const database = open(path, formatOf(FIRST, SECOND))
    const write = () => database.run("INSERT INTO notes VALUES ('added')")
    expect(refusal(write)).toMatch(/^WORKSPACE_UNWRITABLE/)
    expect(database.all('SELECT text FROM notes')).toEqual([{ text: 'new' }])
    expect(notes(path, FIRST)).toEqual([{ text: 'old' }])
    expect(readdirSync(dirname(path)).filter((name) => name.includes('.part'))).toEqual([])

    rmdirSync(copy)
    write()
    expect(notes(path, FIRST, SECOND)).toEqual([{ text: 'new' }, { text: 'added' }])
  })
})

describe.each(Object.entries(FILES))('%s', (name, format) => {
  it('takes a write back when SQLite finds no room, and works again when there is', () => {
    const database = open(join(scratchFolder(), name), format)
    database.run('CREATE TABLE filler (bytes BLOB)')
    const fill = () =>
      database.transaction(() =>
        [1, 1e6].forEach((size) => database.run('INSERT INTO filler VALUES (zeroblob(?))', size)),
      )
    database.get('PRAGMA max_page_count = 50')
    expect(refusal(fill)).toMatch(/^WORKSPACE_UNWRITABLE.*full/)
    const returning = () => database.get('INSERT INTO filler VALUES (zeroblob(1e6)) RETURNING 1')
    expect(refusal(returning)).toMatch(/^WORKSPACE_UNWRITABLE.*full/)
    database.get('PRAGMA max_page_count = 5000')
    fill()
    expect(database.get('SELECT count(*) AS count FROM filler').count).toBe(2)
  })

  it('is refused and left as it is when newer, overwritten, cut short or emptied', () => {
    const made = (migrations) => {
      const path = join(scratchFolder(), name)
      new Database(path, { ...format, migrations }).close()
      return readFileSync(path)
    }
    const good = made(format.migrations)
    for (const [bytes, expected] of [
      [made([...format.migrations, 'SELECT 1']), /^WORKSPACE_TOO_NEW/],
      [Buffer.from(good).fill(0x55, 0, 200), /^WORKSPACE_DAMAGED/],
      ...[4096, 1, 0].map((length) => [good.subarray(0, length), /^WORKSPACE_DAMAGED/]),
      ...(format.holdsKeys ? [[Buffer.from(good).fill(0x55, good.length - 4096), /^WORKSPACE_DAMAGED/]] : []),
    ]) {
      const path = join(scratchFolder(), name)
      writeFileSync(path, bytes)
      expect(refusal(() => open(path, format))).toMatch(expected)
      expect(readFileSync(path).equals(bytes)).toBe(true)
    }
  })
})

it('keys, backups and merging work while every other file is damaged', async () => {
  const cli = commandLine()
  const { sites, setUp, workspace } = await installer(cli.workspace)
  sites.create({ name: 'Office' })
  setUp(1)
  workspace.close()
  const others = Object.keys(FILES).slice(1)
  for (const name of others) writeFileSync(join(cli.workspace, name), 'not a database '.repeat(100))

  const [audit, ...working] = await Promise.all([
    cli.run(['audit']),
    cli.run(['site', 'export-keys', 'Office', 'keys.json']),
    cli
      .run(['site', 'backup', 'Office', 'office.csbackup'])
      .then(() => cli.run(['site', 'restore', 'office.csbackup'])),
  ])
  expect(working).toMatchObject([{ status: 0 }, { status: 0, stderr: expect.stringContaining('Merged') }])
  expect(audit).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/audit.sqlite is damaged.*move it away/),
  })
  for (const name of others)
    expect(contentsOf(cli.workspace)[name].toString()).toBe('not a database '.repeat(100))
})

it('a backup still succeeds when the workspace cannot note its date', async () => {
  const { sites, workspace, backups } = await installer()
  sites.create({ name: 'Office' })
  const run = workspace.database.run.bind(workspace.database)
  workspace.database.run = (sql, ...values) => {
    if (sql.includes('backed_up_at')) run('PRAGMA query_only = ON')
    return run(sql, ...values)
  }
  const file = join(scratchFolder(), 'office.csbackup')
  expect((await backups.create('Office', file, PASSPHRASE)).warnings).toEqual([
    expect.stringContaining('not recorded'),
  ])
  expect((await backups.open(file, PASSPHRASE)).site.name).toBe('Office')
})

it('a disk without room fails a merge or a backup, and nothing changes', async () => {
  needs('shell')
  const cli = commandLine()
  const [mine, theirs] = await Promise.all([installer(cli.workspace), installer()])
  mine.sites.create({ name: 'Office' })
  await theirs.restore(await mine.backUp())
  theirs.workspace.database.transaction(() => {
    // Names that do not compress, so that the backup outgrows the limit too.
    for (let number = 1; number <= 40; number++)
      theirs.setUp(number, { name: randomBytes(2000).toString('hex') })
  })
  const file = await theirs.backUp()
  const before = [mine.everything(), theirs.everything()]
  for (const { workspace } of [mine, theirs]) workspace.close()
  const bytes = readFileSync(join(mine.folder, 'workspace.sqlite'))

  // The system refuses any write beyond 40 kB, which leaves room for SQLite's index of locks.
  const cramped = ({ folder }, ...args) =>
    spawnSync(
      'sh',
      [
        '-c',
        'ulimit -f 80; exec "$@"',
        'sh',
        process.execPath,
        join(DIST, 'cli.js'),
        'site',
        ...args,
        '--workspace',
        folder,
      ],
      {
        env: { ...process.env, CROWNSTONE_STUDIO_PASSPHRASE: PASSPHRASE },
        encoding: 'utf8',
        timeout: 60_000,
      },
    )
  expect(cramped(mine, 'restore', file)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/Free some disk space.*WORKSPACE_UNWRITABLE/),
  })
  expect(readFileSync(join(mine.folder, 'workspace.sqlite')).equals(bytes)).toBe(true)
  const target = scratchFolder()
  expect(cramped(theirs, 'backup', 'Office', join(target, 'new'), '--give-ids', '200-255').stderr).toMatch(
    /FILE_UNWRITABLE/,
  )
  expect(readdirSync(target)).toEqual([])
  expect([
    (await installer(mine.folder)).everything(),
    (await installer(theirs.folder)).everything(),
  ]).toEqual(before)
})
