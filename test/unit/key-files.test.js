import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { strFromU8, unzipSync } from 'fflate'
import iconv from 'iconv-lite'
import { describe, expect, test } from 'vitest'
import { StudioError, errorText } from '../../shared/api/errors.ts'
import { KEY_NAMES } from '../../shared/keys.ts'
import { keysFromObject, readKeyFile } from '../../src-main/crypto/key-files/read-key-file.ts'
import { formatKeyFile } from '../../src-main/crypto/key-files/write-key-file.ts'
import { damagedCopies } from '../support/plans.js'
import { refusal } from '../support/refusal.js'
import { scratchFolder } from '../support/scratch.js'
import { fixture } from '../support/vectors.js'
import { patchZip, zipOf } from '../support/workbook.js'

const sample = (name) => fixture(`samples/${name}`)
const sampleText = (name) => readFileSync(sample(name), 'utf8')
const ascii = (text) => new TextEncoder().encode(text)
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern))

const PYTHON = sampleText('python-keys-ascii.json')
const TEXTS = JSON.parse(PYTHON)
const KEYS = Object.fromEntries(KEY_NAMES.map((name) => [name, ascii(TEXTS[name])]))
const UUID = '00000000-1111-4222-8333-444444444444'
const CLOUD_ID = 'aaaaaaaaaaaaaaaaaaaa0001'

/** Every sample key starts with "fake", as text or as hex. */
const PART_OF_KEY = /fake|66616b/i

/** Writes files to a new folder, and returns the path of the first. Objects become JSON. */
function save(files) {
  const folder = scratchFolder()
  for (const [name, content] of Object.entries(files)) {
    const isRaw = typeof content === 'string' || content instanceof Uint8Array
    writeFileSync(join(folder, name), isRaw ? content : JSON.stringify(content))
  }
  return join(folder, Object.keys(files)[0])
}
const read = (content) => readKeyFile(save({ file: content }))

describe('files of keys', () => {
  test.each([
    'python-keys-ascii.json',
    'python-keys-trailing-comma.json',
    'csutil-keys.json',
    'sdk-tool_config.json',
  ])('%s', (name) => {
    expect(readKeyFile(sample(name))).toMatchObject([
      { keys: KEYS, sphereId: null, stones: [], warnings: [] },
    ])
  })

  test.each([
    ['comments', `// lab\n${PYTHON.replace('{', '{ /* new */')}`],
    ['guest for basic', PYTHON.replace('basic', 'guest')],
    [
      'other spellings',
      PYTHON.replace('"admin"', '"AdminKey"').replace('serviceDataKey', 'service_data_key'),
    ],
    ['no-break spaces', PYTHON.replaceAll(' ', '\u00a0')],
    ['a byte-order mark', `\ufeff${PYTHON}`],
    ['UTF-16', iconv.encode(PYTHON, 'utf-16le', { addBOM: true })],
  ])('with %s', (_, content) => expect(read(content)[0].keys).toEqual(KEYS))

  test.each([
    ['a short key', PYTHON.replace('Key002', 'Key02'), /^INVALID_KEY: .*"member"/],
    ['a missing comma', PYTHON.replace('0001",', '0001"'), /^INVALID_KEY_FILE: .*JSON at line 3/],
    ['single quotes', PYTHON.replaceAll('"', "'"), /^INVALID_KEY_FILE: .*line 2.*straight and double/],
    ['a repeated field', PYTHON.replace('"member"', '"admin"'), /^INVALID_KEY_FILE: .*line 3 is given twice/],
    ['basic and guest at odds', { ...TEXTS, guest: TEXTS.admin }, /"basic" is given twice/],
    ['keys as field names', { [TEXTS.admin]: 'admin' }, /^INVALID_KEY_FILE: .*no Crownstone keys/],
    ['a bare key', TEXTS.admin, /no Crownstone keys/],
    ['an empty list', '[]', /no Crownstone keys/],
    ['deep nesting', '['.repeat(100_000), /no Crownstone keys/],
    ['nothing', '', /is empty/],
    ['too much', PYTHON.padEnd(2 * 1024 * 1024 + 1), /^FILE_TOO_LARGE/],
  ])('%s is refused without showing a key', (_, content, message) => {
    const text = refusal(() => read(content))
    expect(text).toMatch(message)
    expect(text).not.toMatch(PART_OF_KEY)
  })

  test('a dictionary may lack some keys, but not all', () => {
    expect(keysFromObject({ guest: TEXTS.basic, admin: null, note: 1 })).toEqual({ basic: KEYS.basic })
    for (const value of [null, 'text', [], {}]) {
      expect(refusal(() => keysFromObject(value))).toMatch(/^INVALID_KEY_FILE/)
    }
  })

  test("the written file is csutil's, and any keys read back from it", () => {
    expect(formatKeyFile(KEYS).trim()).toBe(sampleText('csutil-keys.json').trim())
    const key = fc.uint8Array({ minLength: 16, maxLength: 16 })
    const someKeys = fc.dictionary(fc.constantFrom(...KEY_NAMES), key, { minKeys: 1 })
    const readsBack = (keys) => {
      const written = JSON.parse(formatKeyFile(keys))
      expect(Object.keys(written)).toEqual(KEY_NAMES)
      expect(keysFromObject(written)).toEqual(keys)
    }
    fc.assert(fc.property(someKeys, readsBack))
  })
})

