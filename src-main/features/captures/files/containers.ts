/** The frames of btsnoop, pcap, pcapng and PacketLogger files. */
import type { CaptureFormat } from '../../../../shared/api/captures.ts'
import type { Losses } from './capture-format.ts'
import { unreadable, WINDOW_BYTES } from './file-reader.ts'
import type { FileReader } from './file-reader.ts'
import { LINK_TYPES } from './link-types.ts'
import type { Frame } from './link-types.ts'

type FrameReader = (file: FileReader, losses: Losses) => Generator<Frame>

/** btsnoop counts microseconds from the year 0. */
const BTSNOOP_1970 = 0x00dcddb30f2f8000n
const BTSNOOP_DATALINKS = { bare: 1001, h4: 1002, monitor: 2001 }
const RECEIVED_EVENT = 3

const PCAP_MAGIC = { microseconds: 0xa1b2c3d4, nanoseconds: 0xa1b23c4d }
const BLOCKS = { section: 0x0a0d0d0a, interface: 1, oldPacket: 2, simplePacket: 3, packet: 6 }
const BYTE_ORDER_MAGIC = 0x1a2b3c4d
const OPTIONS = { resolution: 9, offset: 14 }
const MAX_INTERFACES = 1024

/** A PacketLogger record starts with its length, seconds and microseconds, and then its type. */
const APPLE = { headSize: 13, event: 1, lastPacketType: 0x0b, firstNoteType: 0xf7, recordsToCheck: 5 }

const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length)

function markCut(losses: Losses): void {
  losses.cut = true
}

function* btsnoop(file: FileReader, losses: Losses): Generator<Frame> {
  const header = file.take(16)
  if (!header) return markCut(losses)
  const [version, datalink] = [header.readUInt32BE(8), header.readUInt32BE(12)]
  if (version !== 1 || !Object.values(BTSNOOP_DATALINKS).includes(datalink)) {
    const cause = `it is btsnoop version ${version} with datalink ${datalink}`
    throw unreadable(file.path, cause, "Use a log of btmon -w, or Android's HCI snoop log.")
  }
  while (!file.atEnd) {
    const record = file.take(24)
    if (!record) return markCut(losses)
    const flags = record.readUInt32BE(8)
    const at = Number(record.readBigUInt64BE(16) - BTSNOOP_1970) / 1000
    const bytes = file.take(record.readUInt32BE(4))
    if (!bytes) return markCut(losses)
    // Without H4's type byte, the flags tell an event: two bits of them, or the monitor's opcode.
    const type = flags & (datalink === BTSNOOP_DATALINKS.monitor ? 0xffff : 3)
    if (datalink === BTSNOOP_DATALINKS.h4) yield { at, linkType: LINK_TYPES.h4, bytes }
    else if (type === RECEIVED_EVENT) yield { at, linkType: LINK_TYPES.bareEvent, bytes }
    else losses.ignored++
  }
}

function* pcap(file: FileReader, losses: Losses): Generator<Frame> {
  const header = file.take(24)
  if (!header) return markCut(losses)
  const little = header[0] !== 0xa1
  const stepsPerMs = viewOf(header).getUint32(0, little) === PCAP_MAGIC.nanoseconds ? 1e6 : 1e3
  const linkType = viewOf(header).getUint32(20, little) & 0xffff
  while (!file.atEnd) {
    const record = file.take(16)
    if (!record) return markCut(losses)
    const view = viewOf(record)
    const at = view.getUint32(0, little) * 1000 + view.getUint32(4, little) / stepsPerMs
    const bytes = file.take(view.getUint32(8, little))
    if (!bytes) return markCut(losses)
    yield { at, linkType, bytes }
  }
}

interface Interface {
  linkType: number
  stepsPerSecond: bigint
  offsetMs: number
}

function readInterface(body: DataView, little: boolean): Interface {
  const found = { linkType: body.getUint16(0, little), stepsPerSecond: 1_000_000n, offsetMs: 0 }
  for (let start = 8; start + 4 <= body.byteLength;) {
    const [code, length] = [body.getUint16(start, little), body.getUint16(start + 2, little)]
    if (code === 0 || start + 4 + length > body.byteLength) break
    if (code === OPTIONS.resolution && length === 1) {
      const resolution = body.getUint8(start + 4)
      found.stepsPerSecond = (resolution & 0x80 ? 2n : 10n) ** BigInt(resolution & 0x7f)
    }
    if (code === OPTIONS.offset && length === 8)
      found.offsetMs = Number(body.getBigInt64(start + 4, little)) * 1000
    start += 4 + Math.ceil(length / 4) * 4
  }
  return found
}

