/** DFU mode as far as it shows from outside (bootloader/nrf_dfu_ble.c). It takes no firmware. */
import { AD_TYPES, writeAdStructures } from '../../shared/protocol/ad-structures.ts'
import { DFU_SERVICE } from '../../shared/protocol/gatt.ts'
import { restText, u16 } from '../../shared/protocol/layout.ts'
import type { Characteristic } from '../radio/radio.ts'
import type { Clock } from '../support/clock.ts'
import { DISCOVERABLE } from './advertiser.ts'
import type { Chip, Program } from './chip.ts'
import type { Connection, GattServer } from './connection.ts'

const IDLE_TIMEOUT_MS = 120_000
const RESPONSE = 0x60
const OPERATION_NOT_SUPPORTED = 0x02

const ADVERTISEMENT = writeAdStructures([
  DISCOVERABLE,
  { type: AD_TYPES.someUuids16, value: u16.encode(parseInt(DFU_SERVICE.uuid, 16)) },
  { type: AD_TYPES.completeName, value: restText.encode('DfuTarg') },
])

const CHARACTERISTICS: Characteristic[] = [
  { service: DFU_SERVICE.uuid, uuid: DFU_SERVICE.packet, properties: ['writeWithoutResponse'] },
  { service: DFU_SERVICE.uuid, uuid: DFU_SERVICE.controlPoint, properties: ['write', 'notify'] },
]

export class Bootloader implements Program {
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

  serve(connection: Connection): GattServer {
    return {
      characteristics: CHARACTERISTICS,
      read: () => new Uint8Array(0),
      write(uuid, [operation]) {
        if (uuid !== DFU_SERVICE.controlPoint || operation === undefined) return
        connection.notify(uuid, Uint8Array.of(RESPONSE, operation, OPERATION_NOT_SUPPORTED))
      },
    }
  }

  stop(): void {}
}
