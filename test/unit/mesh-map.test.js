import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { layOut, mainPairs, pairsOf } from '../../shared/mesh-map/layout.ts'
import { meshMapSvg } from '../../shared/mesh-map/svg.ts'
import { analyse } from '../../src-main/features/mesh-map/analyse.ts'
import { Evidence } from '../../src-main/features/mesh-map/evidence.ts'
import { Graph } from '../../src-main/features/mesh-map/graph.ts'
import { ReportSeries } from '../../src-main/features/mesh-map/report-series.ts'
import { fullSiteMap } from '../support/mesh-site.js'

const IDS = [1, 2, 3, 4, 5, 6]
const ALL_LINKS = IDS.flatMap((from) => IDS.filter((to) => to !== from).map((to) => ({ from, to })))

const key = (from, to) => 10 * from + to

/** Whether two stones reach each other, by Floyd and Warshall. */
function inTouch(links, without) {
  const reaches = new Set(IDS.map((id) => key(id, id)))
  for (const { from, to } of links) if (from !== without && to !== without) reaches.add(key(from, to))
  for (const via of IDS)
    for (const a of IDS)
      for (const b of IDS) if (reaches.has(key(a, via)) && reaches.has(key(via, b))) reaches.add(key(a, b))
  return (a, b) => reaches.has(key(a, b)) && reaches.has(key(b, a))
}

describe('the graph, against brute force', () => {
  const someLinks = fc.subarray(ALL_LINKS, { minLength: 6, maxLength: 20 })

  test('with every list whole, it finds exactly the stones whose loss splits their part', () => {
    fc.assert(
      fc.property(someLinks, (links) => {
        const graph = new Graph(links, () => true)
        const before = inTouch(links)
        for (const id of IDS) {
          const part = IDS.filter((other) => before(id, other))
          expect(
            graph
              .parts(IDS)
              .find((one) => one.includes(id))
              .toSorted(),
          ).toEqual(part)
          const rest = part.filter((other) => other !== id)
          const after = inTouch(links, id)
          const largest = Math.max(0, ...rest.map((a) => rest.filter((b) => after(a, b)).length))
          expect(graph.lossOf(id, part).cutsOff).toHaveLength(rest.length - largest)
        }
      }),
    )
  })

  test('a claim holds even if each stone without a whole list hears everyone', () => {
    fc.assert(
      fc.property(someLinks, fc.subarray(IDS, { maxLength: 3 }), (links, open) => {
        const graph = new Graph(links, (id) => !open.includes(id))
        const utmost = [...links, ...ALL_LINKS.filter(({ to }) => open.includes(to))]
        for (const part of graph.parts(IDS)) {
          for (const id of part) {
            const [[anchor] = []] = graph.parts(part, id)
            for (const other of graph.lossOf(id, part).cutsOff)
              expect(inTouch(utmost, id)(anchor, other)).toBe(false)
          }
        }
      }),
    )
  })
})

describe('a series of reports', () => {
  const seriesOf = (numbers) => {
    const series = new ReportSeries()
    numbers.forEach((number, index) => series.add(number, 1, index * 2000))
    return series
  }

  test.each([
    ['wraps without a loss', [254, 255, 0, 1], 4, 0],
    ['counts a gap', [7, 8, 11], 3, 2],
    ['ignores a copy, also a late one', [7, 7, 8, 7, 9], 3, 0],
    ['takes a reboot for no loss', [100, 101, 0, 1], 4, 0],
    ['takes a reboot near the wrap for no loss', [252, 253, 0, 1], 4, 0],
  ])('%s', (_, numbers, received, lost) => {
    expect(seriesOf(numbers)).toMatchObject({ received, lost })
  })

  test('whatever is lost or doubled, a whole list is the true one', () => {
    const copies = fc.array(fc.constantFrom(0, 1, 1, 2), { minLength: 150, maxLength: 150 })
    let wholeLists = 0
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 12 }), fc.nat(255), copies, (length, first, arrivals) => {
        const series = new ReportSeries()
        arrivals.forEach((count, turn) => {
          for (let copy = 0; copy < count; copy++)
            series.add((first + turn) & 0xff, 1 + (turn % length), turn * 1000)
        })
        const list = series.wholeList()
        if (list) wholeLists++
        expect(list?.neighbours.size ?? length).toBe(length)
      }),
    )
    expect(wholeLists).toBeGreaterThan(0)
  })
})

