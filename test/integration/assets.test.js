import { expect, onTestFinished, test } from 'vitest'
import { compileSet } from '../../shared/assets/compile.ts'
import { parseSelector } from '../../shared/assets/selectors.ts'
import { startDemoFilters } from '../../src-main/features/assets/demo-filters.ts'
import { uploadFilters } from '../../src-main/features/assets/upload.ts'
import { Sites } from '../../src-main/features/sites/sites.ts'
import { openSimulator } from '../../src-main/features/radio-choice.ts'
import { SimulatedSite, simulatedTagMac, sphereWithDongle } from '../../src-main/simulator/site.ts'
import { openDemo } from '../../src-main/studio/demo.ts'
import { Studio } from '../../src-main/studio/studio.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { filterOf, macFilter } from '../support/filters.js'

const ROOMS = { Hall: { x: 3, y: 0 }, Ward: { x: 15, y: 0 }, Store: { x: 3, y: 9 } }

/** A stone in each room, the last with firmware that has no filters, and a dongle. */
async function hospital({ strangersDongle, ...options } = {}) {
  const clock = new VirtualClock()
  const workspace = Workspace.inMemory()
  const sites = new Sites(workspace, clock)
  const { site: record } = sites.create({ name: 'Hospital' })
  const stones = sphereWithDongle({ ...record, keys: sites.keysOf(record), stones: 3 })
  Object.entries(ROOMS).forEach(([room, position], index) => {
    const firmware = room === 'Store' ? '5.4.0' : '5.7.0'
    Object.assign(stones[index], { position, firmware, rssi: -60 })
    const stone = {
      stoneId: index + 1,
      name: `${room} lamp`,
      room,
      firmware,
      state: 'verified',
      chosenBy: 'plan',
    }
    sites.ledger(record, true).insert(stone, {})
  })
  stones[3].position = { x: -6, y: 0 }
  if (strangersDongle) stones[3].setup.ibeaconUuid = crypto.randomUUID()
  const site = new SimulatedSite({ clock, stones, ...options })
  const studio = new Studio(
    workspace,
    openSimulator(() => site, clock),
    clock,
  )
  onTestFinished(() => clock.run(studio.close()))
  studio.selectSite('Hospital')
  studio.dongle.choose('sim')
  await clock.run(studio.dongle.ready())
  const { filters } = studio.assets
  const upload = (how) => clock.run(filters.upload(how))
  async function listen(ms) {
    const stop = studio.tools.devices.watch()
    await clock.advance(ms)
    stop()
  }
  const statuses = () =>
    filters
      .stones()
      .slice(0, 3)
      .map(({ status }) => status)
  return { clock, site, studio, filters, saved: filters.saved, upload, listen, statuses }
}

test('filters go up over Bluetooth in chunks, spread, and outlast a restart', async () => {
  const { site, saved, upload, listen, statuses } = await hospital()
  saved.save(macFilter(40, { id: 7 }))
  saved.save(macFilter(60, { id: 2, filterType: 'cuckoo' }))
  expect(statuses()).toEqual(['unheard', 'unheard', 'unsupported'])
  await listen(20_000)
  expect(statuses()).toEqual(['different', 'different', 'unsupported'])

  const { masterCrc } = saved.compiled()
  const deviceId = site.stones[0].mac
  await expect(upload({ deviceId: site.stones[2].mac })).rejects.toThrow('refuses filter commands')
  expect(await upload({ deviceId })).toEqual({
    masterVersion: 1,
    masterCrc,
    committed: true,
    uploaded: [2, 7],
    removed: [],
  })
  await listen(40_000)
  expect(statuses()).toEqual(['synchronised', 'synchronised', 'unsupported'])
  expect(saved.lastUpload(false)).toBeNull()

  site.stones[0].powerOff()
  site.stones[0].powerOn()
  await listen(5000)
  expect(await upload({ deviceId })).toMatchObject({ masterVersion: 1, committed: false })
})

test('only what changed is sent, and removals make room first', async () => {
  const { saved, upload } = await hospital()
  saved.import([macFilter(30, { id: 1 }), macFilter(35, { id: 5 })])
  await upload()
  saved.save(macFilter(36, { id: 0 }), 5)
  expect(await upload()).toMatchObject({ masterVersion: 2, uploaded: [0], removed: [5] })
  saved.import([], true)
  expect(await upload()).toMatchObject({ masterVersion: 3, masterCrc: 0, removed: [0, 1] })
})

