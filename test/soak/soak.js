/** What run.js tells a part. Under `npm test` nothing is set, which gives the short version. */
import { appendFileSync } from 'node:fs'
import { vi } from 'vitest'

export const FULL = Boolean(process.env.SOAK_FULL)
export const SEED = Number(process.env.SOAK_SEED ?? 1)

if (FULL) vi.setConfig({ testTimeout: 40 * 60_000 })

/** Adds to the part's line. */
export function report(text) {
  if (process.env.SOAK_COUNTS) appendFileSync(process.env.SOAK_COUNTS, `${text}\n`)
}

export const count = (number) => number.toLocaleString('en')
