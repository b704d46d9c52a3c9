import { execFile } from 'node:child_process'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { warningsAbout } from '../../shared/api/captures.ts'
import { StudioError } from '../../shared/api/errors.ts'
import { exportPcap, importLog } from '../../src-main/features/captures/convert.ts'
import { survey } from '../../src-main/features/captures/survey.ts'
import { BUSY_DATA, CHAIN, extendedEvent, FRAGMENTS, h4, LOGS, OTHER, pcap } from '../support/hci-logs.js'
import { SERVICE_DATA, START_MS, STONE } from '../support/hci-logs.js'
import { scratchFolder } from '../support/scratch.js'
import { describeWith, findTool } from '../support/tools.js'

const HEADER = '{"format":"crownstone-studio-capture","version":1,"simulated":false,"site":null}\n'
const line = (fields) =>
  `${JSON.stringify({ at: START_MS, kind: 'advertisement', id: STONE, address: STONE, rssi: -60, ...fields })}\n`

function saved(content, path = join(scratchFolder(), 'log')) {
  writeFileSync(path, content)
  return path
}

async function read(path) {
  const records = []
  const { summary } = await survey(path, () => (record) => records.push(record))
  return { summary, records }
}

describe('capture files', () => {
  test('a cut at any byte costs only the record that it falls in', async () => {
    const lines = [-60, -61, -62].map((rssi) => line({ rssi, name: 'Café' }))
    const bytes = Buffer.from(HEADER + lines.join(''))
    const size = Buffer.byteLength(lines[0])
    const path = saved('')
    for (let length = HEADER.length; length <= bytes.length; length++) {
      const { summary, records } = await read(saved(bytes.subarray(0, length), path))
      // A record that lacks only its newline is whole.
      const body = length - HEADER.length + 1
      expect([records.length, summary.cut, summary.damaged]).toEqual([
        Math.floor(body / size),
        body % size > 1,
        0,
      ])
    }
  })

  test('damaged lines are counted and passed, however long, and other kinds are kept', async () => {
    const damaged = ['{"at":\n', line({ serviceData: [['c001', 'xyz']] }), line({ at: -1 }), 'null\n']
    const text = `\ufeff${HEADER}${damaged.join('')}\n${line()}${line({ kind: 'zigbee' })}`.replaceAll(
      '\n',
      '\r\n',
    )
    expect((await read(saved(text))).summary).toMatchObject({
      damaged: 4,
      records: { advertisement: 1, zigbee: 1 },
    })
    expect((await read(saved(`${HEADER}${'\0'.repeat(600_000)}\n${line()}`))).records).toHaveLength(1)
  })

  test.each([
    ['version 2', HEADER.replace('"version":1', '"version":2')],
    ['it is empty', ''],
    ['compressed', Buffer.from('1f8b080000000000', 'hex')],
    ['UTF-16', Buffer.from(`\ufeff${HEADER}`, 'utf16le')],
    ['no capture', 'name,mac\n'],
    ['no capture', Buffer.from(`0a000000${'00'.repeat(10)}${'ff'.repeat(20)}`, 'hex')],
    ['link type 1 ', pcap(1, [Buffer.alloc(20)])],
    ['holds no advertisements', pcap(187, [])],
  ])('a refused file leaves the target as it was: %s', async (cause, content) => {
    const path = saved(content)
    const out = saved('earlier', `${path}.out`)
    await expect(importLog({ path, out, overwrite: true })).rejects.toThrow(cause)
    expect(readFileSync(out, 'utf8')).toBe('earlier')
    expect(readdirSync(dirname(path))).toHaveLength(2)
  })

  test('no file is replaced unasked, and never the one being read', async () => {
    const path = saved(HEADER + line())
    await expect(exportPcap({ path, out: saved('x') })).rejects.toMatchObject({ code: 'FILE_EXISTS' })
    await expect(exportPcap({ path, out: path, overwrite: true })).rejects.toThrow('being read')
  })
})

