/** The body of an encrypted frame: packet nonce, key id, then encrypted: check, size, message, zero padding. */
import { concatBytes } from '../../bytes.ts'
import { struct, u16, u32 } from '../layout.ts'

const BLOCK_SIZE = 16
const VALIDATION = 0xcafebabe
export const PACKET_NONCE_SIZE = 3
export const SESSION_NONCE_SIZE = 5
const KEY_ID = 0
const CLEAR_SIZE = PACKET_NONCE_SIZE + 1
const secretHeader = struct({ validation: u32, size: u16 })
const SECRET_HEADER_SIZE = 6
export const ENVELOPE_HEADER_SIZE = CLEAR_SIZE + SECRET_HEADER_SIZE

/** Encrypts or decrypts the next bytes of one frame. */
export type Keystream = (bytes: Uint8Array) => Uint8Array

/** A key and a session nonce: one direction of one session. */
export interface UartCipher {
  newPacketNonce(): Uint8Array
  keystream(packetNonce: Uint8Array): Keystream
}

export function paddingFor(messageSize: number): number {
  return (BLOCK_SIZE - ((SECRET_HEADER_SIZE + messageSize) % BLOCK_SIZE)) % BLOCK_SIZE
}

/** What precedes the message, and the keystream that goes on from there. */
export function envelopeStart(
  messageSize: number,
  cipher: UartCipher,
): { header: Uint8Array; keystream: Keystream } {
  const packetNonce = cipher.newPacketNonce()
  const keystream = cipher.keystream(packetNonce)
  const secret = keystream(secretHeader.encode({ validation: VALIDATION, size: messageSize }))
  return { header: concatBytes([packetNonce, Uint8Array.of(KEY_ID), secret]), keystream }
}

/** The type and data inside. A stone answers 'undecryptable' with 9903, and 'malformed' with 9900. */
export function openEnvelope(
  body: Uint8Array,
  cipher: UartCipher,
): Uint8Array | 'undecryptable' | 'malformed' {
  if (body.length < CLEAR_SIZE) return 'malformed'
  const secret = body.subarray(CLEAR_SIZE)
  const wholeBlocks = secret.length > 0 && secret.length % BLOCK_SIZE === 0
  if (!wholeBlocks || body[PACKET_NONCE_SIZE] !== KEY_ID) return 'undecryptable'
  const plain = cipher.keystream(body.subarray(0, PACKET_NONCE_SIZE))(secret)
  const { validation, size } = secretHeader.decode(plain)
  if (validation !== VALIDATION) return 'undecryptable'
  const end = SECRET_HEADER_SIZE + size
  return end > plain.length ? 'malformed' : plain.subarray(SECRET_HEADER_SIZE, end)
}
