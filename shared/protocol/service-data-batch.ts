import { BLOCK_OFFSET, BLOCK_SIZE, decodeWithBlock, isEncryptedServiceData } from './service-data.ts'
import type { BlockCipher, ServiceData } from './service-data.ts'

/** A decrypted block keeps its whole run in memory, so this bounds what one block can hold on to. */
export const BLOCKS_PER_CALL = 256

/** Nothing keeps this beyond a call. */
const gathered = new Uint8Array(BLOCKS_PER_CALL * BLOCK_SIZE)

/**
 * Packets that arrived together. A call to the cipher costs far more than a block does, so the first packet
 * that needs decrypting takes those after it along.
 */
export class ServiceDataBatch {
  private plain: ArrayBufferLike | null = null
  private plainOffset = 0
  private first = 0
  private cipher: BlockCipher | null = null

  constructor(private readonly packets: readonly Uint8Array[]) {}

  /** Null for a packet that is not encrypted service data of protocol 5. */
  decryptedBlock(index: number, decrypt: BlockCipher): Uint8Array | null {
    if (!isEncryptedServiceData(this.packets[index]!)) return null
    const isAtHand = decrypt === this.cipher && index >= this.first && index < this.first + BLOCKS_PER_CALL
    if (!isAtHand) this.decryptFrom(index, decrypt)
    return new Uint8Array(this.plain!, this.plainOffset + (index - this.first) * BLOCK_SIZE, BLOCK_SIZE)
  }

  /** As `decodeServiceData`. */
  decode(index: number, decrypt: BlockCipher | null): ServiceData {
    return decodeWithBlock(this.packets[index]!, decrypt && this.decryptedBlock(index, decrypt))
  }

  private decryptFrom(first: number, decrypt: BlockCipher): void {
    const count = Math.min(this.packets.length - first, BLOCKS_PER_CALL)
    for (let slot = 0; slot < count; slot++) {
      const packet = this.packets[first + slot]!
      if (!isEncryptedServiceData(packet)) continue
      for (let i = 0; i < BLOCK_SIZE; i++) gathered[slot * BLOCK_SIZE + i] = packet[BLOCK_OFFSET + i]!
    }
    const { buffer, byteOffset } = decrypt(gathered.subarray(0, count * BLOCK_SIZE))
    this.plain = buffer
    this.plainOffset = byteOffset
    this.first = first
    this.cipher = decrypt
  }
}
