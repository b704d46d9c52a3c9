import { createHash } from 'node:crypto'
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { compareSync } from 'bcryptjs'
import fc from 'fast-check'
import { strFromU8, unzipSync } from 'fflate'
import { describe, expect, test } from 'vitest'
import { hexOfRule, ruleOfHex } from '../../shared/behaviours/rule.ts'
import { toHex } from '../../shared/bytes.ts'
import { readBehaviours } from '../../src-main/crypto/key-files/cloud-rules.ts'
import { generateKey } from '../../src-main/crypto/keys.ts'
import { exportCloud } from '../../src-main/features/phone-app/export-cloud.ts'
import { simulatedMac } from '../../src-main/simulator/site.ts'
import { BEHAVIOURS } from '../../src-main/simulator/stored-rules.ts'
import { KeptStore } from '../../src-main/workspace/kept-store.ts'
import { SiteStore } from '../../src-main/workspace/site-store.ts'
import { building } from '../support/bench.js'
import { scratchFolder } from '../support/scratch.js'
import { fixture } from '../support/vectors.js'
import { zipOf } from '../support/workbook.js'

/**
 * The fields of the models of Crownstone-Community/cloud-v2 at 8eb4bab, beside `id`, `createdAt` and `updatedAt`.
 * A required one ends in "!". Its importer drops a record that lacks one of those, or has any other.
 */
const MODELS = {
  user: 'email! password! emailVerified firstName lastName language new accountCreationPending profilePicId verificationToken uploadDeviceDetails uploadSwitchState uploadLocation earlyAccessLevel',
  access: 'invitePending sphereAuthorizationToken role sphereId userId',
  sphere: 'name! uid uuid aiName gpsLocation timezone',
  sphereKey: 'keyType! key! ttl! sphereId',
  location: 'name uid description icon imageId stockPicture sphereId',
  stone:
    'address! name type major minor uid description icon firmwareVersion bootloaderVersion hardwareVersion uicr locked locationId currentSwitchStateId sphereId',
  stoneKey: 'keyType! key! ttl! sphereId stoneId',
  ability: 'type! enabled! syncedToCrownstone! sphereId stoneId',
  property: 'type! value! syncedToCrownstone abilityId sphereId stoneId',
}

const OWNER = { email: 'Owner@Example.com', password: 'a long password' }
const EXISTING = { id: '0123456789abcdef01234567' }
const ALL_ABILITIES = { dimmingAllowed: true, switchcraftEnabled: false, tapToToggleEnabled: true }
const RULES = [{ index: 7, hex: hexOfRule(BEHAVIOURS.afterDark) }]
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern))

const entriesOf = (path) =>
  Object.entries(unzipSync(readFileSync(path))).map(([name, bytes]) => [name, JSON.parse(strFromU8(bytes))])

/** By model, taken apart as the importer does. */
function recordsIn(path) {
  const at = (pattern) => entriesOf(path).flatMap(([name, json]) => (pattern.test(name) ? json : []))
  const stones = at(/^data\/spheres\/[^/]+\/crownstones\/[^/]+$/)
  const abilities = stones.flatMap((stone) => stone.abilities)
  return {
    user: at(/^data\/user\.json$/),
    access: at(/^data\/sphereAccess\.json$/),
    sphere: at(/^data\/spheres\/[^/]+\.json$/),
    sphereKey: at(/\/keys\.json$/)[0].sphereKeys,
    location: at(/\/locations\.json$/),
    stone: stones.map(({ keys, abilities, behaviours, ...stone }) => stone),
    stoneKey: stones.flatMap((stone) => stone.keys),
    ability: abilities.map(({ properties, ...ability }) => ability),
    property: abilities.flatMap((ability) => ability.properties),
  }
}

const idsIn = (path) => Object.values(recordsIn(path)).flatMap((records) => records.map(({ id }) => id))

async function siteWith(stones) {
  const studio = await building([]).launch()
  const { site } = studio.sites.setPlace('Office', { timeZone: 'Europe/Lisbon', coordinates: '38.72, -9.14' })
  const ledger = studio.sites.ledger(site, false)
  const kept = new KeptStore(ledger)
  stones.forEach(({ settings = ALL_ABILITIES, rules, ...fields }, index) => {
    const mac = simulatedMac(index)
    const identity = { stoneId: index + 1, mac, major: 0, minor: index, deviceType: 9, firmware: '5.7.0' }
    ledger.insert(
      {
        ...identity,
        name: `Stone ${index + 1}`,
        room: 'Hall',
        state: 'verified',
        chosenBy: 'plan',
        ...fields,
      },
      { meshDeviceKey: generateKey(), uartKey: generateKey() },
    )
    kept.save(mac, 'settings', { protocol: 5, settings })
    if (rules) kept.save(mac, 'rules', rules)
  })
  const folder = scratchFolder()
  const save = (account = EXISTING, name = 'a.zip') =>
    exportCloud(studio, { site: 'Office', path: join(folder, name), account })
  return { studio, site, save, folder }
}

