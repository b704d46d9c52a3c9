import { spawnSync } from 'node:child_process'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { FileReader } from '../../src-main/features/captures/files/file-reader.ts'
import { runDoctor } from '../../src-main/features/support/doctor.ts'
import { fileChunks } from '../../src-main/hosts/cli/streaming.ts'
import { systemPort } from '../../src-main/serial/system-port.ts'
import { systemClock } from '../../src-main/support/clock.ts'
import { readLimitedFile, writeFileSafely } from '../../src-main/support/files.ts'
import { AuditStore } from '../../src-main/workspace/audit-store.ts'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { DIST, PASSPHRASE, ROOT } from '../support/cli.js'
import { refusal } from '../support/refusal.js'
import { scratchFolder } from '../support/scratch.js'
import { installer } from '../support/team.js'

const RADIO = { ready: async () => {}, status: { simulated: true } }
const doctorOn = async (folder) =>
  (await runDoctor(RADIO, folder, systemClock)).find(({ check }) => check === 'workspace')

/** Runs a script in a process of its own, with `db` open on the file. */
function inOtherProcess(path, script) {
  const opening = `const db = new (require('@photostructure/sqlite').DatabaseSync)(process.argv[1])`
  return spawnSync(process.execPath, ['-e', `${opening}; ${script}`, path], { cwd: ROOT, encoding: 'utf8' })
}

describe('a live database', () => {
  it('keeps its lock through the doctor, and through being chosen as a file', async () => {
    const { folder, sites } = await installer()
    const path = join(folder, 'workspace.sqlite')
    const link = join(scratchFolder(), 'plan.csv')
    fs.symlinkSync(path, link)
    sites.create({ name: 'Before' })

    expect((await doctorOn(folder)).status).not.toBe('failed')
    for (const chosen of [path, `${path}-shm`, `${path}-wal`, link]) {
      for (const use of [
        () => readLimitedFile(chosen, 1e7, 'plan'),
        () => new FileReader(chosen).close(),
        () => writeFileSafely(chosen, 'text', { overwrite: true }),
      ])
        expect(refusal(use)).toMatch(/^FILE_UN.*part of a workspace/)
      await expect(fileChunks(chosen).next()).rejects.toThrow('part of a workspace')
      await expect(systemPort(chosen, systemClock).open()).rejects.toThrow('part of a workspace')
    }

    // A reader that takes itself for the last one deletes the log as it leaves.
    expect(inOtherProcess(path, "db.exec('SELECT * FROM sites'); db.close()").status).toBe(0)
    sites.create({ name: 'After' })
    // What another process finds now is what a kill would leave.
    const names =
      "console.log(db.prepare('SELECT name FROM sites ORDER BY 1').all().map((row) => row.name).join())"
    expect(inOtherProcess(path, names).stdout).toBe('After,Before\n')
  })
})

