/**
 * Widynski's middle-square Weyl sequence. The firmware and the official libraries choose cuckoo evictions
 * with it, so using it too gives the same bytes for the same list.
 */

/** Seeds below 10^8 all start from this one of the generator's constants, and ours have 16 bits. */
const SEEDING_STEP = 0x37e1c9b5e1a2b843n

function sequence(start: bigint, step: bigint): () => number {
  let square = start
  let weyl = start
  return () => {
    weyl = BigInt.asUintN(64, weyl + step)
    const sum = BigInt.asUintN(64, square * square + weyl)
    square = BigInt.asUintN(64, (sum >> 32n) | (sum << 32n))
    return Number(BigInt.asUintN(32, square))
  }
}

/** Sixteen hex digits: none is zero, the last is odd, and they differ within each half. */
function stepFor(seed: number): bigint {
  const next = sequence(BigInt.asUintN(64, BigInt(seed) * SEEDING_STEP), SEEDING_STEP)
  const last = (next() % 8) * 2 + 1
  const digits: number[] = []
  let taken: number[] = []
  while (digits.length < 15) {
    const word = next()
    for (let shift = 0; shift < 32 && digits.length < 15; shift += 4) {
      const digit = (word >>> shift) & 0xf
      if (digit === 0 || taken.includes(digit)) continue
      digits.push(digit)
      taken = digits.length === 8 || digits.length === 9 ? [digit, last] : [...taken, digit]
    }
  }
  return [...digits, last].reduce((step, digit) => step * 16n + BigInt(digit), 0n)
}

/** Gives 32-bit numbers from a 16-bit seed. */
export function weylRandom(seed: number): () => number {
  const step = stepFor(seed)
  return sequence(step, step)
}
