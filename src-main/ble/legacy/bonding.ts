/** Firmware 0.4 in setup mode answers only over a link that was paired with its passkey. */
import { hasCode, StudioError } from '../../../shared/api/errors.ts'
import { mac } from '../../../shared/protocol/fields.ts'
import { V0_SERVICES } from '../../../shared/protocol/legacy/gatt.ts'
import type { Link } from '../../radio/radio.ts'

const HOW_TO_PAIR =
  'Hold the computer next to the stone, which transmits very weakly until it is set up. ' +
  'The passkey is 123456, unless it was changed. ' +
  'On macOS: try again, and type the passkey into the connection request that appears. ' +
  'On Windows: open Settings, Bluetooth & devices, Add device, Bluetooth; choose the stone, type the passkey, ' +
  'and try again. ' +
  'On Linux, and with a serial HCI adapter: this program drives the adapter itself and cannot enter a passkey, ' +
  'nor use a pairing made with bluetoothctl, so set this stone up from macOS or Windows. ' +
  'Once it is set up, it needs no pairing anywhere.'

const REFUSED = /authenticat|authoriz|encrypt|pair|bond|access.?denied/i

/** Reads the MAC address, which changes nothing, to learn whether the link is paired. */
export async function requireBond(link: Link): Promise<void> {
  try {
    mac.decode(await link.read(V0_SERVICES.setup.macAddress))
  } catch (error) {
    // On a raw adapter a refusal comes back as an empty value; a system's own stack names the reason.
    if (hasCode(error, 'INVALID_LENGTH') || (error instanceof StudioError && REFUSED.test(error.message))) {
      const cause =
        'The stone runs firmware 0.4, and refuses its setup until it is paired with this computer.'
      throw new StudioError('NO_PERMISSION', cause, HOW_TO_PAIR)
    }
    // A pairing request that nobody answers looks the same as a stone that went out of range.
    if (hasCode(error, 'TIMEOUT', 'DISCONNECTED')) {
      const cause = `${error.message} It runs firmware 0.4, and may be waiting to be paired.`
      throw new StudioError(error.code, cause, HOW_TO_PAIR)
    }
    throw error
  }
}
