import { describe, expect, test } from 'vitest'
import { buildFilter, encodeFilter } from '../../shared/protocol/filters/filter.ts'
import { crc32 } from '../../shared/protocol/filters/hashes.ts'
import { assetIdOf, macItem } from '../../shared/protocol/filters/matching.ts'
import { masterCrc, uploadChunks } from '../../shared/protocol/filters/store.ts'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import { simulatedTagMac } from '../../src-main/simulator/site.ts'
import { dongleRig, valuesOf } from '../support/dongle-rig.js'
import { loadCrownstoneCore, OFFICIAL_CLIENTS_MISSING } from '../support/official-clients.js'

const TAG = simulatedTagMac(0)
const BY_ID = { type: 'assetId', basedOn: { type: 'mac' } }
const place = (x) => ({ x, y: 0 })
const STILL = { path: [place(2)], intervalMs: 200 }

function filter({ output = { type: 'mac' }, exclude = false, count = 1 } = {}) {
  const items = Array.from({ length: count }, (_, i) => macItem(simulatedTagMac(i)))
  const metadata = { filterType: 'exactMatch', exclude, profileId: 0, input: { type: 'mac' }, output }
  return encodeFilter(buildFilter(metadata, items))
}

async function upload({ code }, filterId, bytes) {
  let last
  for (const chunk of uploadChunks(0, bytes)) last = await code('uploadFilter', { ...chunk, filterId })
  return last
}

/** `filters` is by id. */
async function install(rig, filters, masterVersion = 1) {
  const entries = Object.entries(filters)
  for (const [id, bytes] of entries) await upload(rig, Number(id), bytes)
  const crc = masterCrc(entries.map(([id, bytes]) => ({ id: Number(id), crc: crc32(bytes) })))
  return rig.code('commitFilters', { masterVersion, masterCrc: crc })
}

const versions = (site) => site.stones.map((stone) => stone.getState('assetFiltersVersion').masterVersion)

describe('the filter store', () => {
  test.each([
    [7, { masterVersion: 1, filters: [{ id: 0 }, { id: 7 }] }],
    [8, { masterVersion: 0, filters: [], freeSpace: 520 }],
  ])('after a boot with filter %i', async (id, expected) => {
    const rig = await dongleRig()
    expect(await install(rig, { 0: filter(), [id]: filter({ count: 30 }) })).toBe('SUCCESS')
    await rig.command('reset', undefined, 3000)
    expect(await rig.ask('getFilterSummaries')).toMatchObject(expected)
  })

  test('an edit that is given up keeps removals, drops uploads, and leaves version 0', async () => {
    const rig = await dongleRig()
    await install(rig, { 0: filter(), 1: filter() })
    expect([
      await rig.code('removeFilter', { filterId: 5 }),
      await rig.code('removeFilter', { filterId: 0 }),
    ]).toEqual(['SUCCESS_NO_CHANGE', 'SUCCESS'])
    await upload(rig, 2, filter())
    expect(await rig.ask('getFilterSummaries')).toMatchObject({ filters: [{ id: 1 }, { id: 2, crc: 0 }] })
    await rig.listen(20_000)
    expect(await rig.ask('getFilterSummaries')).toMatchObject({ masterVersion: 0, filters: [{ id: 1 }] })
  })

  test('refuses a wrong CRC, a broken filter, and a record that does not fit', async () => {
    const rig = await dongleRig()
    await upload(rig, 0, filter())
    expect(await rig.code('commitFilters', { masterVersion: 1, masterCrc: 1 })).toBe('MISMATCH')
    expect(await upload(rig, 1, filter({ count: 45 }))).toBe('NO_SPACE')
    expect(await install(rig, { 1: filter().subarray(0, -1) })).toBe('WRONG_STATE')
    expect(await rig.code('removeFilter', Uint8Array.of(1, 0))).toBe('PROTOCOL_UNSUPPORTED')
  })

  test('takes a filter that the official library built and checked', async (context) => {
    context.skip(Boolean(OFFICIAL_CLIENTS_MISSING), OFFICIAL_CLIENTS_MISSING)
    const { AssetFilter, getMasterCRC } = loadCrownstoneCore()
    const official = new AssetFilter().filterOnMacAddress().outputMacRssiReport()
    official.addToFilter(Buffer.from(TAG.replaceAll(':', ''), 'hex'))
    const rig = await dongleRig({ tags: [STILL] })
    await upload(rig, 3, official.getFilterPacket(0))
    expect(
      await rig.code('commitFilters', {
        masterVersion: 1,
        masterCrc: getMasterCRC({ 3: official.getCRC(0) }),
      }),
    ).toBe('SUCCESS')
    expect(valuesOf(await rig.listen(1000), 'assetMacReport')).toMatchObject([{ mac: TAG }])
  })

  test('filters spread from neighbour to neighbour, and reach a stone that comes back', async () => {
    const stones = [16, 32, 48, 200].map((x) => ({ position: place(x) }))
    const rig = await dongleRig({ stones: [...stones, { firmware: '5.4.0' }] })
    rig.site.stones[2].powerOff()
    await install(rig, { 0: filter() }, 5)
    await rig.listen(2500)
    expect(versions(rig.site)).toEqual([5, 0, 0, 0, 0, 5])
    await rig.listen(10_000)
    rig.site.stones[2].powerOn()
    await rig.listen(5000)
    expect(versions(rig.site)).toEqual([5, 5, 5, 0, 0, 5])
    // An older version is overwritten again.
    await install(rig, { 0: filter({ count: 2 }) }, 4)
    await rig.listen(5000)
    expect(await rig.ask('getFilterSummaries')).toMatchObject({
      masterVersion: 5,
      filters: [{ crc: crc32(filter()) }],
    })
  })
})

