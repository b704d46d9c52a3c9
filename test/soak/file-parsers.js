/** The readers of users' files and text, each with valid samples. `file` puts bytes on disk and gives the path. */
import { readFileSync } from 'node:fs'
import { ITEM_FORMATS } from '../../shared/api/assets.ts'
import { parsePastedList } from '../../shared/assets/items.ts'
import { parseSelector } from '../../shared/assets/selectors.ts'
import { parseRanges } from '../../shared/id-ranges.ts'
import { readKeyFile } from '../../src-main/crypto/key-files/read-key-file.ts'
import { readFilterFile, toDocument } from '../../src-main/features/assets/filter-file.ts'
import { readList } from '../../src-main/features/assets/read-list.ts'
import { readEnvelope } from '../../src-main/features/backups/backup-file.ts'
import { advertisementIn, encodeHeader } from '../../src-main/features/captures/files/capture-format.ts'
import { CaptureReader } from '../../src-main/features/captures/files/capture-reader.ts'
import { pcapFrames } from '../../src-main/features/captures/files/write-pcap.ts'
import { GattDecoder } from '../../src-main/features/captures/stream/gatt-decoder.ts'
import { parseProfile } from '../../src-main/features/config/profile-file.ts'
import { parseLogStrings } from '../../src-main/features/dongle/log-strings.ts'
import { readUartKeyFile } from '../../src-main/features/dongle/uart-keys.ts'
import { openPackage } from '../../src-main/features/firmware/package.ts'
import { readPlan } from '../../src-main/features/plans/read-plan.ts'
import { NORMAL_SERVICE } from '../../shared/protocol/gatt.ts'
import { readMicroapp } from '../../shared/protocol/microapps.ts'
import { simulatedLogStrings } from '../../src-main/simulator/dongle/logs.ts'
import { openZip } from '../../src-main/support/zip.ts'
import { packageZip } from '../support/firmware-packages.js'
import { LOGS, OTHER, SERVICE_DATA, START_MS, STONE } from '../support/hci-logs.js'
import { ECHO_APP } from '../support/microapps.js'
import { fixture, KEYS } from '../support/vectors.js'
import { mutateJson, mutateJsonLine, mutateZip } from './mutate.js'

const files = (folder, ...names) => names.map((name) => readFileSync(fixture(`${folder}/${name}`)))
const texts = (...all) => all.map((text) => Buffer.from(text))
const json = (...values) => texts(...values.map((value) => JSON.stringify(value)))
const logs = (extension) =>
  Object.entries(LOGS).flatMap(([name, [bytes]]) => (name.endsWith(extension) ? [bytes] : []))

const WORKBOOKS = files('plans', 'exceljs.xlsx', 'libreoffice.xlsx', 'openpyxl.xlsx', 'xlsxwriter.xlsx')
const CLOUD_EXPORT = files('samples', 'cloud-user-data.zip')
const LISTS = texts(`mac,name\n${STONE},Cart\n${OTHER},"Bed, 2"\n`, 'value\n76\n0x038e\n', 'a1b2\nc3d4\n')
const FILTER = {
  ...{ id: 0, name: 'Tags', filterType: 'cuckoo', exclude: false, profileId: 255, format: 'mac' },
  ...{ input: { type: 'mac' }, output: { type: 'mac' }, items: [{ value: STONE, name: 'Cart' }] },
}
const MASKED_FILTER = {
  ...{ ...FILTER, id: 1, filterType: 'exactMatch', format: 'hex', items: [{ value: 'a1b2' }] },
  input: { type: 'maskedAdData', adType: 255, mask: 3 },
  output: { type: 'assetId', basedOn: { type: 'adData', adType: 9 } },
}
const gatt = (operation, fields) => ({ kind: 'gatt', id: STONE, operation, ...fields })
const RECORDS = [
  {
    ...{ kind: 'advertisement', id: STONE, address: STONE, rssi: -60, name: 'CRWN', services: ['c001'] },
    ...{ serviceData: [['c001', SERVICE_DATA]], manufacturerData: '4c000215' },
  },
  gatt('connect', { setup: false }),
  gatt('read', { uuid: NORMAL_SERVICE.sessionData, data: 'a1'.repeat(16) }),
  gatt('write', { uuid: NORMAL_SERVICE.control, data: '00'.repeat(20) }),
  gatt('notify', { uuid: NORMAL_SERVICE.result, data: `ff${'00'.repeat(20)}` }),
  gatt('disconnect', { reason: 'Done.' }),
]
const CAPTURE = Buffer.concat([
  encodeHeader({ simulated: true, site: 'Office' }),
  ...texts(...RECORDS.map((record) => `${JSON.stringify({ at: START_MS, ...record })}\n`)),
])

