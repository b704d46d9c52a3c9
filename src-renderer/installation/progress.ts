import type { Installation } from '../../shared/api/overview.ts'

export interface Progress {
  /** From 0 to 1. */
  share: number
  note: string
}

/** How far each step that counts stones is. All count towards the same whole: the stones that are planned. */
export function progressOf({ planned, setUp, updated, passed }: Installation) {
  const of = (count: number): Progress =>
    planned === 0 ? { share: 0, note: '' } : { share: count / planned, note: `${count} of ${planned}` }
  return { setUp: of(setUp), updated: of(updated), tested: of(passed) }
}
