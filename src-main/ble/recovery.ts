/** A factory reset without keys (cs_FactoryReset.cpp): the same write on two links, the first within 60 s of a boot. */
import { StudioError } from '../../shared/api/errors.ts'
import { NORMAL_SERVICE, SETUP_SERVICE } from '../../shared/protocol/gatt.ts'
import { u32 } from '../../shared/protocol/layout.ts'
import { FACTORY_RESET_CODE } from '../../shared/protocol/payloads.ts'
import type { Link } from '../radio/radio.ts'
import { hasCharacteristic } from './handshake.ts'

/** The second write must follow the first within this time. */
export const WINDOW_MS = 60_000
export const RESTART_WAIT_MS = 30_000
export const RETRY_MS = 2000
/** The stone hangs up 0.2 s after the first write, and restarts 2 s after the second. */
export const HANG_UP_MS = 3000
/** Older firmware answers 2 when its owner has switched recovery off. */
export const ANSWERS = { accepted: 1, disabled: 2 }

/** False for a stone in setup mode. Throws for firmware without recovery. */
export function offersRecovery(link: Link): boolean {
  if (hasCharacteristic(link, NORMAL_SERVICE.recovery)) return true
  if (link.characteristics.some(({ service }) => service === SETUP_SERVICE.uuid)) return false
  throw new StudioError(
    'CHARACTERISTIC_DOES_NOT_EXIST',
    "This stone's firmware offers no recovery.",
    'Factory reset it with its keys instead.',
  )
}

/** Resolves with the stone's answer. */
export async function writeRecovery(link: Link): Promise<number | undefined> {
  await link.write(NORMAL_SERVICE.recovery, u32.encode(FACTORY_RESET_CODE))
  return (await link.read(NORMAL_SERVICE.recovery))[0]
}
