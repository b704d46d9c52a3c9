/** Finds out what a connected stone runs, and opens the client for it. */
import { StudioError } from '../../../shared/api/errors.ts'
import { DEVICE_INFORMATION } from '../../../shared/protocol/gatt.ts'
import {
  generationOfVersion,
  generationsOfCharacteristics,
  LISTEN_ONLY_NOTICE,
} from '../../../shared/protocol/legacy/generations.ts'
import type { Generation } from '../../../shared/protocol/legacy/generations.ts'
import type { KnownKeys } from '../../crypto/keys.ts'
import type { Link } from '../../radio/radio.ts'
import type { Clock } from '../../support/clock.ts'
import { readText } from './connection.ts'
import { V0Connection } from './v0-connection.ts'
import { V3Connection } from './v3-connection.ts'
import { V4Connection } from './v4-connection.ts'

export interface LegacyOptions {
  keys: KnownKeys
  clock: Clock
  /** What its service data allows. Firmware 1, 2 and 3 have the same characteristics in normal mode. */
  advertised?: readonly Generation[]
}

/** The generations that the stone may be: one if anything tells, and none for a bootloader. */
export async function detectGenerations(
  link: Link,
  advertised: readonly Generation[] = [],
): Promise<readonly Generation[]> {
  const possible = generationsOfCharacteristics(link.characteristics)
  const agreed = possible.filter((generation) => advertised.includes(generation))
  const left = agreed.length > 0 ? agreed : possible
  if (left.length <= 1) return left
  const named = generationOfVersion(await readText(link, DEVICE_INFORMATION.firmwareRevision))
  return named && left.includes(named) ? [named] : left
}

export function unsupportedGeneration(generations: readonly Generation[]): StudioError {
  return new StudioError(
    'PROTOCOL_NOT_SUPPORTED',
    `The stone runs firmware ${generations.join(' or ')}. ${LISTEN_ONLY_NOTICE}`,
    'Update it with the Crownstone app.',
  )
}

/** Null, with nothing written, for firmware 5 and for what is no stone. The caller closes the link on an error. */
export async function openLegacy(
  link: Link,
  { keys, clock, advertised }: LegacyOptions,
): Promise<V0Connection | V3Connection | V4Connection | null> {
  const generations = await detectGenerations(link, advertised)
  switch (generations.join()) {
    case '':
    case '5.x':
      return null
    case '0.4':
      return V0Connection.open(link, clock)
    case '3.x':
      return V3Connection.open(link, keys, clock)
    case '4.x':
      return V4Connection.open(link, keys, clock)
    default:
      throw unsupportedGeneration(generations)
  }
}
