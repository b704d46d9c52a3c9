/** A GATT server of old firmware, as a table. */
import { DEVICE_INFORMATION } from '../../../shared/protocol/gatt.ts'
import { restText } from '../../../shared/protocol/layout.ts'
import type { Characteristic, CharacteristicProperty } from '../../radio/radio.ts'

export interface Behaviour {
  /** Without it the value is empty. */
  read?(): Uint8Array
  write?(data: Uint8Array): void
  notifies?: boolean
}

/** By service, then by characteristic, in the order of their attributes. */
export type Services = Record<string, Record<string, Behaviour>>

export function deviceInformation(hardware: string, firmware: string): Services {
  return {
    [DEVICE_INFORMATION.uuid]: {
      [DEVICE_INFORMATION.hardwareRevision]: { read: () => restText.encode(hardware) },
      [DEVICE_INFORMATION.firmwareRevision]: { read: () => restText.encode(firmware) },
    },
  }
}

export class GattTable {
  readonly characteristics: Characteristic[] = []
  private readonly behaviours = new Map<string, Behaviour>()

  constructor(services: Services) {
    for (const [service, members] of Object.entries(services)) {
      for (const [uuid, behaviour] of Object.entries(members)) {
        const properties: CharacteristicProperty[] = ['read']
        if (behaviour.write) properties.push('write', 'writeWithoutResponse')
        if (behaviour.notifies) properties.push('notify')
        this.characteristics.push({ service, uuid, properties })
        this.behaviours.set(uuid, behaviour)
      }
    }
  }

  read(uuid: string): Uint8Array {
    return this.behaviours.get(uuid)?.read?.() ?? new Uint8Array(0)
  }

  write(uuid: string, data: Uint8Array): void {
    this.behaviours.get(uuid)?.write?.(data)
  }
}