describe('csutil config.json', () => {
  const CONFIG = JSON.parse(sampleText('csutil-config.json'))

  test('takes its keys from its sibling, and says so', () => {
    expect(readKeyFile(sample('csutil-config.json'))).toMatchObject([
      {
        sphereId: 42,
        ibeaconUuid: UUID,
        keys: KEYS,
        stones: [{ stoneId: 1, mac: null, major: 100, minor: 1, meshDeviceKey: ascii('fakeDeviceKey001') }],
        warnings: matching(/taken from ".*csutil-keys.json"/),
      },
    ])
    expect(readKeyFile(save({ 'stone.json': CONFIG, 'keys.json': PYTHON }))[0].keys).toEqual(KEYS)
  })

  test('prefers the file that is named, which must hold one site', () => {
    const path = save({ 'config.json': CONFIG, 'keys.json': { admin: TEXTS.member } })
    expect(readKeyFile(path, { keysPath: sample('csutil-keys.json') })).toMatchObject([
      { keys: KEYS, warnings: [] },
    ])
    expect(refusal(() => readKeyFile(path, { keysPath: sample('cloud-keysV2.json') }))).toMatch(
      /several sites/,
    )
  })

  test('without keys, says how to give them', () => {
    expect(refusal(() => readKeyFile(save({ 'config.json': CONFIG })))).toMatch(/^INVALID_KEY_FILE: .*--keys/)
  })

  test('warns of numbers that cannot be used', () => {
    const config = { ...CONFIG, crownstoneId: 256, sphereId: '7', ibeaconUUID: 'x' }
    const [site] = readKeyFile(save({ 'config.json': config, 'keys.json': PYTHON }))
    expect(site).toMatchObject({ sphereId: 7, ibeaconUuid: null, stones: [{ stoneId: null }] })
    expect(site.warnings).toEqual(matching(/taken from/, /UUID/, /"crownstoneId".*1 to 255/))
  })
})

