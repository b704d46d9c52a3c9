/** Firmware for simulated stones. It is filler that names a version, and would leave a real stone dead. */
import { createHash } from 'node:crypto'
import { DFU_HARDWARE, DFU_PAGE_BYTES, DFU_SOFTDEVICE, SERVICE_TEXT } from '../../shared/protocol/dfu.ts'
import { encodeInitPacket, IMAGE_TYPES, SHA256 } from '../../shared/protocol/init-packet.ts'
import type { InitPacket } from '../../shared/protocol/init-packet.ts'

/** An image that starts with this is never sent to a real stone. */
export const SIMULATED_IMAGE_MARK = 'SIMULATED FIRMWARE\0'
const DEFAULT_BYTES = 4.5 * DFU_PAGE_BYTES

export function simulatedImage(version: string, size = DEFAULT_BYTES): Uint8Array {
  // No two pages are alike, so that one sent twice or left out shows. High bytes spell no version.
  const filler = createHash('shake128', { outputLength: size }).update(version).digest()
  const image = Uint8Array.from(filler, (byte) => byte | 0x80)
  image.set(new TextEncoder().encode(`${SIMULATED_IMAGE_MARK}${SERVICE_TEXT}\0${version}\0`))
  return image
}

export function initPacketFor(image: Uint8Array, changes: Partial<InitPacket> = {}): Uint8Array {
  return encodeInitPacket({
    build: null,
    hardware: DFU_HARDWARE,
    softDevices: [DFU_SOFTDEVICE],
    imageType: IMAGE_TYPES.application,
    applicationSize: image.length,
    hashType: SHA256,
    hash: createHash('sha256').update(image).digest().reverse(),
    ...changes,
  })
}
