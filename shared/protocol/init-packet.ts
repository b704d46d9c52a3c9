/** The `.dat` file of a package: a protocol buffer that describes the image (Nordic's dfu-cc.proto). */
import { concatBytes } from '../bytes.ts'

export const IMAGE_TYPES = {
  application: 0,
  softDevice: 1,
  bootloader: 2,
  softDeviceAndBootloader: 3,
} as const
export const SHA256 = 3

export interface InitPacket {
  /** A counter of builds, such as 87 for 5.7.0. Firmware does not report it. */
  build: number | null
  hardware: number | null
  softDevices: number[]
  imageType: number | null
  applicationSize: number | null
  bootloaderSize?: number
  hashType: number | null
  /** The digest of the image, last byte first. */
  hash: Uint8Array
}

const PACKET = { command: 1, signedCommand: 2 }
const COMMAND = { operation: 1, init: 2 }
const SIGNED = { command: 1, type: 2, signature: 3 }
const ECDSA_P256 = 0
const INIT = {
  build: 1,
  hardware: 2,
  softDevices: 3,
  imageType: 4,
  bootloaderSize: 6,
  applicationSize: 7,
  hash: 8,
}
const HASH = { type: 1, digest: 2 }
const INIT_OPERATION = 1
const VARINT = 0
const SIZED = 2

type Value = number | Uint8Array
/** The values of each field number, in order. */
type Message = (field: number) => Value[]

class Malformed extends Error {}

function readVarint(bytes: Uint8Array, start: number): [value: number, end: number] {
  let value = 0
  for (let index = 0; index < 5 && start + index < bytes.length; index++) {
    const byte = bytes[start + index]!
    value += (byte & 0x7f) * 128 ** index
    if (byte < 0x80) return [value, start + index + 1]
  }
  throw new Malformed()
}

function readMessage(bytes: Value | undefined): Message {
  if (!(bytes instanceof Uint8Array)) throw new Malformed()
  const fields: [number, Value][] = []
  for (let at = 0; at < bytes.length;) {
    const [tag, afterTag] = readVarint(bytes, at)
    const [number, start] = readVarint(bytes, afterTag)
    const wireType = tag % 8
    at = wireType === SIZED ? start + number : start
    if ((wireType !== VARINT && wireType !== SIZED) || at > bytes.length) throw new Malformed()
    fields.push([Math.floor(tag / 8), wireType === SIZED ? bytes.subarray(start, at) : number])
  }
  return (field) => fields.filter(([number]) => number === field).map(([, value]) => value)
}

/** A repeated number may come packed into one field. */
function numbersIn(values: Value[]): number[] {
  return values.flatMap((value) => {
    if (typeof value === 'number') return [value]
    const numbers: number[] = []
    for (let at = 0; at < value.length;) [numbers[numbers.length], at] = readVarint(value, at)
    return numbers
  })
}

const lastNumber = (values: Value[]): number | null => numbersIn(values).at(-1) ?? null

function unlessMalformed<T>(read: () => T): T | null {
  try {
    return read()
  } catch (error) {
    if (error instanceof Malformed) return null
    throw error
  }
}

/** The command, and the message around it if that is a signed one. */
function unwrap(bytes: Uint8Array): { command: Message; signed: Message | null } {
  const packet = readMessage(bytes)
  const wrapper = packet(PACKET.signedCommand).at(-1)
  const signed = wrapper ? readMessage(wrapper) : null
  return { command: readMessage((signed?.(SIGNED.command) ?? packet(PACKET.command)).at(-1)), signed }
}

/** The signature, and the bytes that it covers. Null for a packet without one. */
export function signatureOf(bytes: Uint8Array): { covered: Uint8Array; signature: Uint8Array } | null {
  return unlessMalformed(() => {
    const { command, signed } = unwrap(bytes)
    const [covered, signature] = [command(COMMAND.init).at(-1), signed?.(SIGNED.signature).at(-1)]
    return covered instanceof Uint8Array && signature instanceof Uint8Array ? { covered, signature } : null
  })
}

/** Null when the bytes are no init packet. */
export function decodeInitPacket(bytes: Uint8Array): InitPacket | null {
  return unlessMalformed(() => {
    const { command } = unwrap(bytes)
    if (lastNumber(command(COMMAND.operation)) !== INIT_OPERATION) return null
    const init = readMessage(command(COMMAND.init).at(-1))
    const hash = readMessage(init(INIT.hash).at(-1))
    const digest = hash(HASH.digest).at(-1)
    if (!(digest instanceof Uint8Array)) return null
    const bootloaderSize = lastNumber(init(INIT.bootloaderSize))
    return {
      ...(bootloaderSize ? { bootloaderSize } : {}),
      build: lastNumber(init(INIT.build)),
      hardware: lastNumber(init(INIT.hardware)),
      softDevices: numbersIn(init(INIT.softDevices)),
      imageType: lastNumber(init(INIT.imageType)),
      applicationSize: lastNumber(init(INIT.applicationSize)),
      hashType: lastNumber(hash(HASH.type)),
      hash: digest,
    }
  })
}

function varint(value: number): number[] {
  return value < 0x80 ? [value] : [(value % 128) | 0x80, ...varint(Math.floor(value / 128))]
}

function message(...fields: [field: number, value: Value | null][]): Uint8Array {
  return concatBytes(
    fields.map(([field, value]) => {
      if (value === null) return new Uint8Array(0)
      if (typeof value === 'number') return Uint8Array.of(field * 8 + VARINT, ...varint(value))
      return Uint8Array.of(field * 8 + SIZED, ...varint(value.length), ...value)
    }),
  )
}

/** For simulated packages. */
export function encodeInitPacket(packet: InitPacket, sign?: (covered: Uint8Array) => Uint8Array): Uint8Array {
  const init = message(
    [INIT.build, packet.build],
    [INIT.hardware, packet.hardware],
    [INIT.softDevices, Uint8Array.from(packet.softDevices.flatMap(varint))],
    [INIT.imageType, packet.imageType],
    [INIT.bootloaderSize, packet.bootloaderSize ?? null],
    [INIT.applicationSize, packet.applicationSize],
    [INIT.hash, message([HASH.type, packet.hashType], [HASH.digest, packet.hash])],
  )
  const command = message([COMMAND.operation, INIT_OPERATION], [COMMAND.init, init])
  if (!sign) return message([PACKET.command, command])
  const signed = message([SIGNED.command, command], [SIGNED.type, ECDSA_P256], [SIGNED.signature, sign(init)])
  return message([PACKET.signedCommand, signed])
}