describe('reports', () => {
  test.each([
    [false, 10],
    [true, 50],
  ])('unthrottled %s: %i in ten seconds, with even signals', async (unthrottledAssets, count) => {
    const rig = await dongleRig({ tags: [STILL], unthrottledAssets })
    await install(rig, { 0: filter() })
    const reports = valuesOf(await rig.listen(10_000), 'assetMacReport')
    expect(reports).toHaveLength(count)
    expect(reports.filter(({ rssi }) => rssi % 2 !== 0)).toEqual([])
  })

  test('hits on one asset merge, with a bit for each place in the store; exclusion wins', async () => {
    const rig = await dongleRig({ tags: [STILL] })
    const filters = {
      1: filter({ output: BY_ID }),
      4: filter({ output: { type: 'none' } }),
      6: filter({ output: BY_ID }),
    }
    await install(rig, filters)
    expect(valuesOf(await rig.listen(1000), 'assetIdReport')).toMatchObject([
      { assetId: assetIdOf(macItem(TAG)), filterBitmask: 0b101 },
    ])
    await install(rig, { ...filters, 7: filter({ exclude: true }) }, 2)
    expect(valuesOf(await rig.listen(3000), 'assetIdReport')).toEqual([])
  })

  test('the outbox holds eight, until it is flushed or cleared', async () => {
    const { site, listen } = await dongleRig()
    const { forwarder } = site.dongle.firmware.assets
    const add = (index) =>
      forwarder.sendMac(undefined, { mac: simulatedTagMac(index), rssi: -61, channel: 37 })
    expect([0, 1, 2, 3, 4, 5, 6, 7, 8, 0].map(add)).toEqual([...Array(8).fill(true), false, true])
    forwarder.flush()
    expect(add(9)).toBe(true)
    forwarder.clear()
    forwarder.flush()
    expect(valuesOf(await listen(1), 'assetMacReport').map(({ rssi }) => rssi)).toEqual(Array(8).fill(-60))
  })

  test('a moving tag is loudest at the nearest stone, and the radio hears it too', async () => {
    const stones = [16, 32].map((x) => ({ position: place(x) }))
    const rig = await dongleRig({ stones, tags: [{ path: [place(16), place(32)] }] })
    await install(rig, { 0: filter() })
    const loudest = (messages) =>
      valuesOf(messages, 'assetMacReport').sort((a, b) => b.rssi - a.rssi)[0].stoneId
    expect(loudest(await rig.listen(20_000))).toBe(1)
    await rig.listen(16_000)
    const names = new Set()
    const stop = new SimulatedRadio(rig.site, { clock: rig.clock }).scan(
      ([{ address, localName }]) => address === TAG && names.add(localName),
    )
    expect(loudest(await rig.listen(15_000))).toBe(2)
    stop()
    expect([...names]).toEqual(['Tag 1'])
  })
})