/** All that a zip should carry. */
function contentOf({ sites, tools }, name) {
  const site = sites.get(name)
  const ledger = sites.ledger(site, false)
  const { sphereId, ibeaconUuid, timeZone, latitude, longitude, rooms } = sites.details(name)
  return {
    ...{ sphereId, ibeaconUuid, timeZone, latitude, longitude, rooms, keys: sites.keysOf(site) },
    numbers: new SiteStore(tools.workspace).roomNumbers(site),
    stones: ledger.list().map(({ stoneId, mac, name, room, floor, major, minor, deviceType, firmware }) => ({
      ...{ stoneId, mac, name, room, floor, major, minor, deviceType, firmware },
      keys: ledger.keysOf(stoneId),
      rules: new KeptStore(ledger).get(mac, 'rules')?.value,
      settings: new KeptStore(ledger).get(mac, 'settings')?.value,
    })),
  }
}

describe('the zip for the cloud', () => {
  test("has only records that the cloud's models take, and a login that the app can use", async () => {
    const settings = {
      ...ALL_ABILITIES,
      softOnSpeed: 4,
      switchcraftDoubleTapEnabled: false,
      switchLocked: false,
    }
    const { studio, site, save } = await siteWith([
      { settings, bootloader: '2.1.0', hardware: '10103000100' },
    ])
    const { file, warnings, accountId } = await save(OWNER)
    const records = recordsIn(file)
    for (const [model, fields] of Object.entries(MODELS)) {
      const names = `id! createdAt! updatedAt! ${fields}`.split(' ')
      expect(records[model].length, model).toBeGreaterThan(0)
      for (const record of records[model]) {
        expect(names.map((name) => name.replace('!', ''))).toEqual(
          expect.arrayContaining(Object.keys(record)),
        )
        for (const name of names.filter((one) => one.endsWith('!')))
          expect(record).toHaveProperty(name.slice(0, -1))
        expect(record.id).toMatch(/^[0-9a-f]{24}$/)
      }
    }
    expect(new Set(idsIn(file)).size).toBe(idsIn(file).length)

    const [user] = records.user
    expect(user).toMatchObject({ id: accountId, email: 'owner@example.com' })
    expect(compareSync(createHash('sha1').update(OWNER.password).digest('hex'), user.password)).toBe(true)
    expect(records.access).toMatchObject([
      { userId: accountId, sphereId: records.sphere[0].id, role: 'admin' },
    ])
    expect(records.sphereKey[0]).toMatchObject({
      keyType: 'ADMIN_KEY',
      key: toHex(studio.sites.keysOf(site).admin),
    })
    expect(records.property).toMatchObject([{ type: 'softOnSpeed', value: '4' }])
    expect(warnings).toEqual([])
    if (process.platform !== 'win32') expect(statSync(file).mode & 0o777).toBe(0o600)
  })

  test('reads back as the same site, whose export has the same ids', async () => {
    const { studio, save, folder } = await siteWith([
      { room: 'Toilet', floor: '1', name: '../Lämp', rules: RULES },
      { room: 'Toilet', floor: '2', deviceType: 8 },
      { room: 'Kitchen', floor: '2' },
      { room: null },
    ])
    const { file, warnings } = await save()
    expect(warnings).toEqual(matching(/without a room.*id 4/))
    const { user, location } = recordsIn(file)
    expect(user).toEqual([])
    expect(location.map(({ uid, name }) => `${uid} ${name}`)).toEqual([
      '1 Toilet (floor 1)',
      '2 Kitchen',
      '3 Toilet (floor 2)',
      '64 Other rooms',
    ])
    expect(entriesOf(file).filter(([name]) => name.includes('..'))).toEqual([])

    const [copy] = studio.sites.import(file, { name: 'Copy' })
    expect(copy.warnings).toEqual(matching(/has the same keys/))
    expect(contentOf(studio, 'Copy')).toEqual(contentOf(studio, 'Office'))
    const again = await exportCloud(studio, { site: 'Copy', path: join(folder, 'b.zip'), account: EXISTING })
    expect(idsIn(again.file)).toEqual(idsIn(file))

    const nobodys = await save(null, 'c.zip')
    expect(recordsIn(nobodys.file).access).toEqual([])
    expect(nobodys.warnings[0]).toMatch(/names no account/)
  })

  test('puts the rooms beyond 63 in one, and keeps the numbers that rules use', async () => {
    const { studio, site, save } = await siteWith(
      Array.from({ length: 65 }, (_, index) => ({ room: `Room ${index + 1}` })),
    )
    new SiteStore(studio.tools.workspace).numberRoom(site, { room: 'Room 65', floor: null }, 5)
    const { file, warnings, rooms } = await save()
    expect(warnings).toEqual(matching(/2 other rooms.*Room 63, Room 64/))
    const { location, stone } = recordsIn(file)
    const uidOf = ({ locationId }) => location.find(({ id }) => id === locationId).uid
    expect([rooms, ...stone.slice(-3).map(uidOf)]).toEqual([64, 64, 64, 5])
    expect(stone.at(-2).name).toBe('Room 64: Stone 64')
    studio.sites.import(file, { name: 'Copy' })
    expect(contentOf(studio, 'Copy')).toEqual(contentOf(studio, 'Office'))
  })

  test('takes abilities from the record, then the profile, and says what it lacks', async () => {
    const { studio, save } = await siteWith([
      { profile: 'Lamps', settings: { switchcraftEnabled: true } },
      { settings: {} },
      { state: 'reserved' },
      { state: 'unverified', deviceType: null },
    ])
    studio.config.profiles.add({ name: 'Lamps', protocol: 5, settings: ALL_ABILITIES })
    studio.sites.setPlace('Office', { coordinates: '' })
    const { file, warnings } = await save()
    const { stone, ability } = recordsIn(file)
    const enabledOf = ({ id }) =>
      ability.filter(({ stoneId }) => stoneId === id).map(({ enabled }) => enabled)
    expect(stone.map(enabledOf)).toEqual([[true, true, true], [], [true, false, true]])
    expect(warnings).toEqual(
      matching(/coordinates/, /Left out.*id 3/, /Not verified.*id 4/, /model.*id 4/, /dimming.*id 2\)/),
    )
  })

  test('writes nothing, and numbers no room, for a bad account, a taken name or an empty site', async () => {
    const { studio, site, save, folder } = await siteWith([{}])
    for (const account of [
      { id: 'me' },
      { ...OWNER, email: 'owner' },
      { ...OWNER, password: 'short' },
      { ...OWNER, password: 'mot de passé' },
    ])
      await expect(save(account)).rejects.toMatchObject({ code: 'INVALID_INPUT' })
    expect(existsSync(join(folder, 'a.zip'))).toBe(false)
    writeFileSync(join(folder, 'a.zip'), 'mine')
    await expect(save()).rejects.toMatchObject({ code: 'FILE_EXISTS' })
    expect(new SiteStore(studio.tools.workspace).roomNumbers(site)).toEqual([])
    await expect((await siteWith([])).save()).rejects.toMatchObject({ code: 'WRONG_STATE' })
  })

  test('with its own file damaged or newer, it is read as the cloud would read it', async () => {
    const { studio, save, folder } = await siteWith([{ floor: '1', rules: RULES }])
    const entries = entriesOf((await save()).file)
    const damages = [
      (json) => ({ ...json, version: 2 }),
      (json) => ({ ...json, stones: [{ stoneId: 1, rules: [{ index: 0, hex: '00' }] }] }),
    ]
    for (const [index, damage] of damages.entries()) {
      const texts = entries.map(([name, json]) => [name, JSON.stringify(json.format ? damage(json) : json)])
      writeFileSync(join(folder, 'b.zip'), zipOf(Object.fromEntries(texts)))
      const [{ site, warnings }] = studio.sites.import(join(folder, 'b.zip'), { name: `Copy ${index}` })
      expect(warnings[0]).toMatch(/floors and rules.*left out/)
      expect(site.stones).toMatchObject([{ room: 'Hall', floor: null }])
    }
  })
})

