/**
 * When a packet may be sent. The bootloader answers "create" and "checksum" at once, and queues the work for its
 * flash: first the erasing of the page, then a write for each packet. What finds the queue full is dropped
 * without a word. Only time tells how far the flash has got, so this keeps to a forecast of it.
 * The flash's times are the emulator's model, and were not measured on a chip.
 */

/** NRF_FSTORAGE_SD_QUEUE_SIZE. */
const QUEUE_SIZE = 16
/**
 * This many packets always fit in the queue behind the page's erasing, however slow the flash and however fast the
 * link.
 */
export const FREE_PACKETS = QUEUE_SIZE - 1
const ERASE_MS = 85
/** The bootloader writes 20 bytes at a time (NRF_FSTORAGE_SD_MAX_WRITE_SIZE). */
const CHUNK = { bytes: 20, ms: 1.34 }
/** Flash this much slower loses nothing. Full packets still arrive before the flash runs out of work. */
const MARGIN = 3
/**
 * The most slowdown that is allowed for. With slower flash, one object would take longer than the wait for an
 * answer.
 */
const MAX_MARGIN = 24

const writeMs = (packetBytes: number): number => Math.ceil(packetBytes / CHUNK.bytes) * CHUNK.ms

export class Pacing {
  constructor(private margin = MARGIN) {}

  /** How long after the answer to "create" there is room for an object's first so many packets. */
  dueMs(packets: number, packetBytes: number): number {
    const writesToWaitFor = packets - QUEUE_SIZE
    return writesToWaitFor < 0 ? 0 : this.margin * (ERASE_MS + writesToWaitFor * writeMs(packetBytes))
  }

  /** After a loss: reckons with slower flash from now on, and returns how long a full queue takes to drain. */
  backOff(packetBytes: number): number {
    this.margin = Math.min(2 * this.margin, MAX_MARGIN)
    return this.margin * (ERASE_MS + QUEUE_SIZE * writeMs(packetBytes))
  }
}
