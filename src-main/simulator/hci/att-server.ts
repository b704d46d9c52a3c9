/** The attribute protocol at a device's end of one link (Bluetooth Core, volume 3, part F). */
import { normaliseUuid } from '../../../shared/protocol/gatt.ts'
import type { CharacteristicProperty } from '../../radio/radio.ts'
import type { AirConnection } from '../air.ts'
import { mtuOf } from '../bootloader.ts'
import { attributeTable, GATT_TYPES, uuidFromWire, uuidToWire } from './attributes.ts'
import type { Attribute } from './attributes.ts'
import { join, word } from './packets.ts'

const DEFAULT_MTU = 23
const MAX_VALUE_BYTES = 512
const MAX_PREPARED_WRITES = 64

const ERROR_RESPONSE = 0x01
const NOTIFICATION = 0x1b
const CONFIRMATION = 0x1e
const WRITE_COMMAND = 0x52
/** Opcodes with this bit get no response, not even an error. */
const COMMAND_BIT = 0x40

const ERRORS = {
  invalidHandle: 0x01,
  readNotPermitted: 0x02,
  writeNotPermitted: 0x03,
  invalidPdu: 0x04,
  notSupported: 0x06,
  invalidOffset: 0x07,
  prepareQueueFull: 0x09,
  notFound: 0x0a,
  invalidLength: 0x0d,
  unlikely: 0x0e,
  unsupportedGroup: 0x10,
} as const

class Refusal extends Error {
  constructor(
    readonly reason: keyof typeof ERRORS,
    readonly handle = 0,
  ) {
    super(reason)
  }
}

const NOTHING = Buffer.alloc(0)

function typeOf(bytes: Buffer): string {
  if (bytes.length !== 2 && bytes.length !== 16) throw new Refusal('invalidPdu')
  return normaliseUuid(uuidFromWire(bytes))
}

export class AttServer {
  private mtu = DEFAULT_MTU
  private readonly table: Attribute[]
  private prepared: { attribute: Attribute; offset: number; data: Buffer }[] = []
  /** The pieces of a long read come from one reading of the device. */
  private lastRead: { attribute: Attribute; value: Buffer } | null = null

  /** By opcode: the fewest bytes that follow it, and what gives the body of its response. */
  private readonly requests: Record<number, [number, (body: Buffer) => Uint8Array]> = {
    0x02: [2, (body) => this.exchangeMtu(body.readUInt16LE(0))],
    0x04: [4, (body) => this.findInformation(body)],
    0x06: [6, (body) => this.findByValue(body)],
    0x08: [6, (body) => this.readByType(body)],
    0x0a: [2, (body) => this.read(this.addressed(body), 0)],
    0x0c: [4, (body) => this.read(this.addressed(body), body.readUInt16LE(2))],
    0x10: [6, (body) => this.readServices(body)],
    0x12: [2, (body) => this.write(this.addressed(body), body.subarray(2), 'write')],
    0x16: [4, (body) => this.prepareWrite(body)],
    0x18: [1, (body) => this.executeWrites(body[0] === 1)],
    [WRITE_COMMAND]: [
      2,
      (body) => this.write(this.addressed(body), body.subarray(2), 'writeWithoutResponse'),
    ],
  }

  constructor(private readonly device: AirConnection) {
    this.table = attributeTable(device.characteristics)
  }

  /** The response to a client's message, or null when there is none. */
  answer(message: Buffer): Buffer | null {
    const opcode = message[0]
    if (opcode === undefined || opcode === CONFIRMATION || !this.device.responsive) return null
    let response: Buffer
    try {
      const request = this.requests[opcode]
      if (!request) throw new Refusal('notSupported')
      const [leastBytes, respond] = request
      if (message.length <= leastBytes || message.length > this.mtu) throw new Refusal('invalidPdu')
      response = join(opcode + 1, respond(message.subarray(1)))
    } catch (error) {
      const { handle, reason } = error instanceof Refusal ? error : new Refusal('unlikely')
      response = join(ERROR_RESPONSE, opcode, word(handle), ERRORS[reason])
    }
    return opcode & COMMAND_BIT ? null : response
  }

  /** Null unless the client has subscribed. */
  notification(uuid: string, data: Uint8Array): Buffer | null {
    const configuration = this.table.find(
      ({ type, characteristic }) => type === GATT_TYPES.configuration && characteristic.uuid === uuid,
    )
    if (!configuration?.stored?.[0]) return null
    return join(NOTIFICATION, word(configuration.handle - 1), data.subarray(0, this.mtu - 3))
  }

  private exchangeMtu(offered: number): Uint8Array {
    const largest = mtuOf(this.device.characteristics)
    this.mtu = Math.max(DEFAULT_MTU, Math.min(offered, largest))
    return word(largest)
  }

