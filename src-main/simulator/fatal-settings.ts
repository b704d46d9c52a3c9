/**
 * What stored settings do to a boot, as released firmware shows it in the emulator. These are the firmware's own
 * limits, kept apart from the narrower ones that the clients hold to.
 */
import { describeDeviceType } from '../../shared/protocol/device-types.ts'
import type { Chip, ResetCause } from './chip.ts'
import { OPERATION_MODES } from './defaults.ts'
import type { Firmware } from './firmware.ts'
import { isAtLeast } from './releases.ts'

/** Firmware 3 and 4 have none. */
const WATCHDOG_MS = 60_000
const SHORTEST_MESH_INTERVAL = 0x20
/** The bootloader counts the resets since the last good boot, and stays in DFU mode at this many. */
const MAX_FAILED_BOOTS = 31
const MAX_FAILED_BOOTS_OF_2_0 = 65
/** Just before that, firmware 5.7 tries a factory reset. */
const FAILED_BOOTS_BEFORE_WIPE = MAX_FAILED_BOOTS - 2

export interface BootFailure {
  afterMs: number
  cause: ResetCause
}

const CRASH: BootFailure = { afterMs: 0, cause: 'softReset' }
const HANG: BootFailure = { afterMs: WATCHDOG_MS, cause: 'watchdog' }

export const maxFailedBoots = ({ bootloader }: Chip): number =>
  bootloader.version === '2.0.0' ? MAX_FAILED_BOOTS_OF_2_0 : MAX_FAILED_BOOTS

/** Null for a boot that succeeds. Its last resort marks the flash for a factory reset. */
export function attemptBoot(
  { states, release, deviceType, bootloader }: Chip,
  failedBoots: number,
): BootFailure | null {
  if (!isAtLeast(release, '3.0.0')) return null
  const hasWatchdog = isAtLeast(release, '5.0.0')
  if (!hasWatchdog) bootloader.exitInRam = false
  const thresholdsCross =
    states.get('dimmerTemperatureDownVoltage') >= states.get('dimmerTemperatureUpVoltage')
  if (thresholdsCross && describeDeviceType(deviceType).switches) return CRASH
  if (hasWatchdog && states.get('bootDelay') >= WATCHDOG_MS) return HANG
  if (states.get('operationMode') !== OPERATION_MODES.normal) return null
  // The mesh stack calls the address in the last word of RAM, if that lies in the bootloader.
  if (states.get('meshEnabled') && !bootloader.exitInRam)
    return states.get('stoneId') === 0 || states.get('advertisementInterval') < SHORTEST_MESH_INTERVAL
      ? CRASH
      : null
  if (!hasWatchdog) return null
  if (!isAtLeast(release, '5.7.0') || failedBoots < FAILED_BOOTS_BEFORE_WIPE) return HANG
  states.set('operationMode', OPERATION_MODES.factoryReset, 'stored')
  return null
}

/** A name of the full 32 bytes fails an assertion in cs_State.cpp, before anything is stored. */
export function hangOnName({ chip, timers }: Firmware): void {
  const hasWatchdog = isAtLeast(chip.release, '5.0.0')
  // This timer waits until the hang is over.
  timers.after(0, () => chip.reset('firmware', 'watchdog'))
  timers.hang(hasWatchdog ? WATCHDOG_MS : Infinity)
}
