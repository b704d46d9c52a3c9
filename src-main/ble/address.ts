import { StudioError } from '../../shared/api/errors.ts'
import { parseMac } from '../../shared/identity.ts'

/** A MAC address in any common spelling, or the handle that macOS gives. */
export function toAddress(address: unknown): string {
  const text = typeof address === 'string' ? address.trim().toLowerCase() : ''
  const digits = text.replaceAll('-', '')
  const normalised = parseMac(text) ?? (/^[0-9a-f]{32}$/.test(digits) ? digits : null)
  if (normalised) return normalised
  throw new StudioError('INVALID_ADDRESS', 'That is no address.', 'Give one like "f7:19:a4:ef:ea:f6".')
}

export function notHeard(seconds: number): StudioError {
  return new StudioError(
    'NO_SCANS_RECEIVED',
    `The stone was not heard in ${seconds} s of scanning.`,
    'Check the address and its power, move closer, or scan for longer.',
  )
}
