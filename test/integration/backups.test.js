import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { formatRanges, idsOf, parseRanges } from '../../shared/id-ranges.ts'
import { Vault } from '../../src-main/crypto/vault.ts'
import { checkAgainstSite } from '../../src-main/features/provisioning/check-plan.ts'
import { SiteStore } from '../../src-main/workspace/site-store.ts'
import { planOf } from '../support/bench.js'
import { PASSPHRASE, ROOT } from '../support/cli.js'
import { macFilter } from '../support/filters.js'
import { refusal } from '../support/refusal.js'
import { scratchFolder } from '../support/scratch.js'
import { expectNoKeys } from '../support/secrets.js'
import { expectOwnerOnly } from '../support/systems.js'
import { installer, macOf } from '../support/team.js'

const quiet = (txPower) => ({ name: 'Quiet', protocol: 5, settings: { txPower } })
const rangeOf = ({ backups }) => formatRanges(backups.team('Office').idRanges)
const kindsOf = ({ conflicts }) => conflicts.map(({ kind }) => kind)
const idsAndMacs = (computer) => computer.everything().stones.map(({ stoneId, mac }) => [stoneId, mac])

async function office() {
  const computer = await installer()
  computer.sites.create({ name: 'Office' })
  computer.setUp(1, { room: 'Hall' })
  return computer
}

async function twoInstallers(options) {
  const [first, second] = await Promise.all([office(), installer()])
  const file = await first.backUp(options)
  await second.restore(file)
  return { first, second, file }
}