describe("other tools' logs", () => {
  test.each(Object.keys(LOGS))('%s imports, and opens up to a cut', async (name) => {
    const [bytes, count] = LOGS[name]
    const path = saved(bytes)
    expect(await importLog({ path, out: `${path}.cscap` })).toMatchObject({ written: count, cut: false })
    const { records } = await read(`${path}.cscap`)
    expect(records[0]).toMatchObject({ address: STONE, name: 'CROW', serviceData: [['c001', SERVICE_DATA]] })
    expect(records[1]).toMatchObject({ address: OTHER, name: 'Tag' })

    const cut = await read(saved(bytes.subarray(0, -5), path))
    expect(cut.summary.cut).toBe(true)
    expect(cut.records).toEqual(records.slice(0, Math.max(cut.records.length, count - 2, 1)))
  })

  test.each([
    ['reports', pcap(187, h4(FRAGMENTS)), 0],
    ['sniffed packets', pcap(272, CHAIN), 1],
  ])('an advertisement in several %s is joined, and survives export', async (_, log, ignored) => {
    const path = saved(log)
    const { records, summary } = await read(path)
    expect(records).toMatchObject([
      { address: STONE, serviceData: [['c001', SERVICE_DATA]], manufacturerData: `5900${'07'.repeat(240)}` },
    ])
    expect(summary.ignored).toBe(ignored)
    await exportPcap({ path, out: `${path}.pcap` })
    expect((await read(`${path}.pcap`)).records).toEqual(records)
  })

  test('pieces are joined to nothing else, and one whose rest never comes is kept as far as it got', async () => {
    const [head, middle] = FRAGMENTS
    const named = (type) => extendedEvent(type, STONE, Buffer.from('04094e6577', 'hex'))
    const namesIn = async (log) => (await read(saved(log))).records.map(({ name }) => name)
    expect(await namesIn(pcap(187, h4([head, named(0x10), middle])))).toEqual(['New', 'CROW'])
    const threeSeconds = Array(12).fill(Buffer.from('0e04010c2000', 'hex'))
    expect(await namesIn(pcap(187, h4([head, middle, ...threeSeconds, named(0)])))).toEqual(['CROW', 'New'])
    const twice = (await read(saved(pcap(272, [CHAIN[0], CHAIN[2], ...CHAIN])))).records
    expect(twice.map(({ name, manufacturerData }) => [name, manufacturerData?.length])).toEqual([
      ['CROW', undefined],
      ['CROW', 484],
    ])
  })

  test('every field of a busy advertisement is kept, through import and export', async () => {
    const path = saved(pcap(187, h4([extendedEvent(0, OTHER, BUSY_DATA)])))
    await importLog({ path, out: `${path}.cscap` })
    await exportPcap({ path: `${path}.cscap`, out: `${path}.pcap` })
    expect((await read(`${path}.pcap`)).records).toMatchObject([
      {
        name: 'Tag',
        manufacturerData: '590001',
        moreManufacturerData: ['4c0002'],
        serviceData: [
          ['180f', '64'],
          ['12345678', '07'],
          ['efcdab8967452301'.repeat(2), '0a'],
        ],
      },
    ])
  })

  test('a file without a Crownstone says so', async () => {
    const warnings = async (content) => warningsAbout((await read(saved(content))).summary).join()
    expect(await warnings(HEADER + line({ name: 'Tag' }))).toContain('no Crownstone, only 1 advertisement')
    expect(await warnings(pcap(187, []))).toContain('no advertisement at all')
    expect(await warnings(LOGS['h4.pcap'][0])).toBe('')
    expect(await warnings(HEADER + line({ name: 'DfuTarg', services: ['fe59'] }))).toBe('')
  })

  test('a mangled log gives sound records or a clear error', async () => {
    const path = saved('')
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 8 })
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...Object.keys(LOGS)), edits, async (name, changes) => {
        const bytes = Buffer.from(LOGS[name][0])
        for (const [index, value] of changes) bytes[index % bytes.length] = value
        const result = await read(saved(bytes, path)).catch((error) => error)
        if (result instanceof Error) return void expect(result).toBeInstanceOf(StudioError)
        const again = await read(saved(HEADER + result.records.map((record) => line(record)).join(''), path))
        expect(again.records).toEqual(result.records)
      }),
    )
  })
})

