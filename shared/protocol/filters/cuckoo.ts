/** The cuckoo filter of cs_CuckooFilter.cpp: two bytes an item, at the price of false positives. */
import { concatBytes } from '../../bytes.ts'
import { Layout, list, struct, u16, u8 } from '../layout.ts'
import type { ValueOf } from '../layout.ts'
import { crc16 } from '../uart/framing.ts'
import { djb2 } from './hashes.ts'
import { weylRandom } from './weyl-random.ts'

const MAX_EVICTIONS = 100
const EMPTY = 0
const FINGERPRINTS = 0x10000

const entry = struct({ fingerprint: u16, bucketA: u8, bucketB: u8 })
export type CuckooEntry = ValueOf<typeof entry>

/** The victim is the entry that a failed add left without a slot. Lookups ignore it. */
const header = struct({ bucketCountLog2: u8, nestsPerBucket: u8, victim: entry })

export interface CuckooShape {
  bucketCountLog2: number
  nestsPerBucket: number
}

export interface CuckooTable extends ValueOf<typeof header> {
  /** Fingerprints, bucket by bucket. */
  slots: number[]
}

const slotCount = (shape: CuckooShape): number => 2 ** shape.bucketCountLog2 * shape.nestsPerBucket

export const cuckooTable = new Layout<CuckooTable>(
  null,
  (reader) => {
    const head = header.read(reader)
    return { ...head, slots: list(u16).decode(reader.take(2 * slotCount(head))) }
  },
  (table) => concatBytes([header.encode(table), list(u16).encode(table.slots)]),
)

export function cuckooSize(shape: CuckooShape): number {
  return header.size! + 2 * slotCount(shape)
}

export function emptyCuckoo({ bucketCountLog2, nestsPerBucket }: CuckooShape): CuckooTable {
  const shape = { bucketCountLog2, nestsPerBucket }
  const victim = { fingerprint: EMPTY, bucketA: 0, bucketB: 0 }
  return { ...shape, victim, slots: new Array<number>(slotCount(shape)).fill(EMPTY) }
}

function entryAt(fingerprint: number, bucketHash: number, bucketCountLog2: number): CuckooEntry {
  const buckets = 2 ** bucketCountLog2
  return { fingerprint, bucketA: bucketHash % buckets, bucketB: (bucketHash ^ fingerprint) % buckets }
}

export function cuckooEntry(item: Uint8Array, bucketCountLog2: number): CuckooEntry {
  return entryAt(crc16(item), djb2(item), bucketCountLog2)
}

/** The first slot in either bucket that holds the value, or -1. */
function findSlot(table: CuckooTable, { bucketA, bucketB }: CuckooEntry, value: number): number {
  for (const bucket of [bucketA, bucketB]) {
    for (let slot = bucket * table.nestsPerBucket; slot < (bucket + 1) * table.nestsPerBucket; slot++) {
      if (table.slots[slot] === value) return slot
    }
  }
  return -1
}

export function cuckooContains(table: CuckooTable, item: Uint8Array): boolean {
  const wanted = cuckooEntry(item, table.bucketCountLog2)
  return findSlot(table, wanted, wanted.fingerprint) >= 0
}

/** False when the table is full. An earlier item may then be lost, so the table must not be used. */
export function cuckooAdd(table: CuckooTable, item: Uint8Array): boolean {
  if (cuckooContains(table, item)) return true
  if (table.victim.fingerprint !== EMPTY) return false
  let homeless = cuckooEntry(item, table.bucketCountLog2)
  let random: (() => number) | undefined
  for (let evictions = 0; evictions < MAX_EVICTIONS; evictions++) {
    const free = findSlot(table, homeless, EMPTY)
    if (free >= 0) {
      table.slots[free] = homeless.fingerprint
      return true
    }
    random ??= weylRandom(crc16(cuckooTable.encode(table)))
    const bucket = random() % 2 ? homeless.bucketA : homeless.bucketB
    const slot = bucket * table.nestsPerBucket + (random() % table.nestsPerBucket)
    const evicted = table.slots[slot]!
    table.slots[slot] = homeless.fingerprint
    homeless = entryAt(evicted, bucket, table.bucketCountLog2)
  }
  table.victim = homeless
  return false
}

/** Null unless every item can be found again. */
export function fillCuckoo(shape: CuckooShape, items: readonly Uint8Array[]): CuckooTable | null {
  const table = emptyCuckoo(shape)
  // An item whose fingerprint is 0 passes for added, and is found only while its bucket has a free slot.
  const whole =
    items.every((item) => cuckooAdd(table, item)) && items.every((item) => cuckooContains(table, item))
  return whole ? table : null
}

/**
 * The shapes to try for so many items. The first is the Python library's choice. Each later one has half
 * the buckets, which packs tighter and gives more false positives; a single bucket always takes them all.
 */
export function cuckooShapes(itemCount: number): CuckooShape[] {
  const widest = Math.max(0, Math.ceil(Math.log2(itemCount / 0.95 / 4)))
  return Array.from({ length: widest + 1 }, (_, halvings) => {
    const bucketCountLog2 = widest - halvings
    return { bucketCountLog2, nestsPerBucket: Math.ceil(itemCount / 2 ** bucketCountLog2) }
  })
}

/** The share of all pairs of fingerprint and bucket that the table accepts: a stranger's chance to pass. */
export function cuckooFalsePositiveRate(table: CuckooTable): number {
  const accepted = new Set<number>()
  table.slots.forEach((fingerprint, slot) => {
    const bucket = Math.floor(slot / table.nestsPerBucket)
    const { bucketA, bucketB } = entryAt(fingerprint, bucket, table.bucketCountLog2)
    accepted.add(bucketA * FINGERPRINTS + fingerprint).add(bucketB * FINGERPRINTS + fingerprint)
  })
  return accepted.size / (FINGERPRINTS * 2 ** table.bucketCountLog2)
}
