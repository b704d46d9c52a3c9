import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { parseKey } from '../../src-main/crypto/keys.ts'

export const fixture = (name) => fileURLToPath(new URL(`../fixtures/${name}`, import.meta.url))

export function vectors(name) {
  const lines = readFileSync(fixture(`vectors/${name}.jsonl`), 'utf8').split('\n')
  return lines.filter(Boolean).map((line) => JSON.parse(line))
}

export const KEY_TEXTS = JSON.parse(readFileSync(fixture('vectors/keys.json'), 'utf8'))

export const KEYS = Object.fromEntries(
  Object.entries(KEY_TEXTS).map(([name, text]) => [name, parseKey(text, name)]),
)