test('a relayed state without a signal is no link, and a full list proves no absence', () => {
  const evidence = new Evidence()
  const report = (receiverId, senderId, turn) =>
    evidence.hearReport(
      { receiverId, senderId, rssi37: -60, rssi38: 0, rssi39: -70, reportNumber: turn },
      turn * 1000,
    )
  for (let turn = 0; turn < 200; turn++) {
    report(1, 2 + (turn % 50), turn)
    report(99, 1, turn)
  }
  evidence.hearRelayed(70, 71, 0, 200_000)
  const { links, stones } = analyse(evidence, { name: 'Office', simulated: false, records: [] })
  expect(stones[0].neighbours).toBe('full')
  expect(links).toHaveLength(51)
  expect(links.at(-1)).toMatchObject({
    from: 1,
    to: 99,
    rssi: -65,
    channels: [-60, null, -70],
    oneWay: 'unknown',
  })
})

test('a stone that sends states but is in no list could bridge any gap', () => {
  const evidence = Object.assign(new Evidence(), { dongleId: 1, dongleSince: 0 })
  const lists = { 1: [2], 2: [1, 3], 3: [2] }
  for (let turn = 0; turn < 100; turn++) {
    for (const [id, list] of Object.entries(lists)) {
      const report = { receiverId: Number(id), senderId: list[turn % list.length], reportNumber: turn }
      evidence.hearReport({ ...report, rssi37: -60, rssi38: -60, rssi39: -60 }, turn * 1000)
    }
  }
  const stones = (records = []) => analyse(evidence, { name: 'Office', simulated: false, records }).stones
  expect(stones()[1].weakPoint).toBe('yes')
  expect(stones([{ stoneId: 4, firmware: '5.7.0' }])[3].isolated).toBe('yes')
  expect(stones([{ stoneId: 4, firmware: '5.4.0' }])[3].isolated).toBe('unknown')
  evidence.hearMeshState(4, 100_000)
  expect(stones()).toMatchObject([{}, { weakPoint: 'unknown' }, {}, { isolated: 'no' }])
})

describe('the picture', () => {
  const map = fullSiteMap()

  test('gives each of 255 stones a place of its own, inside its room', () => {
    const { stones, rooms } = layOut(map)
    expect(new Set(stones.map(({ x, y }) => `${x} ${y}`)).size).toBe(255)
    for (const { stone, x, y } of stones) {
      const around = rooms.filter(
        (room) => x > room.x && x < room.x + room.width && y > room.y && y < room.y + room.height,
      )
      expect(around.map(({ name }) => name)).toEqual([stone.room])
    }
  })

  test('thins out the links without breaking the mesh up', () => {
    const drawn = mainPairs(pairsOf(map.links))
    expect(drawn.length).toBeLessThan(map.links.length / 4)
    const bothWays = drawn.flatMap(({ from, to }) => [
      { from, to },
      { from: to, to: from },
    ])
    expect(new Graph(bothWays, () => true).allReaching(1).size).toBe(255)
  })

  test('keeps names as text, and says that it is simulated', () => {
    const nasty = '<b x="1">&\u0000\ud800'
    const svg = meshMapSvg({
      ...map,
      site: nasty,
      links: [],
      stones: [{ ...map.stones[0], name: nasty, room: nasty }],
    })
    expect(svg.split('&#60;b x=&#34;1&#34;&#62;&#38;  <')).toHaveLength(4)
    expect(svg).not.toContain('<b')
    expect(svg).toContain('SIMULATED')
  })
})
