/**
 * AES-128 decryption of one block in JavaScript (FIPS 197, the equivalent inverse cipher), because a call
 * into OpenSSL costs several times the cipher itself.
 *
 * Its table look-ups depend on the key, so a program on the same processor could learn the key from cache
 * timing. Use it only with the service data key, which can command nothing; block-cipher.ts serves the rest.
 */
import { StudioError } from '../../shared/api/errors.ts'
import type { BlockCipher } from '../../shared/protocol/service-data.ts'

const BLOCK_SIZE = 16
const ROUNDS = 10

const double = (byte: number): number => (byte << 1) ^ (byte & 0x80 ? 0x11b : 0)
const rotateRight = (word: number, bits: number): number => (word >>> bits) | (word << (32 - bits))
const wordAt = (bytes: Uint8Array, at: number): number =>
  (bytes[at]! << 24) | (bytes[at + 1]! << 16) | (bytes[at + 2]! << 8) | bytes[at + 3]!

const SUBSTITUTE = new Uint8Array(256)
const UNSUBSTITUTE = new Uint8Array(256)
/** InvSubBytes and InvMixColumns of a byte, 256 entries for each row of a column. */
const UNMIX = new Int32Array(4 * 256)

function fillTables(): void {
  // The powers of 3 are all of the field but 0, and the inverse of 3^n is 3^(255-n).
  const powers = [1]
  for (let n = 0; n < 255; n++) powers.push(powers[n]! ^ double(powers[n]!))
  SUBSTITUTE[0] = 0x63
  for (let n = 0; n < 255; n++) {
    const inverse = powers[255 - n]!
    const spread = inverse ^ (inverse << 1) ^ (inverse << 2) ^ (inverse << 3) ^ (inverse << 4)
    SUBSTITUTE[powers[n]!] = spread ^ (spread >> 8) ^ 0x63
  }
  for (let x1 = 0; x1 < 256; x1++) {
    const x2 = double(x1)
    const x4 = double(x2)
    const x8 = double(x4)
    const column = ((x8 ^ x4 ^ x2) << 24) | ((x8 ^ x1) << 16) | ((x8 ^ x4 ^ x1) << 8) | (x8 ^ x2 ^ x1)
    UNSUBSTITUTE[SUBSTITUTE[x1]!] = x1
    for (let row = 0; row < 4; row++) UNMIX[row * 256 + SUBSTITUTE[x1]!] = rotateRight(column, 8 * row)
  }
}
fillTables()

/** One column of a round, which takes a row from each of four columns. */
function unmix(a: number, b: number, c: number, d: number): number {
  return (
    UNMIX[a >>> 24]! ^
    UNMIX[256 + ((b >> 16) & 255)]! ^
    UNMIX[512 + ((c >> 8) & 255)]! ^
    UNMIX[768 + (d & 255)]!
  )
}

function substituteWord(word: number): number {
  let result = 0
  for (let shift = 0; shift < 32; shift += 8) result |= SUBSTITUTE[(word >> shift) & 255]! << shift
  return result
}

function roundKeysOf(key: Uint8Array): Int32Array {
  const words = new Int32Array(4 * (ROUNDS + 1))
  for (let i = 0; i < 4; i++) words[i] = wordAt(key, 4 * i)
  for (let i = 4, constant = 1; i < words.length; i++) {
    let word = words[i - 1]!
    if (i % 4 === 0) {
      word = substituteWord(rotateRight(word, 24)) ^ (constant << 24)
      constant = double(constant)
    }
    words[i] = words[i - 4]! ^ word
  }
  for (let i = 4; i < 4 * ROUNDS; i++) {
    const word = substituteWord(words[i]!)
    words[i] = unmix(word, word, word, word)
  }
  return words
}

export function advertisementDecrypter(key: Uint8Array): BlockCipher {
  if (key.length !== BLOCK_SIZE) {
    throw new StudioError('INVALID_INPUT', `A key has ${key.length} bytes.`, `Give ${BLOCK_SIZE}.`)
  }
  const keys = roundKeysOf(key)
  const columns = new Int32Array(4)
  return (block) => {
    let a = wordAt(block, 0) ^ keys[4 * ROUNDS]!
    let b = wordAt(block, 4) ^ keys[4 * ROUNDS + 1]!
    let c = wordAt(block, 8) ^ keys[4 * ROUNDS + 2]!
    let d = wordAt(block, 12) ^ keys[4 * ROUNDS + 3]!
    for (let at = 4 * (ROUNDS - 1); at > 0; at -= 4) {
      const nextA = unmix(a, d, c, b) ^ keys[at]!
      const nextB = unmix(b, a, d, c) ^ keys[at + 1]!
      const nextC = unmix(c, b, a, d) ^ keys[at + 2]!
      d = unmix(d, c, b, a) ^ keys[at + 3]!
      a = nextA
      b = nextB
      c = nextC
    }
    columns[0] = a
    columns[1] = b
    columns[2] = c
    columns[3] = d
    // The last round mixes no columns.
    const plain = new Uint8Array(BLOCK_SIZE)
    for (let i = 0; i < 4; i++) {
      const word = keys[i]!
      plain[4 * i] = UNSUBSTITUTE[columns[i]! >>> 24]! ^ (word >> 24)
      plain[4 * i + 1] = UNSUBSTITUTE[(columns[(i + 3) & 3]! >> 16) & 255]! ^ (word >> 16)
      plain[4 * i + 2] = UNSUBSTITUTE[(columns[(i + 2) & 3]! >> 8) & 255]! ^ (word >> 8)
      plain[4 * i + 3] = UNSUBSTITUTE[columns[(i + 1) & 3]! & 255]! ^ word
    }
    return plain
  }
}