describe("importing the cloud's own export", () => {
  const clockTime = (hours, minutes) => ({ type: 'CLOCK', data: { hours, minutes } })
  const inRooms = (type, locationIds) => ({ type, data: { type: 'LOCATION', locationIds }, delay: 120 })
  const EVENING = {
    action: { type: 'BE_ON', data: 80 },
    time: { type: 'RANGE', from: { type: 'SUNSET', offsetMinutes: -15 }, to: clockTime(23, 30) },
    presence: { type: 'IGNORE' },
  }
  const behaviour = (idOnCrownstone, data, more) => ({
    ...{
      type: 'BEHAVIOUR',
      data: JSON.stringify(data),
      idOnCrownstone,
      profileIndex: 0,
      syncedToCrownstone: true,
    },
    activeDays: { Mon: true, Tue: false, Wed: false, Thu: false, Fri: false, Sat: false, Sun: true },
    ...more,
  })

  test('keeps the place, the numbers of rooms and the behaviours at their indices, or says which not', async () => {
    const behaviours = [
      behaviour(9, EVENING),
      behaviour(2, { action: { data: 30 }, time: { type: 'ALL_DAY' } }, { type: 'TWILIGHT' }),
      behaviour(4, { ...EVENING, presence: inRooms('NOBODY', [12, 3]) }),
      behaviour(5, {
        ...EVENING,
        endCondition: { presence: { type: 'SOMEBODY', data: { type: 'SPHERE' }, delay: 300 } },
      }),
      behaviour(6, EVENING, { deleted: true }),
      behaviour(undefined, EVENING),
      behaviour(8, { ...EVENING, presence: inRooms('SOMEBODY', [64]) }),
    ]
    const changed = entriesOf(fixture('samples/cloud-user-data.zip')).map(([name, json]) => {
      if (json.uuid)
        Object.assign(json, { timezone: 'Europe/Amsterdam', gpsLocation: { lat: 51.9, lng: 4.5 } })
      if (json.address && json.uid === 1) json.behaviours = behaviours
      if (name.endsWith('locations.json')) {
        json[0].uid = 12
        json.push({ id: 'b', name: 'hall', uid: 3 }, { id: 'c', name: 'Attic', uid: 64 })
      }
      return [name, JSON.stringify(json)]
    })
    const { studio, folder } = await siteWith([])
    writeFileSync(join(folder, 'export.zip'), zipOf(Object.fromEntries(changed)))
    const [{ warnings }] = studio.sites.import(join(folder, 'export.zip'))

    const { stones, ...site } = contentOf(studio, 'Demo Site')
    expect(site).toMatchObject({ timeZone: 'Europe/Amsterdam', latitude: 51.9, longitude: 4.5 })
    expect(site.numbers.map(({ number, room }) => `${number} ${room}`)).toEqual(['3 hall (3)', '12 Hall'])
    const fourOClock = { base: 'midnight', offsetSeconds: 14_400 }
    expect(stones[0].rules.map(({ index, hex }) => [index, ruleOfHex(hex)])).toMatchObject([
      [2, { kind: 'twilight', intensity: 30, from: fourOClock, until: fourOClock }],
      [4, { kind: 'switch', presence: { condition: 'nobodyInRooms', rooms: [3, 12], timeoutSeconds: 120 } }],
      [5, { kind: 'smartTimer', extension: { condition: 'someoneInSphere', timeoutSeconds: 300 } }],
      [9, { kind: 'switch' }],
    ])
    // Switch, 80%, profile 0, Sunday and Monday, sunset -900 s, midnight +84,600 s, and no presence.
    expect(stones[0].rules[3].hex).toBe(`00500003027cfcffff00784a0100${'00'.repeat(13)}`)
    expect(stones[1].rules).toBeUndefined()
    expect(warnings).toEqual(
      expect.arrayContaining(
        matching(/not yet written.*id 1/, /cannot be read.*id 1/, /number added.*\(3\)/, /not kept.*\(64\)/),
      ),
    )
  })

  test('a behaviour with any value anywhere is kept as a rule that reads, or is counted', () => {
    const places = [
      ['action', 'data'],
      ['time'],
      ['time', 'from', 'offsetMinutes'],
      ['time', 'to', 'data'],
      ['presence', 'type'],
      ['presence', 'delay'],
      ['presence', 'data', 'locationIds'],
      ['endCondition'],
    ]
    const values = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.integer({ min: -2000, max: 2000 }))
    fc.assert(
      fc.property(fc.constantFrom(...places), values, (path, value) => {
        const data = structuredClone({ ...EVENING, presence: inRooms('SOMEBODY', [1]) })
        path.slice(0, -1).reduce((inner, field) => inner[field], data)[path.at(-1)] = value
        const { rules, unreadable } = readBehaviours([behaviour(0, data)])
        expect(rules.length + unreadable).toBe(1)
        for (const { hex } of rules) expect(hexOfRule(ruleOfHex(hex))).toBe(hex)
      }),
    )
  })
})
