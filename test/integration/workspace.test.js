import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { Sites } from '../../src-main/features/sites/sites.ts'
import { systemClock } from '../../src-main/support/clock.ts'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { CHEAP } from '../support/bench.js'
import { scratchFolder } from '../support/scratch.js'
import { contentsOf, expectNoKeys } from '../support/secrets.js'
import { expectOwnerOnly } from '../support/systems.js'
import { fixture } from '../support/vectors.js'

async function open(folder = scratchFolder(), passphrase = 'café') {
  const workspace = Workspace.open(folder, CHEAP)
  onTestFinished(() => workspace.close())
  if (passphrase) await workspace.unlock(passphrase)
  return { folder, workspace, sites: new Sites(workspace, systemClock) }
}

const coded = (code) => expect.objectContaining({ code })

describe('the vault', () => {
  test('keeps site and stone keys off the disk, and returns them after a restart', async () => {
    const { folder, workspace, sites } = await open()
    const [{ site }] = sites.import(fixture('samples/cloud-user-data.zip'))
    const keys = { ...sites.keysOf(site), ...sites.ledger(site, false).keysOf(1) }
    expect(Object.keys(keys)).toHaveLength(9)
    const onDisk = Buffer.concat(Object.values(contentsOf(folder)))
    expectNoKeys(onDisk, Object.values(keys).map(toHex))
    expect(onDisk.includes('never-read-this')).toBe(false)
    workspace.close()
    expect((await open(folder, 'cafe\u0301')).sites.keysOf(site).admin).toEqual(keys.admin)
  })

  test('changes nothing for a wrong passphrase', async () => {
    const first = await open()
    const { site } = first.sites.create({ name: 'Office' })
    first.workspace.close()
    const before = contentsOf(first.folder)

    const { workspace, sites } = await open(first.folder, null)
    await expect(workspace.unlock('guess')).rejects.toMatchObject({ code: 'WRONG_PASSPHRASE' })
    await expect(workspace.changePassphrase('guess', 'new')).rejects.toMatchObject({
      code: 'WRONG_PASSPHRASE',
    })
    expect(() => sites.keysOf(site)).toThrow(coded('VAULT_LOCKED'))
    workspace.close()
    expect(contentsOf(first.folder)).toEqual(before)
  })

  test('opens under a changed passphrase only', async () => {
    const { folder, workspace, sites } = await open()
    const { site } = sites.create({ name: 'Office' })
    await workspace.changePassphrase('café', 'tea')
    await expect(open(folder, 'café')).rejects.toMatchObject({ code: 'WRONG_PASSPHRASE' })
    expect((await open(folder, 'tea')).sites.keysOf(site)).toEqual(sites.keysOf(site))
  })

  test('has one passphrase when two are first given at once', async () => {
    const folder = scratchFolder()
    const outcomes = await Promise.allSettled([open(folder, 'one'), open(folder, 'two')])
    expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected'])
  })

  test("notices keys that were moved to another site's record", async () => {
    const { workspace, sites } = await open()
    const [a, b] = ['A', 'B'].map((name) => sites.create({ name }).site)
    workspace.database.run(
      'UPDATE sites SET sealed_keys = (SELECT sealed_keys FROM sites WHERE id = ?)',
      a.id,
    )
    expect(() => sites.keysOf(b)).toThrow(coded('WORKSPACE_DAMAGED'))
  })
})

describe('the file', () => {
  test('of a newer release, or damaged, is refused and left as it is', async () => {
    const { folder, workspace } = await open()
    workspace.database.run('PRAGMA user_version = 999')
    workspace.close()
    const before = contentsOf(folder)
    expect(() => Workspace.open(folder)).toThrow(coded('WORKSPACE_TOO_NEW'))
    expect(contentsOf(folder)).toEqual(before)

    writeFileSync(join(folder, 'workspace.sqlite'), 'not a database, '.repeat(100))
    expect(() => Workspace.open(folder)).toThrow(coded('WORKSPACE_DAMAGED'))
    expect(readFileSync(join(folder, 'workspace.sqlite'), 'utf8')).toMatch(/^not a database/)
    expect(() => Workspace.open(join(folder, 'workspace.sqlite', 'below'))).toThrow(
      coded('WORKSPACE_UNWRITABLE'),
    )
  })
})

describe('sites', () => {
  test('the cloud export brings its identity, stones and rooms', async () => {
    const { sites } = await open()
    expect(sites.import(fixture('samples/cloud-user-data.zip'))[0].site).toMatchObject({
      name: 'Demo Site',
      sphereId: 42,
      ibeaconUuid: '00000000-1111-4222-8333-444444444444',
      rooms: ['Hall'],
      stones: [
        {
          stoneId: 1,
          mac: 'c2:00:00:00:00:01',
          name: 'Plug 1',
          room: 'Hall',
          major: 100,
          minor: 1,
          stage: 'imported',
        },
        { stoneId: 2, name: 'Ceiling 2', firmware: '5.7.0' },
      ],
    })
    expect(() => sites.release('Demo Site', 1, false)).toThrow(coded('WRONG_STATE'))
  })

  test('an import that fails half-way adds nothing, and no site is replaced', async () => {
    const { sites } = await open()
    sites.create({ name: "O'Hare; DROP TABLE sites 2" })
    const importing = () =>
      sites.import(fixture('samples/cloud-keysV2.json'), { name: "o'hare; drop table sites" })
    expect(importing).toThrow(coded('ALREADY_EXISTS'))
    expect(sites.list()).toHaveLength(1)
  })

  test('a backup is private, replaces no other file, and imports to the same keys', async () => {
    const { folder, sites } = await open()
    const [a] = ['A', 'B'].map((name) => sites.create({ name }).site)
    const path = join(folder, 'keys.json')
    expect(a.backedUpAt).toBe(null)
    expect(sites.exportKeys('A', path).backedUpAt).toBeGreaterThan(0)
    expectOwnerOnly(path)
    expect(() => sites.exportKeys('B', path)).toThrow(coded('FILE_EXISTS'))
    expect(sites.get('B').backedUpAt).toBe(null)
    expect(sites.keysOf(sites.create({ name: 'C', keysPath: path }).site)).toEqual(sites.keysOf(a))
  })

  test('an id that was only reserved can be released', async () => {
    const { sites } = await open()
    const ledger = sites.ledger(sites.create({ name: 'A' }).site, false)
    ledger.insert(
      { stoneId: 4, mac: 'aa:00:00:00:00:01', name: 'Dead', state: 'reserved', chosenBy: 'plan' },
      {},
    )
    sites.release('A', 4, false)
    expect(ledger.list()).toEqual([])
  })
})