describe('a backup', () => {
  it('carries a whole site to another computer, without its rehearsals or a readable key', async () => {
    const [first, second] = await Promise.all([office(), installer()])
    const { site, store, profiles, filters, uartKeys, ledger } = first.records()
    store.addRoom(site, 'Attic')
    profiles.add(quiet(-4))
    ledger.update(1, { profile: 'Quiet' })
    filters.save(macFilter(3))
    first.test(1, 1000)
    filters.recordUpload(false, { masterVersion: 3, masterCrc: 77, at: 5 })
    for (const fill of [1, 2]) uartKeys.add(macOf(1), new Uint8Array(16).fill(fill))
    const stone = { stoneId: 9, name: 'Other', state: 'verified', chosenBy: 'plan' }
    first.sites.ledger(site, true).insert({ ...stone, mac: macOf(9) }, {})
    first.sites
      .ledger(first.sites.create({ name: 'Shop' }).site, false)
      .insert({ ...stone, mac: macOf(8) }, {})
    uartKeys.add(macOf(8), new Uint8Array(16).fill(3))

    const file = await first.backUp()
    expect(await second.restore(file)).toMatchObject({ isNew: true, conflicts: [] })
    const restored = second.everything()
    expect(restored).toEqual(first.everything())
    expect(restored).toMatchObject({
      rooms: ['Attic', 'Hall'],
      profiles: [quiet(-4)],
      filters: [macFilter(3)],
      filtersUpload: { masterCrc: 77 },
      results: [{ stoneId: 1, result: { testedAt: 1000 } }],
      uartKeys: [{ mac: macOf(1), keys: ['02'.repeat(16), '01'.repeat(16)] }],
    })
    expect(second.sites.details('Office').stones).toMatchObject([{ stoneId: 1, profile: 'Quiet' }])
    expect(second.sites.keysOf(site)).toEqual(first.sites.keysOf(site))
    expect(first.sites.get('Office').backedUpAt).not.toBeNull()
    expectOwnerOnly(file)
    expectNoKeys(readFileSync(file), [
      ...Object.values(restored.site.keys),
      restored.stones[0].keys.meshDeviceKey,
    ])
  })

  it('is refused when it is newer, too costly, too large or under another passphrase', async () => {
    const { backups, backUp } = await office()
    const file = await backUp()
    const envelope = JSON.parse(readFileSync(file, 'utf8'))
    await expect(backups.open(file, 'another')).rejects.toMatchObject({ code: 'WRONG_PASSPHRASE' })

    const vault = new Vault()
    const wrapped = await vault.wrap(PASSPHRASE, 2)
    const base64 = (bytes) => Buffer.from(bytes).toString('base64')
    const holding = (plain) => ({
      salt: base64(wrapped.salt),
      sealedKey: base64(wrapped.sealedKey),
      contents: base64(vault.seal(gzipSync(plain), 'crownstone-studio-backup 3')),
    })
    const contents = JSON.stringify(await backups.open(file, PASSPHRASE))
    const open = async (changes) => {
      writeFileSync(file, JSON.stringify({ ...envelope, site: undefined, ...changes }))
      return backups.open(file, PASSPHRASE)
    }
    expect((await open(holding(contents))).site.name).toBe('Office')
    for (const [changes, message] of [
      [{ version: 4 }, /version 4/],
      [{ format: 'other' }, /not a site backup/],
      [{ cost: 2 ** 19 }, /damaged/],
      [{ cost: 3 }, /damaged/],
      [{ contents: 'A'.repeat(2_000_000) }, /damaged/],
      [{ contents: 'A'.repeat(2_200_000) }, /larger than the limit/],
      [holding(contents + ' '.repeat(17 * 2 ** 20)), /damaged/],
      [holding(contents.replace('"keys":{', '"keys":7,"other":{')), /damaged/],
    ]) {
      await expect(open(changes)).rejects.toThrow(message)
    }
  })

  it('that is cut short or has a byte changed is refused, reads the same, or gives the keys and says so', async () => {
    const { backups, backUp } = await office()
    const file = await backUp()
    const [bytes, contents] = [readFileSync(file), await backups.open(file, PASSPHRASE)]
    const damage = [fc.nat(bytes.length - 1), fc.option(fc.nat(255))]
    await fc.assert(
      fc.asyncProperty(...damage, async (at, value) => {
        writeFileSync(file, value === null ? bytes.subarray(0, at) : Uint8Array.from(bytes).with(at, value))
        const outcome = await backups.open(file, PASSPHRASE).catch((error) => error)
        if (outcome instanceof Error) expect(outcome.kind).toBe('input')
        else if (outcome.leftOut) expect(outcome).toMatchObject({ site: contents.site, stones: [] })
        else expect(outcome).toEqual(contents)
      }),
    )
  })

  it.each([1, 2, 3])('and a workspace of format %i open whole', async (version) => {
    const fixtures = join(ROOT, `test/fixtures/format-${version}`)
    const expected = JSON.parse(readFileSync(join(fixtures, 'expected.json'), 'utf8'))
    const fresh = await installer()
    await fresh.restore(join(fixtures, 'office.csbackup'))
    expect(fresh.everything()).toMatchObject(expected)

    const folder = scratchFolder()
    cpSync(join(fixtures, 'workspace'), folder, { recursive: true })
    expect((await installer(folder)).everything()).toMatchObject(expected)
  })
})