describeWith('tshark', 'Wireshark', () => {
  const FIELDS = {
    time: 'frame.time_epoch',
    hciAddress: 'bthci_evt.bd_addr',
    hciRssi: 'bthci_evt.rssi',
    airAddress: 'btle.advertising_address',
    nrfRssi: 'nordic_ble.rssi',
    radioRssi: 'btle_rf.signal_dbm',
    name: 'btcommon.eir_ad.entry.device_name',
    data: 'btcommon.eir_ad.entry.service_data',
    malformed: '_ws.malformed',
  }
  const SOUND =
    'btcommon.eir_ad.entry.device_name && !(nordic_ble.crcok == 0) && !(btle_rf.flags.crc_valid == 0)'

  /** What tshark finds, as columns. A report to every address, in the order of the file. */
  async function dissect(path) {
    const args = [
      '-n',
      // It joins a chain only in a second pass.
      '-2',
      '-r',
      path,
      '-Y',
      SOUND,
      '-T',
      'fields',
      ...Object.values(FIELDS).flatMap((field) => ['-e', field]),
    ]
    const { stdout } = await promisify(execFile)(findTool('tshark'), args)
    const found = { at: [], address: [], rssi: [], name: [], data: [] }
    for (const row of stdout.split('\n').filter(Boolean)) {
      const cells = row.split('\t').map((cell) => cell.split(',').filter(Boolean))
      const frame = Object.fromEntries(Object.keys(FIELDS).map((name, index) => [name, cells[index]]))
      expect(frame.malformed).toEqual([])
      const addresses = frame.airAddress.concat(frame.hciAddress.filter((mac) => mac !== '00:00:00:00:00:00'))
      found.at.push(...addresses.map(() => Math.round(frame.time[0] * 1e4)))
      found.address.push(...addresses)
      found.rssi.push(...[...frame.hciRssi, ...frame.nrfRssi, ...frame.radioRssi].map(Number))
      found.name.push(...frame.name)
      found.data.push(...frame.data)
    }
    return found
  }

  const columnsOf = (records) => ({
    at: records.map(({ at }) => Math.round(at * 10)),
    address: records.map(({ address }) => address),
    rssi: records.map(({ rssi }) => rssi).filter((rssi) => rssi !== 127),
    name: records.map(({ name }) => name),
    data: records.flatMap(({ serviceData = [] }) => serviceData.map(([, data]) => data)),
  })

  test.each(Object.keys(LOGS))('agrees on %s', async (name) => {
    const path = saved(LOGS[name][0])
    expect(columnsOf((await read(path)).records)).toEqual(await dissect(path))
  })

  test('agrees on a chain on air, whose last packet names no sender', async () => {
    const path = saved(pcap(272, CHAIN.toSpliced(1, 1)))
    const { name, data } = await dissect(path)
    expect(columnsOf((await read(path)).records)).toMatchObject({ name, data })
  })

  test('agrees on a busy advertisement', async () => {
    const path = saved(pcap(187, h4([extendedEvent(0, OTHER, BUSY_DATA)])))
    expect(columnsOf((await read(path)).records)).toEqual(await dissect(path))
  })

  test('decodes an exported pcap, also of advertisements beyond 31 bytes', async () => {
    const serviceData = [['c001', SERVICE_DATA]]
    const long = {
      at: START_MS + 1234.5,
      name: 'A name from a scan response',
      serviceData,
      services: ['fe59'],
    }
    const path = saved(HEADER + line({ name: 'CROW', serviceData }) + line(long))
    await exportPcap({ path, out: `${path}.pcap` })
    expect(await dissect(`${path}.pcap`)).toEqual(columnsOf((await read(path)).records))
  })
})
