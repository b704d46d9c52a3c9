import fc from 'fast-check'
import { expect, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { decodeServiceData } from '../../shared/protocol/service-data.ts'
import { advertisementDecrypter } from '../../src-main/crypto/advertisement-cipher.ts'
import { blockDecrypter } from '../../src-main/crypto/block-cipher.ts'

const block = fc.uint8Array({ minLength: 16, maxLength: 16 })

test('it decrypts as node:crypto does, and each result stays as it was given', () => {
  fc.assert(
    fc.property(block, fc.array(block, { minLength: 2 }), (key, blocks) => {
      const [ours, theirs] = [advertisementDecrypter(key), blockDecrypter(key)]
      expect(blocks.map(ours).map(toHex)).toEqual(blocks.map(theirs).map(toHex))
    }),
    { numRuns: 500 },
  )
})

test('a key of another length is refused', () => {
  expect(() => advertisementDecrypter(new Uint8Array(15))).toThrow('15 bytes')
})

test('changing a decoded packet leaves the next one alone', () => {
  const data = Uint8Array.of(6, 1, 0, 0, 0b10, ...new Uint8Array(13))
  decodeServiceData(data, null).flags.dimmingAllowed = false
  expect(decodeServiceData(data, null).flags.dimmingAllowed).toBe(true)
})
