/** When a planned address is never heard, finds a stone in range whose address it may be a typo of. */
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import { offsetMac } from '../../../shared/identity.ts'

export interface Lookalike {
  mac: string
  error: ErrorInfo
}

/** Some tools print the bytes in the order of the air, and a stone's iBeacon comes from its address plus 1. */
export function lookalikeOf(planned: string, inRange: ReadonlySet<string | null>): Lookalike | null {
  const reversed = planned.split(':').reverse().join(':')
  const mac = [reversed, offsetMac(planned, -1), offsetMac(planned, 1)].find((other) => inRange.has(other))
  if (mac === undefined) return null
  const relation = mac === reversed ? 'its address in reverse' : 'the address next to it'
  const message = `The stone was not heard, but ${mac} is in range, which is ${relation}.`
  const remedy = 'If that is the stone, correct the MAC address. Otherwise check its power and move closer.'
  return { mac, error: { code: 'NO_SCANS_RECEIVED', message, remedy } }
}
