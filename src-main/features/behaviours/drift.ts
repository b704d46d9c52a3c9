import { advertisedHash } from '../../../shared/behaviours/rule.ts'
import type { Kept } from '../../workspace/kept-store.ts'

/** A stone prepares an advertisement ahead, and repeats it for a while. */
const ADVERTISING_LAG_MS = 3000

/** Whether a stone's rules are not those on record. Null unless its hash was heard since the record changed. */
export function advertisesOtherRules(
  kept: Kept<'rules'> | undefined,
  heard: { hash: number; at: number } | undefined,
): boolean | null {
  if (!heard) return null
  if (heard.hash === advertisedHash(kept?.value ?? [])) return false
  return heard.at > (kept?.at ?? 0) + ADVERTISING_LAG_MS || null
}
