/** Stone and sphere ids are one byte, and the firmware refuses 0. */
export const MAX_STONE_ID = 255

/** What the setup command makes a stone, apart from its keys. */
export interface StoneIdentity {
  stoneId: number
  sphereId: number
  ibeaconUuid: string
  ibeaconMajor: number
  ibeaconMinor: number
}

/** Lower case with colons, or null when the text is no MAC address. Takes colons, dashes, dots, spaces or nothing. */
export function parseMac(text: string): string | null {
  const trimmed = text.trim().toLowerCase()
  if (!/^[0-9a-f]{2}([:\-. ]?[0-9a-f]{2}){5}$/.test(trimmed)) return null
  return trimmed.replace(/[^0-9a-f]/g, '').replace(/..(?!$)/g, '$&:')
}

/** Lower case with dashes, or null when the text is no 128-bit UUID. */
export function parseUuid(text: string): string | null {
  const groups = /^([0-9a-f]{8})-?([0-9a-f]{4})-?([0-9a-f]{4})-?([0-9a-f]{4})-?([0-9a-f]{12})$/.exec(
    text.trim().toLowerCase(),
  )
  return groups ? groups.slice(1).join('-') : null
}

/**
 * The address that differs by `step` in its last byte. The firmware wraps that byte and carries nothing.
 * A stone's iBeacon comes from its own address plus 1.
 */
export function offsetMac(mac: string, step: number): string {
  const last = (parseInt(mac.slice(-2), 16) + step) & 0xff
  return mac.slice(0, -2) + last.toString(16).padStart(2, '0')
}
