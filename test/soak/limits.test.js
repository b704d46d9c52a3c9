import { truncateSync } from 'node:fs'
import { expect, test } from 'vitest'
import { commandLine } from '../support/cli.js'
import { packageZip } from '../support/firmware-packages.js'
import { patchZip, workbook, workbookParts, xmlRow, zipOf } from '../support/workbook.js'
import { cappedEnvironment, expectWithinCap, HEAP_CAP_MB } from './memory-cap.js'
import { FULL, report } from './soak.js'

const [KB, MB] = [1024, 1024 * 1024]

const PLAN = ['plan', 'check', 'input']
const KEYS = ['site', 'import', 'input']
const PROFILE = ['profile', 'import', 'input']
const FILTERS = ['filters', 'check', 'input']
const LIST = ['filters', 'add', 'input', '--site', 'HQ']
const FIRMWARE = ['firmware', 'check', 'input']
const BACKUP = ['site', 'restore', 'input']
const STRINGS = ['decode', 'uart', '-', '--log-strings', 'input']
const TOO_LARGE = /FILE_TOO_LARGE/

const many = (length, make) => Array.from({ length }, (_, index) => make(index))
const entries = (length) => Object.fromEntries(many(length, (index) => [`${index}.txt`, '']))
const macs = (length) =>
  many(length, (index) => (0xc00000000000 + index).toString(16).replace(/..\B/g, '$&:'))
const sheet = (rows) => workbook([{ rows: xmlRow('name') + rows }])
const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth)
const swollen = () =>
  zipOf({ ...workbookParts([{ rows: '' }]), 'xl/sheets/0.xml': Buffer.alloc(40 * MB, ' ') })

/** What is too much, the command, the input or a number of zero bytes, and the refusal. The first are the short run. */
const CASES = [
  ['a plan of 4 GB', PLAN, 4096 * MB, TOO_LARGE],
  [
    'a workbook with 200,001 cells',
    PLAN,
    () => sheet(xmlRow(...many(100, () => 1)).repeat(2000)),
    /200,?000/,
  ],
  ['a key file nested a million deep', KEYS, () => nested(1_000_000), /INVALID_KEY_FILE/],
  ['a plan over 2 MB', PLAN, 2 * MB + 1, TOO_LARGE],
  ['a plan with 20,001 rows', PLAN, () => `name\n${'a\n'.repeat(20_000)}`, /20,?000/],
  ['a plan of a million rows', PLAN, () => `name\n${'a\n'.repeat(1_000_000)}`, /20,?000/],
  ['a plan of a million columns', PLAN, () => `name${',a'.repeat(1_000_000)}`, /200,?000|column/],
  ['a name of a million accents', PLAN, () => `name\na${'\u0301'.repeat(1_000_000)}`, /100/],
  ['a workbook that inflates to 40 MB', PLAN, swollen, TOO_LARGE],
  ['the same, claiming 1 kB', PLAN, () => patchZip(swollen(), 'xl/sheets/0.xml', 24, KB), /damaged/],
  ['a workbook with 2,001 entries', PLAN, () => zipOf(entries(2001)), /2,?000/],
  ['a workbook with 101 sheets', PLAN, () => workbook(many(101, () => ({ rows: '' }))), /100/],
  ['a workbook nested a million deep', PLAN, () => sheet('<a>'.repeat(1_000_000)), /INVALID_|FILE_/],
  ['a key file over 256 MB', KEYS, 256 * MB + 1, TOO_LARGE],
  ['a key file of JSON over 2 MB', KEYS, () => `[${'0,'.repeat(MB)}0]`, /2 MB/],
  ['a key file of 255 MB that is no zip', KEYS, 255 * MB, /INVALID_KEY_FILE|FILE_TOO_LARGE/],
  ['a cloud export with 20,001 entries', KEYS, () => zipOf(entries(20_001)), /20,?000/],
  ['a profile over 64 kB', PROFILE, 64 * KB + 1, TOO_LARGE],
  ['a profile nested 30,000 deep', PROFILE, () => nested(30_000), /INVALID_INPUT/],
  ['a filter file over 1 MB', FILTERS, MB + 1, TOO_LARGE],
  [
    'a filter file with 300,000 filters',
    FILTERS,
    () =>
      JSON.stringify({ format: 'crownstone-studio-filters', version: 1, filters: many(300_000, () => ({})) }),
    /INVALID_INPUT/,
  ],
  ['a list over 1 MB', LIST, MB + 1, TOO_LARGE],
  ['a list with 1,001 items', LIST, () => macs(1001).join('\n'), /1,?000/],
  ['a firmware package over 2 MB', FIRMWARE, 2 * MB + 1, TOO_LARGE],
  ['a firmware package with 33 entries', FIRMWARE, () => zipOf(entries(33)), /32/],
  ['a firmware image of 50 MB', FIRMWARE, () => packageZip({ image: new Uint8Array(50 * MB) }), TOO_LARGE],
  ['a backup over 2 MB', BACKUP, 2 * MB + 1, TOO_LARGE],
  [
    'a backup that asks for a terabyte to derive its key',
    BACKUP,
    () =>
      JSON.stringify({
        format: 'crownstone-studio-backup',
        version: 1,
        cost: 2 ** 30,
        salt: '',
        sealedKey: '',
        contents: '',
      }),
    /damaged/,
  ],
  ['log strings over 16 MB', STRINGS, 16 * MB + 1, TOO_LARGE],
  [
    'log strings with a million empty lines',
    STRINGS,
    () => JSON.stringify({ logs: many(1_000_000, () => ({})) }),
    /200000 values/,
  ],
  [
    'log strings with 99,000 empty lines',
    STRINGS,
    () => JSON.stringify({ logs: many(99_000, () => ({})) }),
    /INVALID_INPUT/,
  ],
  ['a UART key file over 1 kB', ['decode', 'uart', '-', '--key-file', 'input'], KB + 1, TOO_LARGE],
  ['a capture of 4 GB without a line end', ['capture', 'info', 'input'], 4096 * MB, /no capture/],
  ['a line of hex of 20 MB', ['decode', 'advertisement'], () => 'a'.repeat(20 * MB), /4096/],
  ['a site name of 101 characters', ['site', 'create', 'x'.repeat(101)], 0, /100/],
  ['a scan of more than a week', ['scan', '--radio', 'sim:1', '--seconds', '604801'], 0, /seconds/],
].slice(0, FULL ? Infinity : 3)

const usages = []

test.each(CASES)('%s is refused', async (_, args, input, refusal) => {
  const cli = commandLine()
  if (args.includes('--site')) await cli.run(['site', 'create', 'HQ'])
  const content = typeof input === 'number' ? '' : input()
  const path = cli.write('input', content)
  // A sparse file takes no room on the disk.
  if (typeof input === 'number') truncateSync(path, input)
  const { status, stdout, stderr } = await cli.run(args, {
    env: cappedEnvironment(cli),
    input: args.includes('input') ? '' : content,
  })
  const said = (stdout + stderr).slice(0, 2000)
  expect(status, said).toBe(2)
  expect(said).toMatch(refusal)
  usages.push(expectWithinCap(cli))
  if (usages.length < CASES.length) return
  const most = (column, digits) => Math.max(...usages.map((usage) => usage[column])).toFixed(digits)
  report(
    `${usages.length} inputs refused under a ${HEAP_CAP_MB} MB heap, at most ${most(0)} MB resident and ${most(1, 1)} s of processor`,
  )
})
