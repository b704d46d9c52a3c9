import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { concatBytes, toHex } from '../../shared/bytes.ts'
import { BLOCKS_PER_CALL, ServiceDataBatch } from '../../shared/protocol/service-data-batch.ts'
import { decodeServiceData, dissectServiceData } from '../../shared/protocol/service-data.ts'
import { Scanner } from '../../src-main/ble/scanner.ts'
import { blockDecrypter, blockEncrypter } from '../../src-main/crypto/block-cipher.ts'
import { ReplayRadio } from '../../src-main/radio/replay-radio.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'

const KEY = new Uint8Array(16).fill(1)
const OTHER_KEY = new Uint8Array(16).fill(2)
const bytes = (length) => fc.uint8Array({ minLength: length, maxLength: length })
const blockOf = (types) =>
  fc.tuple(fc.constantFrom(...types), bytes(14)).map(([type, body]) => Uint8Array.of(type, ...body, 0xfa))
const onAir = (block, key = KEY) => concatBytes([Uint8Array.of(7, 1), blockEncrypter(key)(block)])
const stateOf = (count) => Uint8Array.of(0, 9, ...new Uint8Array(10), count, count >> 8, 0, 0xfa)

/** Mostly ours; also under another key, in setup mode, and of no known format. */
const anyPacket = fc.oneof(
  { weight: 5, arbitrary: blockOf([0, 1, 2, 3, 4, 5, 6]).map((block) => onAir(block)) },
  blockOf([0]).map((block) => onAir(block, OTHER_KEY)),
  blockOf([0, 5]).map((block) => Uint8Array.of(6, 1, ...block)),
  fc.uint8Array({ maxLength: 20 }),
)

function scanning() {
  const radio = new ReplayRadio(false)
  const scanner = new Scanner(radio, new VirtualClock())
  const sightings = []
  scanner.useKey(KEY)
  scanner.listen((sighting) => sightings.push(sighting))
  const heard = ([id, data]) => ({ id, rssi: -50, serviceUuids: [], serviceData: [{ uuid: 'c001', data }] })
  return { scanner, sightings, hear: (packets) => radio.air.emit(packets.map(heard)) }
}

test('the common states read as their layouts do, field for field and in order', () => {
  fc.assert(
    fc.property(blockOf([0, 2, 4]), (block) => {
      const data = Uint8Array.of(7, 3, ...block)
      const byLayout = dissectServiceData(data, true)
        .filter(({ name }) => !['format', 'deviceType', 'reserved', 'validation'].includes(name))
        .map(({ name, value }) => [name, value])
      const { mode, deviceType, ...fields } = decodeServiceData(data, (plain) => plain)
      expect([mode, deviceType]).toEqual(['normal', 3])
      expect(Object.entries(fields)).toEqual(byLayout)
    }),
    { numRuns: 1000 },
  )
})

test('a long batch takes a call for each run of blocks, and earlier blocks stay as they were', () => {
  const blocks = Array.from({ length: 2 * BLOCKS_PER_CALL + 1 }, (_, count) => stateOf(count))
  const decrypt = vi.fn(blockDecrypter(KEY))
  const batch = new ServiceDataBatch(blocks.map((block) => onAir(block)))
  const decrypted = blocks.map((_, index) => batch.decryptedBlock(index, decrypt))
  expect(decrypted.map(toHex)).toEqual(blocks.map(toHex))
  expect(decrypt).toHaveBeenCalledTimes(3)
  expect(batch.decode(0, decrypt).partialTimestamp).toBe(0)
})

test('packets that arrive together are seen as they are one by one', () => {
  const sent = fc.tuple(fc.constantFrom('a', 'b'), anyPacket, fc.integer({ min: 1, max: 2 }))
  fc.assert(
    fc.property(fc.array(sent, { maxLength: 40, size: 'max' }), (runs) => {
      const packets = runs.flatMap(([id, data, repeats]) => Array(repeats).fill([id, data]))
      const [together, apart] = [scanning(), scanning()]
      together.hear(packets)
      for (const packet of packets) apart.hear([packet])
      expect(together.sightings).toHaveLength(packets.length)
      expect(together.sightings).toEqual(apart.sightings)
    }),
    { numRuns: 50 },
  )
})

test('a key that is changed in the middle of a batch holds for the rest of it', () => {
  const { scanner, sightings, hear } = scanning()
  scanner.listen(() => sightings.length === 1 && scanner.useKey(OTHER_KEY))
  hear([KEY, KEY, OTHER_KEY].map((key, count) => ['a', onAir(stateOf(count), key)]))
  expect(sightings.map(({ data }) => data.kind)).toEqual(['state', 'undecryptable', 'state'])
})
