import type { Packet, PacketBatch } from '../../shared/api/stream.ts'
import { Ring } from '../../shared/ring.ts'

export const KEPT_PACKETS = 50_000
const MAX_SENDERS = 4096

/** The latest packets, and those of them that pass the filter. Plain data: Vue never looks inside. */
export class PacketLog {
  /** A new array whenever it changes. */
  shown: Packet[] = []
  /** The name of each stone that was heard, by its handle. */
  readonly senders = new Map<string, string | null>()
  /** By the studio, whether or not they were shed. */
  received = 0
  /** Never shown: dropped on the way here, or pushed out during a pause. */
  shed = 0
  private readonly ring = new Ring<Packet>(KEPT_PACKETS)
  private pause: { packets: Packet[]; arrived: number } | null = null
  private test: (packet: Packet) => boolean = () => true

  /** How many arrived during this pause. */
  get waiting(): number {
    return this.pause?.arrived ?? 0
  }

  add({ fresh, packets, shed }: PacketBatch): void {
    if (fresh) this.clear()
    const pushedOut = Math.max(0, this.waiting - KEPT_PACKETS)
    for (const packet of packets) {
      this.ring.push(packet)
      if (this.senders.size < MAX_SENDERS) this.senders.set(packet.deviceId, packet.name)
    }
    this.received += packets.length + shed
    if (this.pause) this.pause.arrived += packets.length
    this.shed += shed + Math.max(0, this.waiting - KEPT_PACKETS) - pushedOut
    if (this.pause) return
    const oldest = this.ring.oldest?.sequence ?? 0
    const firstKept = this.shown.findIndex(({ sequence }) => sequence >= oldest)
    this.shown = (firstKept < 0 ? [] : this.shown.slice(firstKept)).concat(packets.filter(this.test))
  }

  filter(test = this.test): void {
    this.test = test
    this.shown = (this.pause?.packets ?? this.ring.toArray()).filter(test)
  }

  setPaused(paused: boolean): void {
    this.pause = paused ? { packets: this.ring.toArray(), arrived: 0 } : null
    this.filter()
  }

  clear(): void {
    this.ring.clear()
    this.received = this.shed = 0
    this.setPaused(this.pause !== null)
  }
}