function* pcapng(file: FileReader, losses: Losses): Generator<Frame> {
  let little = true
  let interfaces: Interface[] = []
  // A simple packet has no time of its own, and takes that of the one before.
  let at = 0
  while (!file.atEnd) {
    const start = file.offset
    const head = file.take(12)
    if (!head) return markCut(losses)
    const type = viewOf(head).getUint32(0, little)
    if (type === BLOCKS.section) {
      little = head.readUInt32LE(8) === BYTE_ORDER_MAGIC
      interfaces = []
    }
    const length = viewOf(head).getUint32(4, little)
    if (length < 12 || length % 4 !== 0 || start + length > file.size) return markCut(losses)
    file.offset = start + 8
    const body = length <= WINDOW_BYTES ? file.take(length - 12) : null
    file.offset = start + length
    if (!body) continue

    const view = viewOf(body)
    if (type === BLOCKS.interface) {
      if (body.length < 8 || interfaces.length >= MAX_INTERFACES) return markCut(losses)
      interfaces.push(readInterface(view, little))
    } else if (type === BLOCKS.simplePacket && interfaces[0] && body.length >= 4) {
      yield { at, linkType: interfaces[0].linkType, bytes: body.subarray(4, 4 + view.getUint32(0, little)) }
    } else if ((type === BLOCKS.packet || type === BLOCKS.oldPacket) && body.length >= 20) {
      const source =
        interfaces[type === BLOCKS.packet ? view.getUint32(0, little) : view.getUint16(0, little)]
      if (!source) {
        losses.damaged++
        continue
      }
      const steps = (BigInt(view.getUint32(4, little)) << 32n) | BigInt(view.getUint32(8, little))
      at = Number((steps * 1_000_000n) / source.stepsPerSecond) / 1000 + source.offsetMs
      yield { at, linkType: source.linkType, bytes: body.subarray(20, 20 + view.getUint32(12, little)) }
    }
  }
}

/** Null at the end of the file, and for what is no such record. `size` is of what follows the type. */
function readAppleHead(file: FileReader, little: boolean): { at: number; type: number; size: number } | null {
  const head = file.take(APPLE.headSize)
  if (!head) return null
  const view = viewOf(head)
  const [length, seconds, microseconds] = [
    view.getUint32(0, little),
    view.getUint32(4, little),
    view.getUint32(8, little),
  ]
  // The length leaves out its own four bytes.
  const size = length + 4 - APPLE.headSize
  if (size < 0 || size > WINDOW_BYTES || microseconds >= 1e6) return null
  return { at: seconds * 1000 + microseconds / 1000, type: head[12]!, size }
}

function* packetLogger(file: FileReader, losses: Losses, little: boolean): Generator<Frame> {
  while (!file.atEnd) {
    const head = readAppleHead(file, little)
    const bytes = head && file.take(head.size)
    if (!head || !bytes) return markCut(losses)
    if (head.type === APPLE.event) yield { at: head.at, linkType: LINK_TYPES.bareEvent, bytes }
    else losses.ignored++
  }
}

/** A PacketLogger file has no header and comes in both byte orders, so it is recognised by plausible first records. */
function isPacketLogger(file: FileReader, little: boolean): boolean {
  file.offset = 0
  for (let count = 0; count < APPLE.recordsToCheck; count++) {
    if (file.size - file.offset < APPLE.headSize) return count > 0
    const head = readAppleHead(file, little)
    if (!head || (head.type > APPLE.lastPacketType && head.type < APPLE.firstNoteType)) return false
    file.offset += head.size
    if (count === 0 && file.offset > file.size) return false
  }
  return true
}

/** Tells a container by its first eight bytes, or else by reading on in the file. */
export function containerOf(
  start: Buffer,
  file: FileReader,
): { format: CaptureFormat; frames: FrameReader } | null {
  if (start.toString('latin1') === 'btsnoop\0') return { format: 'btsnoop', frames: btsnoop }
  if (start.readUInt32BE() === BLOCKS.section) return { format: 'pcapng', frames: pcapng }
  const magics = [start.readUInt32BE(), start.readUInt32LE()]
  if (Object.values(PCAP_MAGIC).some((magic) => magics.includes(magic)))
    return { format: 'pcap', frames: pcap }
  const little = [true, false].find((order) => isPacketLogger(file, order))
  if (little === undefined) return null
  return { format: 'packetlogger', frames: (_, losses) => packetLogger(file, losses, little) }
}
