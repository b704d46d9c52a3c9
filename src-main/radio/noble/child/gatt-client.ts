import { StudioError } from '../../../../shared/api/errors.ts'
import { MIN_PACKET_BYTES } from '../../radio.ts'
import type { Characteristic, CharacteristicProperty } from '../../radio.ts'
import type { LinkEvent, LinkReply } from '../messages.ts'
import { causeOf } from '../problems.ts'
import { uuidOf } from './advertisements.ts'
import { discoverAll } from './discovery.ts'
import type { NobleCharacteristic, NobleService, Peripheral } from './noble-types.ts'

const PROPERTIES: CharacteristicProperty[] = ['read', 'write', 'writeWithoutResponse', 'notify', 'indicate']
/** What noble asks for. It believes a peer that offers more, and then takes a full first piece for the whole. */
const NOBLE_MTU = 256
const WRITE_HEADER_BYTES = 3

/**
 * Reads, writes and notifications on one link, one request at a time. It uses noble's callbacks, not its
 * promises, so that a reply, a notification and a disconnect reach the parent in the order they happened.
 */
export class GattClient {
  private readonly characteristics = new Map<string, NobleCharacteristic>()
  private readonly subscribed = new Set<string>()
  private reading: string | null = null

  constructor(
    private readonly peripheral: Peripheral,
    private readonly emit: (event: LinkEvent) => void,
    /** An error from the stack leaves the link in an unknown state, so it ends the link. */
    private readonly onError: (cause: string) => void,
  ) {}

  discover(): void {
    discoverAll(this.peripheral, (error, services) => {
      const { mtu } = this.peripheral
      this.reply(error, {
        characteristics: services.flatMap((service) => this.adopt(service)),
        // On macOS the fork has taken the header off already.
        packetBytes: Math.max(Math.min(mtu ?? 0, NOBLE_MTU) - WRITE_HEADER_BYTES, MIN_PACKET_BYTES),
      })
    })
  }

  read(uuid: string): void {
    this.reading = uuid
    this.characteristics.get(uuid)?.read((error, value) => {
      const data = value ?? Buffer.alloc(0)
      this.reading = null
      const cutShort = (this.peripheral.mtu ?? 0) > NOBLE_MTU && data.length === NOBLE_MTU - 1
      // noble turns a refusal into an empty value.
      if (error || (data.length > 0 && !cutShort)) return this.reply(error, { data: data.toString('hex') })
      const message = `A read of ${uuid} ${cutShort ? 'was cut short' : 'was refused or came back empty'}.`
      this.reply(null, { error: new StudioError('INVALID_LENGTH', message, 'Try again.').toJSON() })
    })
  }

  /** Acknowledged, which is the only kind of write that noble splits. */
  write(uuid: string, hex: string): void {
    this.characteristics.get(uuid)?.write(Buffer.from(hex, 'hex'), false, (error) => this.reply(error, {}))
  }

  /** One after another, since one callback would settle them all. Over HCI noble waits for free buffers. */
  writeBurst(uuid: string, [first, ...others]: string[]): void {
    if (first === undefined) return this.reply(null, {})
    this.characteristics
      .get(uuid)
      ?.write(Buffer.from(first, 'hex'), true, (error) =>
        error ? this.reply(error, {}) : this.writeBurst(uuid, others),
      )
  }

  subscribe(uuid: string): void {
    if (this.subscribed.has(uuid)) return this.reply(null, {})
    this.subscribed.add(uuid)
    const characteristic = this.characteristics.get(uuid)
    characteristic?.on('data', (data: Buffer | null, isNotification: boolean) => {
      // On macOS the flag is false for a notification that arrives while any link waits for a read.
      if (!data || (!isNotification && this.reading === uuid)) return
      this.emit({ type: 'notification', uuid, data: data.toString('hex') })
    })
    characteristic?.subscribe((error) => this.reply(error, {}))
  }

  /** Calls that a disconnect left unanswered would keep their listeners. */
  dispose(): void {
    for (const characteristic of this.characteristics.values()) characteristic.removeAllListeners()
    this.peripheral.removeAllListeners('servicesDiscover')
  }

  private adopt(service: NobleService): Characteristic[] {
    return (service.characteristics ?? []).map((characteristic) => {
      const uuid = uuidOf(characteristic.uuid)
      if (!this.characteristics.has(uuid)) this.characteristics.set(uuid, characteristic)
      const properties = PROPERTIES.filter((property) => characteristic.properties.includes(property))
      return { service: uuidOf(service.uuid), uuid, properties }
    })
  }

  private reply(error: unknown, reply: LinkReply): void {
    if (error) this.onError(causeOf(error))
    else this.emit({ type: 'reply', reply })
  }
}
