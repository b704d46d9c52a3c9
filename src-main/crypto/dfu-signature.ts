/** The signature of an init packet: ECDSA on P-256 with SHA-256, as Nordic's Secure DFU has it. */
import { createPublicKey, verify } from 'node:crypto'
import type { KeyObject } from 'node:crypto'
import { fromHex } from '../../shared/bytes.ts'
import { signatureOf } from '../../shared/protocol/init-packet.ts'

const NUMBER_BYTES = 32
/** X and Y of the key that bootloaders 2.0.0 to 2.2.0 hold (bootloader/dfu_public_key.c). */
const OFFICIAL_KEY =
  'b4de56cf4a91def08a693ce71ae97022c2f8385e53374f017ed0f102348f4f5b' +
  '4f2aac759195ca74f6e59e570f3220cb3c72cc7aacfbc27604af42883bde30d3'

/** A key and a signature are each two numbers, which Nordic stores lowest byte first. */
export function swapByteOrder(pair: Uint8Array): Buffer {
  return Buffer.concat([
    pair.subarray(0, NUMBER_BYTES).toReversed(),
    pair.subarray(NUMBER_BYTES).toReversed(),
  ])
}

export function isSignedBy(key: KeyObject, initPacket: Uint8Array): boolean {
  const signed = signatureOf(initPacket)
  if (signed?.signature.length !== 2 * NUMBER_BYTES) return false
  return verify('sha256', signed.covered, { key, dsaEncoding: 'ieee-p1363' }, swapByteOrder(signed.signature))
}

/** The packet holds the image's hash, so this vouches for an image that matches it. */
export function isOfficial(initPacket: Uint8Array): boolean {
  const point = swapByteOrder(fromHex(OFFICIAL_KEY))
  const [x, y] = [point.toString('base64url', 0, NUMBER_BYTES), point.toString('base64url', NUMBER_BYTES)]
  return isSignedBy(createPublicKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', x, y } }), initPacket)
}