describe('a workspace that lost its main file', () => {
  async function used() {
    const { folder, sites, workspace } = await installer()
    sites.create({ name: 'Office' })
    new AuditStore(workspace).list({ limit: 1 })
    workspace.close()
    // A copy, because the closed connections hold the original until they are collected.
    const copy = scratchFolder()
    for (const name of ['workspace.sqlite', 'audit.sqlite'])
      fs.copyFileSync(join(folder, name), join(copy, name))
    return { folder: copy, path: join(copy, 'workspace.sqlite'), audit: join(copy, 'audit.sqlite') }
  }
  const tableless = (path) => inOtherProcess(path, "db.exec('PRAGMA journal_mode = WAL'); db.close()")

  it.each([
    ['emptied', ({ path, audit }) => (fs.truncateSync(path), fs.rmSync(audit))],
    ['missing beside another database', ({ path }) => fs.rmSync(path)],
    ['missing beside its log', ({ path, audit }) => (fs.renameSync(path, `${path}-wal`), fs.rmSync(audit))],
    ['without tables beside another database', ({ path }) => (fs.rmSync(path), tableless(path))],
  ])('is refused and left as it is when that is %s', async (_, damage) => {
    const place = await used()
    damage(place)
    const files = fs.readdirSync(place.folder)
    expect(refusal(() => Workspace.open(place.folder))).toMatch(
      /^WORKSPACE_DAMAGED.*restore your site backups/,
    )
    expect((await doctorOn(place.folder)).status).toBe('failed')
    expect(fs.readdirSync(place.folder)).toEqual(files)
  })

  it('is not confused with another database that was emptied', async () => {
    const { folder, audit } = await used()
    fs.truncateSync(audit)
    expect((await doctorOn(folder)).message).toMatch(/^audit.sqlite .* emptied/)
  })

  it.each([
    ['a draft', (path) => fs.writeFileSync(`${path}.1234.part`, '')],
    ['a file without tables, as the first release did', tableless],
  ])('is not confused with a kill at first creation that left %s', (_, leave) => {
    const folder = scratchFolder()
    leave(join(folder, 'workspace.sqlite'))
    const workspace = Workspace.open(folder)
    onTestFinished(() => workspace.close())
    expect(workspace.vaultState).toBe('new')
  })
})

describe.skipIf(process.platform !== 'linux')('a disk that takes no writes', () => {
  const FIXTURE = join(ROOT, 'test/fixtures/format-1')
  // Root may write anywhere, unless it gives that up.
  const asUser = process.getuid?.() === 0 ? ['setpriv', '--bounding-set=-dac_override'] : ['env']
  const DISKS = {
    'read-only': (folder) => {
      for (const name of fs.readdirSync(folder)) fs.chmodSync(join(folder, name), 0o400)
      fs.chmodSync(folder, 0o500)
      onTestFinished(() => fs.chmodSync(folder, 0o700))
      return asUser
    },
    // No file grows past 24 kB, and SQLite's index takes 32.
    full: () => ['sh', '-c', 'ulimit -f 48; exec "$@"', 'sh'],
  }
  const run = ([command, ...first], folder, args) =>
    spawnSync(command, [...first, process.execPath, join(DIST, 'cli.js'), ...args, '--workspace', folder], {
      env: { ...process.env, CROWNSTONE_STUDIO_PASSPHRASE: PASSPHRASE },
      encoding: 'utf8',
    })

  it.each([
    ['read-only', 'Office'],
    ['full', 'Renamed before a kill'],
  ])('that is %s still lists, reports and backs up a workspace of the first format', (disk, name) => {
    const [folder, out] = [scratchFolder(), scratchFolder()]
    const path = join(folder, 'workspace.sqlite')
    fs.cpSync(join(FIXTURE, 'workspace'), folder, { recursive: true })
    if (name !== 'Office') {
      const rename = `UPDATE sites SET name = '${name}' WHERE name = 'Office'`
      inOtherProcess(path, `db.exec("${rename}"); process.kill(process.pid, 'SIGKILL')`)
      fs.rmSync(`${path}-shm`)
    }
    const before = fs.readFileSync(path)
    const cli = run.bind(null, DISKS[disk](folder), folder)

    expect(cli(['site', 'list'])).toMatchObject({ status: 0, stdout: expect.stringContaining(name) })
    expect(cli(['report', '--site', name, '--out', join(out, 'report.csv')])).toMatchObject({ status: 0 })
    expect(cli(['site', 'backup', name, join(out, 'office.csbackup')])).toMatchObject({ status: 0 })
    expect(cli(['site', 'export-keys', name, join(out, 'keys.json')])).toMatchObject({ status: 0 })
    expect(cli(['site', 'create', 'New']).stderr).toMatch(/WORKSPACE_UNWRITABLE/)
    expect(fs.readdirSync(out)).toHaveLength(3)
    expect(fs.readFileSync(path).equals(before)).toBe(true)
  })
})
