import { describe, expect, test } from 'vitest'
import { meshFindings, meshUnknowns } from '../../shared/mesh-map/findings.ts'
import { Random } from '../../src-main/simulator/random.ts'
import { FAULTY_FLOOR, meshSite, trueLinks } from '../support/mesh-site.js'

const linksOf = (map) => map.links.map(({ from, to }) => `${from}>${to}`).sort()
const findingsOf = (map) => meshFindings(map).map(({ kind, stoneId, others }) => [kind, stoneId, ...others])
const ROOM = [
  { x: 3, y: 0 },
  { x: 0, y: 4 },
  { x: -3, y: -2 },
]
const FAULTS = [
  ['isolated', 6],
  ['weakPoint', 1, 7],
  ['weakPoint', 2, 8],
  ['weakPoint', 3, 4, 5],
  ['oneWay', 7, 2, 3, 9],
  ['lostReports', 8],
]

function reaches(links, from, to, without) {
  const found = new Set([from])
  for (const id of found) for (const [a, b] of links) if (a === id && b !== without) found.add(b)
  return found.has(to)
}

/** Checks every claim of a map against the floor. Returns how many there were. */
function expectOnlyTruth(map, places) {
  const truth = trueLinks(places)
  const links = truth.map((link) => link.split('>').map(Number))
  expect(truth).toEqual(expect.arrayContaining(linksOf(map)))
  const claims = meshFindings(map).filter(({ kind }) => kind !== 'lostReports')
  for (const { kind, stoneId, others } of claims) {
    if (kind === 'isolated') expect(reaches(links, stoneId, places.length + 1)).toBe(false)
    for (const other of others) {
      if (kind === 'oneWay') expect(truth).not.toContain(`${stoneId}>${other}`)
      const inTouch = (id, without) =>
        reaches(links, other, id, without) && reaches(links, id, other, without)
      const losesTouch = ({ stoneId: id }) => id !== stoneId && inTouch(id) && !inTouch(id, stoneId)
      if (kind === 'weakPoint') expect(map.stones.some(losesTouch)).toBe(true)
    }
  }
  return claims.length
}

describe('with a dongle', () => {
  test('a survey finds the true links and each fault, and nothing false on the way', async () => {
    const { clock, studio } = await meshSite(FAULTY_FLOOR)
    const ended = studio.meshmap.survey({ bluetooth: false })
    await clock.advance(30_000)
    expect(findingsOf(studio.meshmap.live()).filter(([kind]) => kind !== 'lostReports')).toEqual([])
    expect(meshUnknowns(studio.meshmap.live()).join()).toContain('Not known yet')
    const map = await clock.run(ended)
    expect(linksOf(map)).toEqual(trueLinks(FAULTY_FLOOR).sort())
    expect(findingsOf(map)).toEqual(FAULTS)
    expect(meshUnknowns(map)).toEqual([])
    expect(studio.meshmap.view().survey).toMatchObject({ running: false, hurried: true, problem: null })
    expect(map.links[0].channels).toEqual([expect.any(Number), expect.any(Number), expect.any(Number)])
  })

  test('no claim is false at any moment, on random floors with loss and old firmware', async () => {
    let claims = 0
    for (let seed = 1; seed <= 4; seed++) {
      const random = new Random(`floor ${seed}`)
      const places = Array.from({ length: 9 }, () => ({
        x: random.between(-45, 45),
        y: random.between(-22, 22),
        weakTransmitterDb: random.chance(0.2) ? 10 : 0,
        firmware: random.chance(0.05) ? '5.4.0' : '5.7.0',
      }))
      const { clock, studio, close } = await meshSite(places, { seed, faults: { meshLoss: (seed % 3) / 10 } })
      void studio.meshmap.survey({ bluetooth: false })
      for (let step = 0; step < 15; step++) {
        await clock.advance(10_000)
        const map = studio.meshmap.live()
        if (map) claims += expectOnlyTruth(map, places)
      }
      await close()
    }
    expect(claims).toBeGreaterThan(10)
  })

  test('listening alone gives the same map, at the slow pace', async () => {
    const { clock, studio } = await meshSite(ROOM)
    await clock.advance(13 * 60_000)
    const map = studio.meshmap.latest()
    expect(linksOf(map)).toEqual(trueLinks(ROOM).sort())
    expect(map.stones.map(({ neighbours }) => neighbours)).toEqual(Array(4).fill('complete'))
  })

  test('a stone that is unplugged or comes back makes no one-way link and loses no reports', async () => {
    const { clock, studio, survey, stone } = await meshSite(ROOM)
    await survey()
    const seen = new Set()
    const watch = async (minutes) => {
      for (let step = 0; step < minutes * 6; step++) {
        await clock.advance(10_000)
        for (const finding of findingsOf(studio.meshmap.live())) seen.add(finding.join())
      }
    }
    stone(2).powerOff()
    await watch(14)
    stone(2).powerOn()
    await watch(3)
    expect([...seen]).toEqual(['isolated,2'])
    expect(findingsOf(studio.meshmap.live())).toEqual([])
  })

  test('a stone with old firmware, which sends no reports, is not called isolated, and leaves weak points open', async () => {
    const places = [
      { x: 16, y: 0 },
      { x: 32, y: 0 },
      { x: 16, y: 3, firmware: '5.4.0' },
    ]
    const map = await (await meshSite(places)).survey()
    expect(findingsOf(map)).toEqual([])
    expect(map.stones[0].weakPoint).toBe('unknown')
  })
})

test('Bluetooth alone gives links and an isolated stone, and leaves the rest open', async () => {
  const places = [
    { x: 3, y: 0 },
    { x: 19, y: 0 },
    { x: 35, y: 0 },
    { x: 0, y: 70 },
    { x: 0, y: 3, errors: ['overcurrent'] },
  ]
  const { clock, studio } = await meshSite(places, { dongle: false })
  const ended = studio.meshmap.survey({ seconds: 160 })
  await clock.advance(100_000)
  expect(findingsOf(studio.meshmap.live())).toEqual([])
  const map = await clock.run(ended)
  expectOnlyTruth(map, places)
  expect(linksOf(map)).toEqual(expect.arrayContaining(['1>2', '2>1', '2>3', '3>2']))
  expect(findingsOf(map)).toEqual([['isolated', 4]])
  expect(map).toMatchObject({ hasReports: false, stones: { 1: { weakPoint: 'unknown' } } })
})

describe('the kept map', () => {
  test('outlasts a change of site and a short look, and is never taken for a real one', async () => {
    const { clock, studio, survey } = await meshSite(ROOM)
    const map = await survey()
    await survey({ seconds: 4 })
    expect(studio.meshmap.view()).toMatchObject({ kept: true, map })
    await clock.run(studio.dongle.close())
    studio.sites.create({ name: 'Other' })
    studio.selectSite('Other')
    expect(studio.meshmap.latest()).toBeNull()
    studio.selectSite('Office')
    expect(studio.meshmap.latest(true)).toEqual(map)
    expect(studio.meshmap.latest(false)).toBeNull()
  })

  test('of a newer version is refused, and not replaced', async () => {
    const { studio, survey } = await meshSite(ROOM)
    const key = `meshMap/${studio.openSite.site.id}/simulated`
    studio.tools.workspace.saveSetting(key, { version: 2 })
    await survey()
    expect(studio.meshmap.view()).toMatchObject({ kept: false, problem: { code: 'WORKSPACE_TOO_NEW' } })
    expect(studio.tools.workspace.setting(key)).toEqual({ version: 2 })
  })
})
