/**
 * Proves that a stone stored the site's keys, which it never gives back. Opening a session proves the basic key.
 * The two mesh keys show only in the mesh, and nothing here can show the localization key or the mesh device key.
 */
import type { Device } from '../../shared/api/devices.ts'
import { hasCode, StudioError } from '../../shared/api/errors.ts'
import type { ErrorCode } from '../../shared/api/errors.ts'
import { Refusal } from '../stone/control.ts'
import type { StoneSession } from '../stone/session.ts'
import { withDeadline } from '../support/clock.ts'
import type { Cancel, Clock } from '../support/clock.ts'
import type { Scanner } from './scanner.ts'

/** Firmware 3 answers a setting under the admin key and a state under the member key, whichever asked. */
const PROBES = { admin: 'stoneId', member: 'resetCounter' } as const
/** A stone has no answer to a packet that it cannot decrypt, and a bad link looks the same. */
const UNANSWERED: ErrorCode[] = ['DISCONNECTED', 'TIMEOUT', 'ENCRYPTION_VALIDATION_FAILED']
/** Under a wrong key a packet passes its one validation byte by chance, one time in 256. */
const PACKETS_FOR_VERDICT = 3
const LISTEN_MS = 30_000

const SET_UP_AGAIN = 'remove the stone from the site, and set it up again.'

/** Any answer proves the key, a refusal too. */
export async function proveKey(stone: StoneSession, level: keyof typeof PROBES): Promise<void> {
  const ask = (): Promise<unknown> => stone.control.getState(PROBES[level])
  try {
    await (level === stone.level ? ask() : stone.asMember!(ask))
  } catch (error) {
    if (error instanceof Refusal) return
    if (!hasCode(error, ...UNANSWERED)) throw error
    throw new StudioError(
      'KEY_NOT_PROVED',
      `The stone did not answer under the ${level} key: it stored another one, or the link is bad.`,
      `If this repeats next to the stone, ${level === 'admin' ? 'recover it, and set it up again.' : SET_UP_AGAIN}`,
    )
  }
}

/** The levels above basic that both the session and the site's keys allow. */
export function provableLevels(stone: StoneSession, keys: { member?: Uint8Array }): (keyof typeof PROBES)[] {
  if (!stone.asMember) return []
  return [...(stone.level === 'admin' ? ['admin' as const] : []), ...(keys.member ? ['member' as const] : [])]
}

/** Listens from when it is made, so that the proof is usually in by the end of a visit. */
export class AdvertisedKey {
  readonly stop: Cancel
  isProved = false
  private readonly verdict: Promise<boolean>

  constructor(
    scanner: Scanner,
    private readonly clock: Clock,
    device: Device,
    stoneId: number | null,
  ) {
    let decide!: (holdsKey: boolean) => void
    this.verdict = new Promise((resolve) => (decide = (holdsKey) => resolve((this.isProved ||= holdsKey))))
    if (device.validated) decide(true)
    let [fitting, noise] = [0, 0]
    this.stop = scanner.listen(({ id, changed, data }) => {
      if (id !== device.id || !changed || data?.mode !== 'normal') return
      if (data.kind === 'undecryptable') return void (++noise >= PACKETS_FOR_VERDICT && decide(false))
      // An error packet has no validation byte, so it proves nothing about the key.
      if (data.kind === 'error' || data.kind === 'externalError') return
      if (++fitting >= PACKETS_FOR_VERDICT || data.stoneId === stoneId) decide(true)
    })
  }

  holds(signal: AbortSignal): Promise<boolean> {
    return withDeadline(this.clock, this.verdict, LISTEN_MS, tooFewPackets, signal)
  }

  async prove(signal: AbortSignal): Promise<void> {
    if (await this.holds(signal)) return
    throw new StudioError(
      'KEY_MISMATCH',
      "The stone stored another service data key than the site's, so nothing can read its state.",
      `To mend that, ${SET_UP_AGAIN}`,
    )
  }
}

function tooFewPackets(): never {
  throw new StudioError(
    'NO_SCANS_RECEIVED',
    `Too few of its advertisements were heard in ${LISTEN_MS / 1000} s to prove its service data key.`,
    'Move closer and try again.',
  )
}

/** The error codes that show that a stone is not as its record says. */
export const DISPROOFS: readonly ErrorCode[] = [
  'KEY_MISMATCH',
  'KEY_NOT_PROVED',
  'COULD_NOT_VALIDATE_SESSION_NONCE',
  'IDENTITY_MISMATCH',
]
