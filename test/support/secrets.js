import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'

/** Every file of a folder by name, but for SQLite's index of locks. */
export function contentsOf(folder) {
  return Object.fromEntries(
    readdirSync(folder)
      .filter((name) => !name.endsWith('-shm'))
      .map((name) => [name, readFileSync(join(folder, name))]),
  )
}

/** Fails if a key, given as hex, is in the text or bytes in any usual spelling. */
export function expectNoKeys(content, hexKeys) {
  const haystack = Buffer.from(content)
  expect(hexKeys.length).toBeGreaterThan(0)
  for (const hex of hexKeys) {
    const raw = Buffer.from(hex, 'hex')
    const spellings = [
      raw,
      hex,
      hex.toUpperCase(),
      raw.toString('base64'),
      raw.join(),
      JSON.stringify({ ...raw }),
    ]
    expect(spellings.filter((spelling) => haystack.includes(spelling))).toEqual([])
  }
}
