/** Firmware for simulated stones. It is filler that names a version, and would leave a real stone dead. */
import { createECDH, createHash, createPrivateKey, sign } from 'node:crypto'
import type { KeyObject } from 'node:crypto'
import { DFU_HARDWARE, DFU_PAGE_BYTES, DFU_SOFTDEVICE, SERVICE_TEXT } from '../../shared/protocol/dfu.ts'
import { encodeInitPacket, IMAGE_TYPES, SHA256 } from '../../shared/protocol/init-packet.ts'
import type { InitPacket } from '../../shared/protocol/init-packet.ts'
import { swapByteOrder } from '../crypto/dfu-signature.ts'
import { BOOTLOADERS } from './releases.ts'
import type { BootloaderRelease } from './releases.ts'

/** An image that starts with this is never sent to a real stone. */
export const SIMULATED_IMAGE_MARK = 'SIMULATED FIRMWARE\0'
const DEFAULT_BYTES = 4.5 * DFU_PAGE_BYTES
const BOOTLOADER_BYTES = 1.5 * DFU_PAGE_BYTES

export function simulatedImage(version: string, size = DEFAULT_BYTES): Uint8Array {
  // No two pages are alike, so that one sent twice or left out shows. High bytes spell no version.
  const filler = createHash('shake128', { outputLength: size }).update(version).digest()
  const image = Uint8Array.from(filler, (byte) => byte | 0x80)
  image.set(new TextEncoder().encode(`${SIMULATED_IMAGE_MARK}${SERVICE_TEXT}\0${version}\0`))
  return image
}

/** Simulated bootloaders accept this key beside the official one. It is no secret, and no real stone takes it. */
export function simulatorKey(): KeyObject {
  const secret = createHash('sha256').update(SIMULATED_IMAGE_MARK).digest()
  const curve = createECDH('prime256v1')
  curve.setPrivateKey(secret)
  const point = curve.getPublicKey()
  const [d, x, y] = [secret, point.subarray(1, 33), point.subarray(33)].map((part) =>
    part.toString('base64url'),
  )
  return createPrivateKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', d, x, y } })
}

/** The init packet and the image of a bootloader for simulated stones. */
export function simulatedBootloader(
  version: BootloaderRelease,
  changes: Partial<InitPacket> = {},
): [Uint8Array, Uint8Array] {
  const image = simulatedImage(version, BOOTLOADER_BYTES)
  const sizes = { applicationSize: 0, bootloaderSize: image.length }
  const fields = { imageType: IMAGE_TYPES.bootloader, build: BOOTLOADERS[version], ...sizes, ...changes }
  return [initPacketFor(image, fields, simulatorKey()), image]
}

export function initPacketFor(
  image: Uint8Array,
  changes: Partial<InitPacket> = {},
  key?: KeyObject,
): Uint8Array {
  return encodeInitPacket(
    {
      build: null,
      hardware: DFU_HARDWARE,
      softDevices: [DFU_SOFTDEVICE],
      imageType: IMAGE_TYPES.application,
      applicationSize: image.length,
      hashType: SHA256,
      hash: createHash('sha256').update(image).digest().reverse(),
      ...changes,
    },
    key && ((covered) => swapByteOrder(sign('sha256', covered, { key, dsaEncoding: 'ieee-p1363' }))),
  )
}