describe('tool_config.json with a path', () => {
  const pointer = (path) => ({ absolutePathToKeyFile: path, keys: { admin: TEXTS.member } })

  test('the path overrides its keys', () => {
    expect(read(pointer(sample('csutil-keys.json')))).toMatchObject([{ keys: KEYS, warnings: [] }])
  })

  test('a missing target is named, unless --keys replaces it', () => {
    const path = sample('sdk-tool_config-pointer.json')
    expect(refusal(() => readKeyFile(path))).toMatch(
      /"\/example\/site\/key_file.json" does not exist.*--keys/,
    )
    expect(readKeyFile(path, { keysPath: sample('csutil-keys.json') })[0].keys).toEqual(KEYS)
  })

  test.each(['/example/site/key_file.json', 'C:\\site\\key_file.json'])(
    '%s is also sought beside it',
    (path) => {
      const sites = readKeyFile(save({ 'tool_config.json': pointer(path), 'key_file.json': PYTHON }))
      expect(sites).toMatchObject([
        { keys: KEYS, warnings: matching(/does not exist, so the keys were taken/) },
      ])
    },
  )

  test('only one hop is followed, and a key is no path', () => {
    const loop = save({ 'a.json': pointer('b.json'), 'b.json': pointer('a.json') })
    expect(refusal(() => readKeyFile(loop))).toMatch(/b.json" takes its keys from yet another file/)
    expect(refusal(() => read(pointer(TEXTS.admin)))).not.toMatch(PART_OF_KEY)
  })
})

describe("the cloud's keys", () => {
  test('keysV2 gives every sphere, with the keys that the account has', () => {
    const [own, visited] = readKeyFile(sample('cloud-keysV2.json'))
    expect(own).toMatchObject({ cloudId: CLOUD_ID, sphereId: null, keys: KEYS, stones: [] })
    expect(own.warnings).toEqual(matching(/keys of 2 stones were left out/))
    expect(Object.keys(visited.keys)).toEqual(['member', 'basic', 'serviceDataKey', 'localizationKey'])
    expect(visited.warnings).toEqual(matching(/lacks: admin, meshApplicationKey, meshNetworkKey/))
  })

  test('keys that expire, or that have two values, are left out', () => {
    const record = (keyType, key, ttl) => ({ keyType, key, ttl })
    const sphereKeys = [
      record('ADMIN_KEY', TEXTS.basic, 3600),
      record('ADMIN_KEY', TEXTS.admin, 0),
      record('MEMBER_KEY', TEXTS.member, 0),
      record('MEMBER_KEY', TEXTS.basic, 0),
    ]
    const [site] = read({ sphereId: CLOUD_ID, sphereKeys })
    expect(site.keys).toEqual({ admin: KEYS.admin })
    expect(site.warnings).toEqual(matching(/expire/, /"member" was left out/, /lacks: member/))
  })

  test('the legacy reply has three keys', () => {
    const [site] = readKeyFile(sample('cloud-keys-legacy.json'))
    expect(site.cloudId).toBe(CLOUD_ID)
    expect(site.keys).toEqual({ admin: KEYS.admin, member: KEYS.member, basic: KEYS.basic })
  })
})

const EXPORT = Object.fromEntries(
  Object.entries(unzipSync(readFileSync(sample('cloud-user-data.zip')))).map(([n, b]) => [n, strFromU8(b)]),
)

describe('the user-data export', () => {
  const SPHERE = `data/spheres/${CLOUD_ID}_Demo Site`
  const stone = (n, name) => ({
    stoneId: n,
    mac: `c2:00:00:00:00:0${n}`,
    name,
    room: 'Hall',
    floor: null,
    deviceType: n === 1 ? 1 : 5,
    rules: [],
    settings: { switchLocked: false },
    major: 100,
    minor: n,
    firmware: '5.7.0',
    hardware: null,
    meshDeviceKey: ascii(`fakeDeviceKey00${n}`),
    uartKey: ascii(`fakeUartKey0000${n}`),
  })
  const SITE = {
    format: 'cloud user-data export',
    name: 'Demo Site',
    cloudId: CLOUD_ID,
    sphereId: 42,
    ibeaconUuid: UUID,
    keys: KEYS,
    place: { timeZone: null, latitude: null, longitude: null },
    rooms: ['Hall'],
    roomNumbers: [{ number: 1, room: 'Hall', floor: null }],
    stones: [stone(1, 'Plug 1'), stone(2, 'Ceiling 2')],
    warnings: [],
  }

  test('gives the sphere with its rooms and stones', () => {
    expect(readKeyFile(sample('cloud-user-data.zip'))).toEqual([SITE])
  })

  test('may have been zipped again, on macOS or Windows', () => {
    const moved = Object.entries(EXPORT).flatMap(([name, text]) => [
      [`export/${name}`.replaceAll('/', '\\'), text],
      [`__MACOSX/${name.replace(/[^/]*$/, '._$&')}`, '\0'],
    ])
    expect(read(zipOf(Object.fromEntries(moved)))).toEqual([SITE])
  })

  test('the account and the photos are never inflated', () => {
    const unwanted = ['data/user.json', `${SPHERE}/images/locations/1.json`, `${SPHERE}/hubs.json`]
    const whole = zipOf({ ...EXPORT, ...Object.fromEntries(unwanted.map((name) => [name, '{}'])) })
    const breakChecksum = (zip, name) => patchZip(zip, name, 16, 1)
    expect(read(unwanted.reduce(breakChecksum, whole))).toEqual([SITE])
    expect(refusal(() => read(breakChecksum(whole, `${SPHERE}/keys.json`)))).toMatch(
      /^INVALID_KEY_FILE.*damaged/,
    )
  })

  test('keys go to the sphere that they name, whichever folder they are in', () => {
    const other = { sphereId: 'b2', sphereKeys: [{ keyType: 'BASIC_KEY', key: TEXTS.admin, ttl: 0 }] }
    const sites = read(
      zipOf({
        ...EXPORT,
        [`${SPHERE}/keys.json`]: JSON.stringify(other),
        'data/spheres/b2_Caf.json': JSON.stringify({ id: 'b2', name: 'Café', uid: 0, uuid: UUID }),
        'data/spheres/b2_Caf/keys.json': EXPORT[`${SPHERE}/keys.json`],
      }),
    )
    expect(sites[0]).toEqual(SITE)
    expect(sites[1]).toMatchObject({ name: 'Café', sphereId: 0, rooms: [], stones: [] })
    expect(sites[1].keys).toEqual({ basic: KEYS.admin })
    expect(sites[1].warnings).toEqual(matching(/sphere id is 0/, /lacks: admin/))
  })

  test('stones that clash or lack something are kept, with warnings', () => {
    const twin = { uid: 2, address: 'C2:00:00:00:00:01', major: 1, minor: 1 }
    const broken = { uid: 300, keys: [{ keyType: 'MESH_DEVICE_KEY', key: 'fake', ttl: 0 }] }
    const [site] = read(
      zipOf({
        ...EXPORT,
        [`${SPHERE}/crownstones/c3_.json`]: JSON.stringify(broken),
        [`${SPHERE}/crownstones/c4_.json`]: JSON.stringify(twin),
      }),
    )
    expect(site.stones.map(({ stoneId }) => stoneId)).toEqual([1, 2, 2, null])
    expect(site.warnings).toEqual(
      matching(
        /^1 stone has no stone id/,
        /^2 stones have the same stone id.*\(id 2\)/,
        /^1 stone has no valid MAC/,
        /^2 stones have the same MAC.*\(id 1, 2\)/,
        /^1 stone has no valid iBeacon/,
        /^1 stone has a device key that is invalid/,
      ),
    )
  })

  test('an export without spheres, and an oversized entry, are refused', () => {
    expect(refusal(() => read(zipOf({ 'data/user.json': '{}' })))).toMatch(/no spheres.*guest/)
    const oversized = patchZip(zipOf(EXPORT), `${SPHERE}/keys.json`, 24, 65 * 1024 * 1024)
    expect(refusal(() => read(oversized))).toMatch(/^FILE_TOO_LARGE.*64 MB/)
  })
})

test('no bytes throw anything but a StudioError, and no message shows a key', () => {
  const path = save({ 'config.json': '', 'keys.json': PYTHON })
  const texts = ['csutil-keys', 'csutil-config', 'sdk-tool_config', 'cloud-keysV2', 'cloud-keys-legacy']
  const pieces = ['"', ',', ':', '{', '[', 'null', '\\', '']
  const value = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom(...Object.values(TEXTS)))
  const field = fc.constantFrom('admin', 'keys', 'sphereId', 'sphereKeys', 'stoneKeys', 'crownstoneId', 'uid')
  const oddJson = fc.dictionary(field, value).map(JSON.stringify)
  const oddExport = fc
    .constantFrom(...Object.keys(EXPORT))
    .chain((name) =>
      fc
        .oneof(oddJson, damagedCopies([EXPORT[name]], pieces))
        .map((text) => zipOf({ ...EXPORT, [name]: text })),
    )
  const samples = [zipOf(EXPORT), ...texts.map((name) => sampleText(`${name}.json`))]

  const check = (content) => {
    writeFileSync(path, content)
    let messages
    try {
      messages = readKeyFile(path).flatMap((site) => site.warnings)
    } catch (error) {
      if (!(error instanceof StudioError)) throw error
      messages = [errorText(error)]
    }
    expect(messages.join().replaceAll(path, '')).not.toMatch(PART_OF_KEY)
  }
  fc.assert(fc.property(fc.oneof(fc.uint8Array(), oddJson, oddExport, damagedCopies(samples, pieces)), check))
})