describe('id ranges', () => {
  it('are read as they are written', () => {
    fc.assert(
      fc.property(fc.uniqueArray(fc.integer({ min: 1, max: 255 })), (ids) => {
        const text = formatRanges(parseRanges(ids.join(' , ') || 'none'))
        expect(idsOf(parseRanges(text))).toEqual(ids.toSorted((a, b) => a - b))
      }),
    )
    expect(formatRanges(parseRanges('200 – 255,1-50,51'))).toBe('1-51, 200-255')
    for (const text of ['', '0-5', '9-3', '1-256', '1-', '1.5', '1 5']) {
      expect(refusal(() => parseRanges(text))).toMatch(/^INVALID_INPUT/)
    }
  })

  it('let two installers work offline and merge both ways', async () => {
    const { first, second } = await twoInstallers({ giveIds: '100-101' })
    expect([rangeOf(first), rangeOf(second)]).toEqual(['1-99, 102-255', '100-101'])
    expect([first.setUp(2), second.setUp(3), second.setUp(4)]).toEqual([2, 100, 101])
    expect(refusal(() => second.setUp(5))).toMatch(/^SITE_FULL.*100-101/)
    expect(refusal(() => first.setUp(5, { stoneId: 100 }))).toMatch(/outside this computer's range/)
    const problems = (computer, row) => checkAgainstSite(planOf([row]).rows, computer.records().ledger)
    expect(problems(first, { mac: macOf(5), stoneId: 100 })[0].message).toMatch(/outside/)
    expect(problems(second, { mac: macOf(5) })[0].message).toMatch(/0 free ids/)
    expect(problems(second, { mac: macOf(1), stoneId: 1 })).toEqual([])

    expect(await first.restore(await second.backUp())).toMatchObject({ conflicts: [], warnings: [] })
    await second.restore(await first.backUp())
    expect(first.everything().stones).toHaveLength(4)
    expect(second.everything().stones).toEqual(first.everything().stones)
    expect([rangeOf(first), rangeOf(second)]).toEqual(['1-99, 102-255', '100-101'])
  })

  it('are given once, and only by their owner', async () => {
    const { first, second, file } = await twoInstallers({ giveIds: '128-255' })
    await second.backUp({ giveIds: '200-255' })
    await Promise.all([first.restore(file), second.restore(file)])
    expect([rangeOf(first), rangeOf(second)]).toEqual(['1-127', '128-199'])
    await expect(first.backUp({ giveIds: '120-130' })).rejects.toThrow(/128-130 are not/)
    await expect(first.backUp({ giveIds: '120-127' }, file)).rejects.toMatchObject({ code: 'FILE_EXISTS' })
    expect(rangeOf(first)).toBe('1-127')

    const more = await first.backUp({ giveIds: '120-127' })
    await second.restore(more, { ignoreIds: true })
    expect(rangeOf(second)).toBe('128-199')
    await second.restore(more)
    expect(rangeOf(second)).toBe('120-199')
    expect(refusal(() => first.backups.setIds('Office', '1-255'))).toMatch(/^CONFIRMATION_REQUIRED.*120-255/)
  })
})

describe('merging', () => {
  it('is previewed without a trace, and changes nothing the second time', async () => {
    const { first, second } = await twoInstallers()
    second.setUp(2, { room: 'Attic' })
    first.test(1, 2000)
    for (const number of [1, 2]) second.test(number, 1000)
    second.records().ledger.update(1, { name: 'Porch', firmware: '5.7.1' })
    second.records().ledger.verified(1, {})
    const file = await second.backUp()
    const before = first.everything()
    const preview = first.backups.preview(await first.backups.open(file, PASSPHRASE))
    expect(first.everything()).toEqual(before)
    expect(preview.warnings).toEqual([expect.stringContaining('also hands out ids 1-255')])

    expect(await first.restore(file)).toEqual({ ...preview, applied: true })
    const merged = first.everything()
    expect(merged.results.map(({ result }) => result.testedAt)).toEqual([2000, 1000])
    expect(merged.stones).toMatchObject([{ name: 'Lamp 1', firmware: '5.7.1' }, { name: 'Lamp 2' }])
    expect(await first.restore(file)).toMatchObject({ changes: [], conflicts: preview.conflicts })
    expect(first.everything()).toEqual(merged)
  })

  it('takes all back when the disk fails', async () => {
    const { first, second } = await twoInstallers()
    second.setUp(2, { room: 'Attic', name: 'x'.repeat(50_000) })
    const file = await second.backUp({ giveIds: '200-255' })
    const before = first.everything()
    first.workspace.database.get('PRAGMA max_page_count = 1')
    await expect(first.restore(file)).rejects.toMatchObject({ code: 'WORKSPACE_UNWRITABLE' })
    expect(first.everything()).toEqual(before)
  })

  async function atOdds() {
    const { first, second } = await twoInstallers()
    for (const [side, computer] of [first, second].entries()) {
      computer.setUp(20 + side, { stoneId: 2 })
      computer.setUp(3, { stoneId: 30 + side })
      computer.setUp(4, { stoneId: 4 })
      computer.records().ledger.update(1, { name: `Name ${side}` })
      computer.records().profiles.add(quiet(-4 * side))
      computer.records().filters.save(macFilter(1 + side))
    }
    const before = first.everything()
    const file = await second.backUp()
    return { first, second, before, file, report: await first.restore(file) }
  }

  it('overwrites nothing in a conflict, keeps it visible, and holds a disputed id back', async () => {
    const { first, second, before, report } = await atOdds()
    expect(kindsOf(report)).toEqual(['profile', 'details', 'id', 'stoneKeys', 'mac', 'filters'])
    expect({ ...first.everything(), conflicts: [] }).toEqual(before)
    expect((await first.restore(await first.backUp())).conflicts).toEqual(report.conflicts)
    expect(refusal(() => first.setUp(9, { stoneId: 31 }))).toMatch(/merged backup gives id 31/)
    first.backups.setIds('Office', '31-32')
    expect(first.setUp(9)).toBe(32)
    const theirKeys = second.everything().stones.map(({ keys }) => keys.meshDeviceKey)
    expectNoKeys(JSON.stringify(report), theirKeys)
    expectNoKeys(readFileSync(join(first.folder, 'workspace.sqlite-wal')), theirKeys)
  })

  it('loses no key of either side, through a choice or through the next backup', async () => {
    const { first, second, before } = await atOdds()
    const third = await installer()
    const { conflicts } = await third.restore(await first.backUp())
    const chosen = ({ stones, profiles, filters }) => ({
      stones: stones.map(({ life, ...stone }) => stone),
      profiles,
      filters,
    })
    for (const [side, expected] of [
      ['theirs', second.everything()],
      ['mine', before],
    ]) {
      for (const { id } of conflicts) third.backups.settle('Office', id, side)
      expect(chosen(third.everything())).toEqual(chosen(expected))
    }
  })

  it('does not raise a settled conflict again, on either side', async () => {
    const { first, second, file, report } = await atOdds()
    const back = await first.backUp()
    for (const { id } of report.conflicts) first.backups.settle('Office', id, 'mine')
    expect((await first.restore(file)).conflicts).toEqual([])
    const { conflicts } = await second.restore(back)
    expect(conflicts).toHaveLength(6)
    for (const { id } of conflicts) second.backups.settle('Office', id, 'theirs')
    expect((await second.restore(back)).conflicts).toEqual([])
  })

  it('closes a conflict that was mended, and never pushes a third stone out', async () => {
    const { first, second, report } = await atOdds()
    const { ledger } = second.records()
    ledger.identityRead(ledger.byMac(macOf(21)).stoneId, {
      ...ledger.byMac(macOf(21)),
      stoneId: 50,
      minor: 50,
    })
    expect(kindsOf(await first.restore(await second.backUp()))).not.toContain('id')
    expect(idsAndMacs(first)).toContainEqual([50, macOf(21)])

    const { id } = report.conflicts.find(({ kind }) => kind === 'mac')
    first.backups.settle('Office', id, 'theirs')
    first.setUp(9, { stoneId: 30 })
    expect(refusal(() => first.backups.settle('Office', id, 'mine'))).toMatch(/^ID_IN_USE.*Lamp 9/)
  })

  it('keeps a namesake with other keys as a site of its own', async () => {
    const [first, second] = await Promise.all([office(), office()])
    const [before, file] = [first.everything(), await second.backUp()]
    await expect(first.restore(file, { name: 'office' })).rejects.toMatchObject({ code: 'ALREADY_EXISTS' })
    expect(await first.restore(file)).toMatchObject({ site: 'Office (2)', conflicts: [{ kind: 'siteKeys' }] })
    expect(await first.restore(file)).toMatchObject({ site: 'Office (2)', isNew: false, changes: [] })
    expect(first.everything()).toMatchObject({ ...before, conflicts: [{ kind: 'siteKeys' }] })
    expect(first.everything('Office (2)').site.keys).toEqual(second.everything().site.keys)
  })

  it('knows a site by its keys, adds those that it lacks, and shows another sphere', async () => {
    const [first, second] = await Promise.all([office(), installer()])
    const { site, store } = first.records()
    const { basic, member } = store.keysOf(site)
    new SiteStore(second.workspace).insert({ ...site, sphereId: 0 }, { basic, member })
    expect(await second.restore(await first.backUp())).toMatchObject({
      isNew: false,
      conflicts: [{ kind: 'identity' }],
    })
    expect(second.everything().site).toMatchObject({ sphereId: 0, keys: first.everything().site.keys })
  })
})
