/** The bootloader beside firmware 0.4, as far as a scan shows it. It takes no firmware. */
import { fromHex } from '../../../shared/bytes.ts'
import { AD_TYPES, writeAdStructures } from '../../../shared/protocol/ad-structures.ts'
import { LEGACY_DFU_SERVICE_UUID } from '../../../shared/protocol/gatt.ts'
import { restText } from '../../../shared/protocol/layout.ts'
import type { Clock } from '../../support/clock.ts'
import { DISCOVERABLE } from '../advertiser.ts'
import type { Chip, Program } from '../chip.ts'
import type { GattServer } from '../connection.ts'
import { GattTable } from './characteristics.ts'

const IDLE_TIMEOUT_MS = 120_000
const CONTROL_POINT = LEGACY_DFU_SERVICE_UUID.replace('1530', '1531')
const PACKET = LEGACY_DFU_SERVICE_UUID.replace('1530', '1532')

const ADVERTISEMENT = writeAdStructures([
  DISCOVERABLE,
  { type: AD_TYPES.someUuids128, value: fromHex(LEGACY_DFU_SERVICE_UUID).toReversed() },
  { type: AD_TYPES.completeName, value: restText.encode('DfuTarg') },
])

export class V0Bootloader implements Program {
  readonly mode = 'dfu'
  readonly gainDb = 0
  readonly advertisingIntervalMs = 25

  /** Without firmware to return to, it stays. */
  constructor(chip: Chip, timers: Clock, hasFirmware: boolean) {
    if (hasFirmware) timers.after(IDLE_TIMEOUT_MS, () => chip.reset('firmware'))
  }

  advertise(connected: boolean): Uint8Array | null {
    return connected ? null : ADVERTISEMENT
  }

  beacon(): null {
    return null
  }

  serve(): GattServer {
    return new GattTable({ [LEGACY_DFU_SERVICE_UUID]: { [PACKET]: {}, [CONTROL_POINT]: { notifies: true } } })
  }

  stop(): void {}
}
