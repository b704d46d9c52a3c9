import { formatDuration } from '../../shared/format.ts'

/** A signal or an asset that is silent for this long shows as faded. */
export const STALE_MS = 30_000

export function ago(at: number, now: number): string {
  return now - at < 3000 ? 'now' : `${formatDuration((now - at) / 1000)} ago`
}

export function stoneLabel({ stone, stoneId }: { stone: string | null; stoneId: number }): string {
  return stone ?? `Stone ${stoneId}`
}
