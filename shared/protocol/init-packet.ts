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
  hashType: number | null
  /** The digest of the image, last byte first. */
  hash: Uint8Array
}

const PACKET = { command: 1, signedCommand: 2 }
const COMMAND = { operation: 1, init: 2 }
const INIT = { build: 1, hardware: 2, softDevices: 3, imageType: 4, applicationSize: 7, hash: 8 }
const HASH = { type: 1, digest: 2 }
const INIT_OPERATION = 1
const VARINT = 0
const SIZED = 2

type Value = number | Uint8Array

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

/** The values of each field number, in order. */
function readMessage(bytes: Value | undefined): (field: number) => Value[] {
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

/** Null when the bytes are no init packet. A signature is passed over: stones check none on firmware. */
export function decodeInitPacket(bytes: Uint8Array): InitPacket | null {
  try {
    const packet = readMessage(bytes)
    const signed = packet(PACKET.signedCommand).at(-1)
    const command = readMessage((signed ? readMessage(signed) : packet)(PACKET.command).at(-1))
    if (lastNumber(command(COMMAND.operation)) !== INIT_OPERATION) return null
    const init = readMessage(command(COMMAND.init).at(-1))
    const hash = readMessage(init(INIT.hash).at(-1))
    const digest = hash(HASH.digest).at(-1)
    if (!(digest instanceof Uint8Array)) return null
    return {
      build: lastNumber(init(INIT.build)),
      hardware: lastNumber(init(INIT.hardware)),
      softDevices: numbersIn(init(INIT.softDevices)),
      imageType: lastNumber(init(INIT.imageType)),
      applicationSize: lastNumber(init(INIT.applicationSize)),
      hashType: lastNumber(hash(HASH.type)),
      hash: digest,
    }
  } catch (error) {
    if (error instanceof Malformed) return null
    throw error
  }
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

/** Unsigned, for simulated packages. */
export function encodeInitPacket(packet: InitPacket): Uint8Array {
  const init = message(
    [INIT.build, packet.build],
    [INIT.hardware, packet.hardware],
    [INIT.softDevices, Uint8Array.from(packet.softDevices.flatMap(varint))],
    [INIT.imageType, packet.imageType],
    [INIT.applicationSize, packet.applicationSize],
    [INIT.hash, message([HASH.type, packet.hashType], [HASH.digest, packet.hash])],
  )
  return message([PACKET.command, message([COMMAND.operation, INIT_OPERATION], [COMMAND.init, init])])
}
