/** Seeded damage to valid samples. Each function takes a Random and bytes, and returns new bytes. */
import { unzipSync } from 'fflate'
import { zipOf } from '../support/workbook.js'

const EDGES = ['00', '01', '7e', '7f', '80', 'ff', '0000', 'ffff', '00000000', 'ffffff7f', 'ffffffff']
const WORDS = [
  ...['"', ',', ';', '\t', '\n', '\r', '\\', '<', '>', '&', '&#0;', '{', '[', '-', '%', '%*s', '%99999d'],
  ...['-1', '1e999', '99999999999999999999', '__proto__', 'constructor', 'é', '\ufeff', '\u202e', '😀'],
]
const ODD_VALUES = [
  ...[null, true, 0, -1, 0.5, 256, 65_536, 2 ** 32, 2 ** 53, 1e308, [], [null], [[]], {}, { toString: 1 }],
  ...['', ' ', '\0', '\ud800', '__proto__', 'constructor', 'x'.repeat(5000)],
]

/** Each gives how many bytes to remove at a place, and what to put there. */
const EDITS = [
  (random, bytes, at) => [1, [bytes[at] ^ (1 << random.between(0, 7))]],
  (random, bytes, at) => [1, [bytes[at] + random.pick([-1, 1])]],
  (random) => [1, random.bytes(1)],
  (random) => [random.between(1, 16), []],
  (random) => [random.between(0, 1), Buffer.from(random.pick(WORDS))],
  (random) => {
    const edge = Buffer.from(random.pick(EDGES), 'hex')
    return [edge.length, edge]
  },
  (random, bytes) => [0, bytes.subarray(random.between(0, bytes.length)).subarray(0, random.between(1, 200))],
  (random, bytes) => [random.chance(0.3) ? bytes.length : 0, []],
]

export function mutateBytes(random, sample) {
  let bytes = Buffer.from(sample)
  for (let left = random.pick([1, 1, 1, 2, 3, 8]); left > 0; left--) {
    const at = random.between(0, bytes.length)
    const [removed, inserted] = random.pick(EDITS)(random, bytes, at)
    bytes = Buffer.concat([bytes.subarray(0, at), Buffer.from(inserted), bytes.subarray(at + removed)])
  }
  return bytes
}

const placesIn = (value) =>
  value && typeof value === 'object'
    ? Object.keys(value).flatMap((key) => [[value, key], ...placesIn(value[key])])
    : []

/** Mostly keeps the JSON well-formed, so that the damage reaches what lies behind the syntax. */
export function mutateJson(random, sample) {
  if (random.chance(0.3)) return mutateBytes(random, sample)
  const root = [JSON.parse(Buffer.from(sample).toString())]
  const places = placesIn(root)
  const [parent, key] = random.pick(places)
  const [otherParent, otherKey] = random.pick(places)
  const other = structuredClone(otherParent[otherKey])
  const damagedText = () => mutateBytes(random, String(JSON.stringify(parent[key])).replace(/^"|"$/g, ''))
  if (Array.isArray(parent) && random.chance(0.2)) parent.push(parent[key])
  else
    parent[key] = random.pick([
      undefined,
      other,
      damagedText().toString(),
      ...Array(3).fill(random.pick(ODD_VALUES)),
    ])
  return Buffer.from(JSON.stringify(root[0]) ?? '')
}

export function mutateJsonLine(random, sample) {
  const lines = Buffer.from(sample).toString().trimEnd().split('\n')
  const index = random.between(0, lines.length - 1)
  return Buffer.from(`${lines.with(index, mutateJson(random, lines[index])).join('\n')}\n`)
}

/** Mostly damages one entry and packs again, as a checksum would stop anything else at the door. */
export function mutateZip(random, sample) {
  if (random.chance(0.2)) return mutateBytes(random, sample)
  const entries = unzipSync(sample)
  const name = random.pick(Object.keys(entries).filter((one) => entries[one].length > 0))
  entries[name] = (name.endsWith('.json') ? mutateJson : mutateBytes)(random, entries[name])
  if (random.chance(0.05)) delete entries[name]
  return zipOf(entries, { level: 0 })
}
