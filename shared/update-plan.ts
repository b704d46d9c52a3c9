/** What one stone needs of an offer. The same rule makes the preview from its record, and decides at the stone. */
import type { ErrorInfo } from './api/errors.ts'
import { OUTCOME_LABELS, PACKAGE_KINDS, reasonToSkip } from './api/firmware.ts'
import type { Offer, PackageKind } from './api/firmware.ts'
import { supportFor } from './protocol/boards.ts'
import type { BoardClues } from './protocol/boards.ts'
import { USE_LEGACY_TOOL } from './protocol/dfu.ts'
import { isOlderThan } from './versions.ts'

export interface StoneFacts extends BoardClues {
  /** Null when it is not known, and then it is read in DFU mode. */
  bootloader: string | null
  /** It is in DFU mode, and `firmware` may have been erased. */
  inDfu: boolean
}

export interface UpdatePlan {
  steps: PackageKind[]
  /** Why there are no steps, unless it is refused. */
  skipped: 'current' | 'newer' | null
  refusal: ErrorInfo | null
}

export function planUpdate(stone: StoneFacts, offer: Offer, force: boolean): UpdatePlan {
  const skips = {
    // A stone takes no bootloader but a newer one, forced or not.
    bootloader: offer.bootloader && reasonToSkip(stone.bootloader, offer.bootloader.version),
    firmware:
      offer.firmware && !force && !stone.inDfu ? reasonToSkip(stone.firmware, offer.firmware.version) : null,
  }
  const steps = PACKAGE_KINDS.filter((kind) => offer[kind] && !skips[kind])
  if (steps.length === 0) return { steps, skipped: skips.firmware ?? 'current', refusal: null }
  const refusal =
    refuseLegacy(stone) ??
    refuseBoard(stone, offer, steps) ??
    (force ? null : refuseDowngrade(stone, offer)) ??
    refusePair(stone, offer, steps)
  return { steps: refusal ? [] : steps, skipped: null, refusal }
}

function refuseLegacy({ firmware, bootloader }: StoneFacts): ErrorInfo | null {
  // Old firmware on record means a legacy bootloader, unless the bootloader itself was read and is newer.
  if (!isOlderThan(firmware, '3.0.0') || isOlderThan(bootloader, '2.0.0') === false) return null
  const message = `The stone runs firmware ${firmware}, whose legacy bootloader takes no Secure DFU.`
  return { code: 'PROTOCOL_NOT_SUPPORTED', message, remedy: USE_LEGACY_TOOL }
}

function refuseBoard(stone: StoneFacts, offer: Offer, steps: PackageKind[]): ErrorInfo | null {
  const first = supportFor(stone)
  const kind = first && steps.findLast((step) => isOlderThan(offer[step]!.version, first[step]))
  if (!kind) return null
  const board = first.number
    ? `does not know this stone's board (${first.number})`
    : "may not know this stone's board"
  return {
    code: 'PROTOCOL_NOT_SUPPORTED',
    message: `${nameOf(kind, offer)} ${board}, and would not work on it.`,
    remedy: `Give it ${kind} ${first[kind]} or later.`,
  }
}

/** A running stone with newer firmware is just skipped. One in DFU mode cannot be left so, and the user is told why. */
function refuseDowngrade({ inDfu, firmware }: StoneFacts, offer: Offer): ErrorInfo | null {
  if (!inDfu || reasonToSkip(firmware, offer.firmware?.version ?? null) !== 'newer') return null
  return {
    code: 'CONFIRMATION_REQUIRED',
    message: `The stone is in DFU mode and last ran ${firmware}, which is newer than ${offer.firmware!.version}.`,
    remedy: `Give it ${firmware} or later, or force the older version.`,
  }
}

/** Firmware of an unknown version counts as 5. */
function refusePair(stone: StoneFacts, offer: Offer, steps: PackageKind[]): ErrorInfo | null {
  const bootloader =
    steps.includes('bootloader') && stone.bootloader ? offer.bootloader!.version : stone.bootloader
  if (!steps.includes('firmware') || !isOlderThan(bootloader, '2.1.0')) return null
  if (isOlderThan(offer.firmware!.version, '5.0.0')) return null
  return {
    code: 'PROTOCOL_NOT_SUPPORTED',
    message: `The stone has bootloader ${stone.bootloader}, under which firmware 5 hangs at every start once it is set up.`,
    remedy: 'Choose a folder that also holds bootloader_2.2.0.zip, or install that first.',
  }
}

function nameOf(kind: PackageKind, offer: Offer): string {
  return `${kind === 'firmware' ? 'Firmware' : 'Bootloader'} ${offer[kind]!.version ?? 'of an unknown version'}`
}

/** "Bootloader 2.2.0, then firmware 5.7.0". */
export function describeSteps(steps: readonly PackageKind[], offer: Offer, { ifOlder = false } = {}): string {
  const names = steps.map(
    (kind) => nameOf(kind, offer) + (ifOlder && kind === 'bootloader' ? ' if needed' : ''),
  )
  return names.join(', then ').replace(', then F', ', then f')
}

export function describePlan(
  { steps, skipped, refusal }: UpdatePlan,
  stone: StoneFacts,
  offer: Offer,
): string {
  if (refusal) return `Refused: ${refusal.message} ${refusal.remedy}`
  return skipped
    ? OUTCOME_LABELS[skipped]
    : describeSteps(steps, offer, { ifOlder: stone.bootloader === null })
}
