import { ACL_FRAGMENT_BYTES, H4 } from './packets.ts'

const RESET = Buffer.of(H4.command, 0x03, 0x0c, 0x00)

/** The size of the packet that starts `bytes`: 0 if none starts there, Infinity while its header is cut off. */
function packetSize(bytes: Buffer): number {
  if (bytes[0] === H4.command) return bytes.length < 4 ? Infinity : 4 + bytes.readUInt8(3)
  if (bytes[0] !== H4.acl) return 0
  if (bytes.length < 5) return Infinity
  return bytes.readUInt16LE(3) <= ACL_FRAGMENT_BYTES ? 5 + bytes.readUInt16LE(3) : 0
}

function split(bytes: Buffer): { packets: Buffer[]; unfinished: Buffer; endsOnPacket: boolean } {
  const packets: Buffer[] = []
  let endsOnPacket = false
  while (bytes.length > 0) {
    const size = packetSize(bytes)
    endsOnPacket = size === bytes.length
    if (size > bytes.length) break
    if (size > 0) packets.push(bytes.subarray(0, size))
    bytes = bytes.subarray(Math.max(size, 1))
  }
  return { packets, unfinished: bytes, endsOnPacket }
}

/**
 * Cuts a host's byte stream into packets, holding at most one unfinished packet (258 bytes).
 *
 * H4 has no frame marker, so half a packet from a killed host would swallow the reset with which the next
 * host begins. A reset therefore wins over an unfinished packet when it opens a chunk, and when it closes
 * a chunk that makes no sense otherwise.
 */
export class H4Reader {
  private unfinished: Buffer = Buffer.alloc(0)

  push(chunk: Buffer): Buffer[] {
    const opensWithReset = chunk.subarray(0, RESET.length).equals(RESET)
    const bytes = opensWithReset ? chunk : Buffer.concat([this.unfinished, chunk])
    const { packets, unfinished, endsOnPacket } = split(bytes)
    if (!endsOnPacket && bytes.subarray(-RESET.length).equals(RESET)) {
      this.unfinished = Buffer.alloc(0)
      return [...split(bytes.subarray(0, -RESET.length)).packets, RESET]
    }
    this.unfinished = unfinished
    return packets
  }
}
