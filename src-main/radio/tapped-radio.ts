import type { RadioStatus } from '../../shared/api/radio.ts'
import { toHex } from '../../shared/bytes.ts'
import { SETUP_SERVICE } from '../../shared/protocol/gatt.ts'
import type { Cancel } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'
import type { ConnectOptions, Link, Radio, ScanListener } from './radio.ts'

/** One step of a connection. `data` is hex, and null where it was left out because it may hold a key. */
export type GattEvent = { id: string } & (
  | { operation: 'connect'; setup: boolean }
  | { operation: 'disconnect'; reason: string }
  | { operation: 'read' | 'write' | 'notify'; uuid: string; data: string | null }
)

/** Every characteristic of the setup service starts like the service's own UUID. */
export const isSetupUuid = (uuid: string): boolean => uuid.startsWith(SETUP_SERVICE.uuid.slice(0, 4))

/** Passes everything through to a radio, and reports what crosses its links. */
export class TappedRadio implements Radio {
  /** Never the setup service's traffic: its session key is read in the clear, and opens all of a site's keys. */
  readonly traffic = new Emitter<GattEvent>()

  constructor(private readonly inner: Radio) {}

  get status(): RadioStatus {
    return this.inner.status
  }

  get maxLinks(): number {
    return this.inner.maxLinks
  }

  onStatus(listener: (status: RadioStatus) => void): Cancel {
    return this.inner.onStatus(listener)
  }

  ready(): Promise<void> {
    return this.inner.ready()
  }

  scan(listener: ScanListener): Cancel {
    return this.inner.scan(listener)
  }

  async connect(id: string, options: ConnectOptions): Promise<Link> {
    const link = await this.inner.connect(id, options)
    const report = (operation: 'read' | 'write' | 'notify', uuid: string, data: Uint8Array): Uint8Array => {
      if (!isSetupUuid(uuid)) this.traffic.emit({ id, operation, uuid, data: toHex(data) })
      return data
    }
    const setup = link.characteristics.some(({ uuid }) => isSetupUuid(uuid))
    this.traffic.emit({ id, operation: 'connect', setup })
    void link.closed.then(({ message }) =>
      this.traffic.emit({ id, operation: 'disconnect', reason: message }),
    )
    return {
      id: link.id,
      characteristics: link.characteristics,
      closed: link.closed,
      packetBytes: link.packetBytes,
      read: async (uuid) => report('read', uuid, await link.read(uuid)),
      write: (uuid, data) => link.write(uuid, report('write', uuid, data)),
      writeWithoutResponse(uuid, packets) {
        for (const packet of packets) report('write', uuid, packet)
        return link.writeWithoutResponse(uuid, packets)
      },
      subscribe: (uuid, listener) => link.subscribe(uuid, (data) => listener(report('notify', uuid, data))),
      disconnect: () => link.disconnect(),
    }
  }

  close(): Promise<void> {
    return this.inner.close()
  }
}
