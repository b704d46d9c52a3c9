/** A ready-made site for a dongle: stones that are set up, on a grid around it. */
import { StudioError } from '../../shared/api/errors.ts'
import { generateKey } from '../crypto/keys.ts'
import type { SiteKeys } from '../crypto/keys.ts'
import type { Position } from './floor.ts'
import type { StoneSpec } from './stone-spec.ts'

/** The dongle takes an id too. */
const MAX_STONES_BEHIND_DONGLE = 254
const SPACING_METRES = 7

export interface SphereOptions {
  keys: SiteKeys
  sphereId: number
  ibeaconUuid: string
  /** They get the ids from 1 up, and the dongle the next. */
  stones: number
  /** Overrules what the dongle would be. */
  dongle?: StoneSpec
}

function onGrid(index: number, count: number): Position {
  const width = Math.ceil(Math.sqrt(count))
  // Half a step off for an odd width, so that no stone is where the dongle is.
  const place = (step: number): number => (step - Math.floor(width / 2) + 0.5) * SPACING_METRES
  return { x: place(index % width), y: place(Math.floor(index / width)) }
}

/** The dongle comes last. */
export function sphereWithDongle({
  keys,
  sphereId,
  ibeaconUuid,
  stones,
  dongle,
}: SphereOptions): StoneSpec[] {
  if (!(Number.isInteger(stones) && stones >= 0 && stones <= MAX_STONES_BEHIND_DONGLE)) {
    throw new StudioError(
      'INVALID_INPUT',
      `A site cannot hold a dongle and ${stones} stones.`,
      `Give up to ${MAX_STONES_BEHIND_DONGLE}.`,
    )
  }
  const member = (stoneId: number): StoneSpec => ({
    setup: {
      ...keys,
      meshDeviceKey: generateKey(),
      stoneId,
      sphereId,
      ibeaconUuid,
      ibeaconMajor: sphereId,
      ibeaconMinor: stoneId,
    },
    timeSet: true,
  })
  return [
    ...Array.from({ length: stones }, (_, index) => ({
      ...member(index + 1),
      position: onGrid(index, stones),
    })),
    { ...member(stones + 1), dongle: true, ...dongle },
  ]
}