  private addressed(body: Buffer): Attribute {
    const attribute = this.table[body.readUInt16LE(0) - 1]
    if (!attribute) throw new Refusal('invalidHandle', body.readUInt16LE(0))
    return attribute
  }

  /** The matching attributes in the range of handles that opens `body`; at least one. */
  private search(body: Buffer, matches: (attribute: Attribute) => boolean): Attribute[] {
    const [first, last] = [body.readUInt16LE(0), body.readUInt16LE(2)]
    if (first === 0 || first > last) throw new Refusal('invalidHandle', first)
    const found = this.table.slice(first - 1, last).filter(matches)
    if (found.length === 0) throw new Refusal('notFound', first)
    return found
  }

  /** A response lists entries of one size only, and as many as fit. The client asks again for the rest. */
  private fitting(entries: Buffer[]): { size: number; list: Buffer } {
    const size = entries[0]!.length
    const end = entries.findIndex((entry, i) => entry.length !== size || (i + 1) * size > this.mtu - 2)
    return { size, list: Buffer.concat(end < 0 ? entries : entries.slice(0, end)) }
  }

  private findInformation(body: Buffer): Buffer {
    const found = this.search(body, () => true)
    const { size, list } = this.fitting(found.map(({ handle, type }) => join(word(handle), uuidToWire(type))))
    return join(size === 4 ? 1 : 2, list)
  }

  private findByValue(body: Buffer): Buffer {
    const [wanted, value] = [typeOf(body.subarray(4, 6)), body.subarray(6)]
    const found = this.search(body, ({ type, stored }) => type === wanted && stored?.equals(value) === true)
    return this.fitting(found.map(({ handle, lastHandle }) => join(word(handle), word(lastHandle)))).list
  }

  private readByType(body: Buffer): Buffer {
    const wanted = typeOf(body.subarray(4))
    const found = this.search(body, ({ type }) => type === wanted)
    const { size, list } = this.fitting(
      found.map((attribute) =>
        join(word(attribute.handle), this.read(attribute, 0).subarray(0, this.mtu - 4)),
      ),
    )
    return join(size, list)
  }

  private readServices(body: Buffer): Buffer {
    if (typeOf(body.subarray(4)) !== GATT_TYPES.service) {
      throw new Refusal('unsupportedGroup', body.readUInt16LE(0))
    }
    const found = this.search(body, ({ type }) => type === GATT_TYPES.service)
    const { size, list } = this.fitting(
      found.map(({ handle, lastHandle, stored }) => join(word(handle), word(lastHandle), stored!)),
    )
    return join(size, list)
  }

  private read(attribute: Attribute, offset: number): Buffer {
    const { stored, characteristic, handle } = attribute
    if (!stored && !characteristic.properties.includes('read')) throw new Refusal('readNotPermitted', handle)
    if (offset === 0 || this.lastRead?.attribute !== attribute) {
      this.lastRead = { attribute, value: stored ?? Buffer.from(this.device.read(characteristic.uuid)) }
    }
    if (offset > this.lastRead.value.length) throw new Refusal('invalidOffset', handle)
    return this.lastRead.value.subarray(offset, offset + this.mtu - 1)
  }

  private requireWritable(attribute: Attribute, property: CharacteristicProperty): void {
    const { type, stored, characteristic, handle } = attribute
    const writable = stored ? type === GATT_TYPES.configuration : characteristic.properties.includes(property)
    if (!writable) throw new Refusal('writeNotPermitted', handle)
  }

  private write(attribute: Attribute, value: Buffer, property: CharacteristicProperty): Buffer {
    this.requireWritable(attribute, property)
    const { stored, characteristic, handle } = attribute
    if (stored ? value.length !== stored.length : value.length > MAX_VALUE_BYTES) {
      throw new Refusal('invalidLength', handle)
    }
    if (stored) {
      stored.set(value)
      this.device.setNotifying(characteristic.uuid, value[0] !== 0)
    } else {
      this.device.write(characteristic.uuid, new Uint8Array(value))
    }
    return NOTHING
  }

  private prepareWrite(body: Buffer): Buffer {
    const attribute = this.addressed(body)
    this.requireWritable(attribute, 'write')
    if (this.prepared.length >= MAX_PREPARED_WRITES) throw new Refusal('prepareQueueFull', attribute.handle)
    this.prepared.push({ attribute, offset: body.readUInt16LE(2), data: body.subarray(4) })
    return body
  }

  private executeWrites(commit: boolean): Buffer {
    const pieces = commit ? this.prepared : []
    this.prepared = []
    const values = new Map<Attribute, Buffer>()
    for (const { attribute, offset, data } of pieces) {
      const before = values.get(attribute) ?? NOTHING
      if (offset > before.length) throw new Refusal('invalidOffset', attribute.handle)
      values.set(attribute, join(before.subarray(0, offset), data))
    }
    for (const [attribute, value] of values) this.write(attribute, value, 'write')
    return NOTHING
  }
}