/** Reads to the end, and hands each record to what a replay and an export would. */
function readCapture(bytes, _, file) {
  const reader = new CaptureReader(file(bytes))
  const decoder = new GattDecoder()
  try {
    for (let record = reader.next(); record; record = reader.next()) {
      if (record.kind === 'gatt') decoder.describe(record, KEYS)
      if (record.kind === 'advertisement') pcapFrames(record.at, advertisementIn(record))
    }
  } finally {
    reader.close()
  }
}

const fromDisk = (read) => (bytes, _, file) => read(file(bytes))

export const FILE_PARSERS = {
  'text plans': {
    samples: [
      ...files('plans', 'office.csv'),
      ...texts(`sep=;\r\nname;mac;room;id;major;minor\r\n"A ""b""";${STONE};Hall;1;2;3\r\n`),
      Buffer.from(`\ufeffname\tmac\nLamp\t${STONE}\n`, 'utf16le'),
    ],
    parse: (bytes) => readPlan(bytes),
  },
  workbooks: { weight: 0.2, samples: WORKBOOKS, mutate: mutateZip, parse: (bytes) => readPlan(bytes) },
  zips: {
    samples: [...WORKBOOKS, ...CLOUD_EXPORT],
    parse(bytes) {
      const zip = openZip(bytes, { maxEntries: 100, maxEntryBytes: 2 ** 20, maxInflatedBytes: 2 ** 22 })
      zip.names.forEach((name) => zip.read(name))
    },
  },
  'key files': {
    samples: files(
      'samples',
      ...['cloud-keys-legacy.json', 'cloud-keysV2.json', 'csutil-config.json', 'csutil-keys.json'],
      ...['python-keys-ascii.json', 'sdk-tool_config.json'],
    ),
    mutate: mutateJson,
    parse: fromDisk(readKeyFile),
  },
  'cloud exports': { weight: 0.2, samples: CLOUD_EXPORT, mutate: mutateZip, parse: fromDisk(readKeyFile) },
  'UART key files': {
    samples: texts('a1'.repeat(16), 'sixteen letters.\n'),
    parse: fromDisk(readUartKeyFile),
  },
  profiles: {
    samples: json({
      ...{ format: 'crownstone-studio-profile', version: 1, name: 'Quiet', protocol: 5 },
      settings: { txPower: -4, advertisementInterval: 160 },
    }),
    mutate: mutateJson,
    parse: parseProfile,
  },
  'filter files': {
    samples: json(toDocument([FILTER, MASKED_FILTER])),
    mutate: mutateJson,
    parse: fromDisk(readFilterFile),
  },
  lists: { samples: LISTS, parse: (bytes, random, file) => readList(file(bytes), random.pick(ITEM_FORMATS)) },
  'pasted lists': {
    samples: LISTS,
    parse: (bytes, random) => parsePastedList(bytes.toString(), random.pick(ITEM_FORMATS)),
  },
  selectors: { samples: texts('ad:0xff/0-1,4', 'ad:22'), parse: (bytes) => parseSelector(bytes.toString()) },
  'id ranges': { samples: texts('1-20,40,128-255'), parse: (bytes) => parseRanges(bytes.toString()) },
  'log strings': {
    samples: texts(simulatedLogStrings()),
    mutate: mutateJson,
    parse: (bytes) => parseLogStrings({ name: 'strings.json', text: bytes.toString() }),
  },
  captures: { samples: [CAPTURE], mutate: mutateJsonLine, parse: readCapture },
  btsnoop: { samples: logs('.btsnoop'), parse: readCapture },
  pcap: { samples: logs('.pcap'), parse: readCapture },
  pcapng: { samples: logs('.pcapng'), parse: readCapture },
  'DFU packages': {
    samples: [packageZip({ size: 4096 })],
    mutate: mutateZip,
    parse: (bytes) => openPackage(bytes, 'firmware.zip'),
  },
  microapps: { samples: [ECHO_APP], parse: (bytes) => readMicroapp(bytes) },
  'backup envelopes': {
    samples: files('format-1', 'office.csbackup'),
    mutate: mutateJson,
    parse: fromDisk(readEnvelope),
  },
}