test('an upload that broke off is mended by the next, under a version that the mesh accepts', async () => {
  const { site, saved, upload } = await hospital()
  saved.save(macFilter(1))
  await upload()
  saved.save(macFilter(40), 0)
  let chunks = 0
  site.dongle.onCommand = (name) => name === 'uploadFilter' && ++chunks === 2 && 'UNSPECIFIED'
  await expect(upload()).rejects.toThrow('stopped after 2 of 4 steps')
  saved.save(macFilter(30), 0)
  expect(await upload()).toMatchObject({ masterVersion: 2, masterCrc: saved.compiled().masterCrc })
})

test("another program's filters are noticed, and replaced only when confirmed", async () => {
  const { clock, site, studio, saved, upload, listen, statuses } = await hospital()
  saved.save(macFilter(1))
  await upload()
  const theirs = { heard: [{ masterVersion: 40, masterCrc: 1 }], lastUpload: null, replaceUnknown: true }
  await clock.run(uploadFilters(studio.dongle.control, compileSet([macFilter(2)]), theirs))
  await listen(40_000)
  expect(statuses()).toEqual(['newer', 'newer', 'unsupported'])
  await expect(upload()).rejects.toMatchObject({ code: 'CONFIRMATION_REQUIRED' })
  expect(site.dongle.getState('assetFiltersVersion').masterVersion).toBe(41)
  expect(await upload({ replaceUnknown: true })).toMatchObject({ masterVersion: 42 })
})

test("another site's dongle gets nothing, and each site has its own filters", async () => {
  const { site, studio, filters, saved, upload } = await hospital({ strangersDongle: true })
  saved.save(macFilter(1))
  await expect(upload()).rejects.toMatchObject({ code: 'IDENTITY_MISMATCH' })
  expect(site.dongle.getState('assetFiltersVersion').masterVersion).toBe(0)
  studio.sites.create({ name: 'School' })
  studio.selectSite('School')
  expect(filters.saved.list()).toEqual([])
})

test('a refused change leaves the saved filters as they were', async () => {
  const { saved } = await hospital()
  saved.save(macFilter(1))
  expect(() => saved.save(macFilter(2))).toThrow('has a filter 0 already')
  expect(() => saved.save(macFilter(60, { id: 1 }))).toThrow('need 541 bytes')
  expect(() => saved.import([])).toThrow('would replace them all')
  expect(saved.list()).toEqual([macFilter(1)])
})

test.each([false, true])(
  'tags are followed from room to room (unthrottled: %s)',
  async (unthrottledAssets) => {
    const walker = { path: [ROOMS.Hall, ROOMS.Ward], restSeconds: 40, intervalMs: 200 }
    const tags = [walker, { path: [ROOMS.Ward] }, { path: [ROOMS.Hall] }, { path: [ROOMS.Hall] }]
    const { clock, studio, saved, upload } = await hospital({ tags, unthrottledAssets })
    const output = { type: 'assetId', basedOn: parseSelector('name') }
    saved.import([
      filterOf('mac', [{ value: simulatedTagMac(0), name: 'Bed' }, simulatedTagMac(2)], { id: 1 }),
      filterOf('name', [{ value: 'Tag 2', name: 'Pump' }], { id: 6, filterType: 'cuckoo', output }),
      filterOf('name', ['Tag 3'], { id: 7, exclude: true }),
    ])
    await upload()
    await clock.advance(80_000)

    const [bed, pump, ...others] = studio.assets.details().sort((a, b) => a.name.localeCompare(b.name))
    expect(others).toEqual([])
    expect(bed).toMatchObject({ id: simulatedTagMac(0), kind: 'mac', name: 'Bed' })
    const rooms = bed.moves.map(({ room }) => room).toReversed()
    // The dongle has the filters first, so it may be the first to report.
    expect(rooms.filter(Boolean)).toEqual(['Hall', 'Ward'])
    expect(bed.signals.slice(0, 2).map(({ stone }) => stone)).toEqual(['Ward lamp', 'Hall lamp'])
    // The report's bit 1 is the second stored filter, which has id 6.
    expect(pump).toMatchObject({ kind: 'assetId', name: 'Pump', filterIds: [6], nearest: { room: 'Ward' } })
  },
)

test("the demo's tags move between its rooms", async () => {
  const clock = new VirtualClock()
  const demo = openDemo(clock)
  onTestFinished(() => clock.run(demo.close()))
  startDemoFilters(demo.assets.filters)
  await clock.advance(90_000)
  const roomCounts = demo.assets
    .details()
    .map(({ moves }) => new Set(moves.flatMap(({ room }) => room ?? [])).size)
  expect(roomCounts).toHaveLength(3)
  expect(Math.max(...roomCounts)).toBeGreaterThan(1)
})
