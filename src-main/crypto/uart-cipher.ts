import { createCipheriv, randomBytes } from 'node:crypto'
import { concatBytes } from '../../shared/bytes.ts'
import { PACKET_NONCE_SIZE } from '../../shared/protocol/uart/envelope.ts'
import type { UartCipher } from '../../shared/protocol/uart/envelope.ts'

/** AES-128-CTR under the UART key. Each side encrypts with the session nonce that it sent itself. */
export function uartCipher(
  key: Uint8Array,
  sessionNonce: Uint8Array,
  newPacketNonce = (): Uint8Array => randomBytes(PACKET_NONCE_SIZE),
): UartCipher {
  return {
    newPacketNonce,
    keystream(packetNonce) {
      const counterBlock = concatBytes([packetNonce, sessionNonce, new Uint8Array(8)])
      const cipher = createCipheriv('aes-128-ctr', key, counterBlock)
      return (bytes) => cipher.update(bytes)
    },
  }
}
