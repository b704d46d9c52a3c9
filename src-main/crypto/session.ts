/** The encryption of one connection (cs_AES.cpp, cs_ConnectionEncryption.cpp). */
import { createCipheriv, randomBytes } from 'node:crypto'
import { StudioError } from '../../shared/api/errors.ts'
import { concatBytes, sameBytes } from '../../shared/bytes.ts'
import { ACCESS_LEVELS } from '../../shared/protocol/access.ts'
import type { AccessLevel } from '../../shared/protocol/access.ts'
import { sessionData } from '../../shared/protocol/control.ts'
import type { SessionData } from '../../shared/protocol/control.ts'
import { reserved, struct, u32 } from '../../shared/protocol/layout.ts'
import { blockDecrypter, blockEncrypter } from './block-cipher.ts'

const BLOCK_SIZE = 16
const PACKET_NONCE_SIZE = 3
const HEADER_SIZE = PACKET_NONCE_SIZE + 1
const SESSION_CHECK = 0xcafebabe
const RETRY = 'Move closer and try again.'

const sessionBlock = struct({ check: u32 }, sessionData, reserved(2))

export type LevelKeys = Partial<Record<AccessLevel, Uint8Array>>
type SessionSecrets = Pick<SessionData, 'sessionNonce' | 'validationKey'>

/** `key` is the basic key, or in setup mode the session key. */
export function decryptSessionData(block: Uint8Array, key: Uint8Array): SessionData {
  if (block.length !== BLOCK_SIZE) {
    throw new StudioError('INVALID_LENGTH', `The session data has ${block.length} bytes, not 16.`, RETRY)
  }
  const { check, ...session } = sessionBlock.decode(blockDecrypter(key)(block))
  if (check !== SESSION_CHECK) {
    throw new StudioError(
      'COULD_NOT_VALIDATE_SESSION_NONCE',
      'The stone does not hold these keys.',
      'Use the keys of the site that it belongs to, or factory reset it.',
    )
  }
  return session
}

export function encryptSessionData(session: SessionData, key: Uint8Array): Uint8Array {
  return blockEncrypter(key)(sessionBlock.encode({ check: SESSION_CHECK, ...session }))
}

/** AES-CTR, both ways. The counter block is packet nonce, session nonce, zeros, and a counter from 0. */
export function applyCtr(
  data: Uint8Array,
  key: Uint8Array,
  packetNonce: Uint8Array,
  sessionNonce: Uint8Array,
): Uint8Array {
  const counterBlock = concatBytes([packetNonce, sessionNonce, new Uint8Array(8)])
  return createCipheriv('aes-128-ctr', key, counterBlock).update(data)
}

export function encryptPacket(
  payload: Uint8Array,
  session: SessionSecrets,
  level: AccessLevel,
  key: Uint8Array,
  packetNonce: Uint8Array = randomBytes(PACKET_NONCE_SIZE),
): Uint8Array {
  const content = concatBytes([session.validationKey, payload])
  const padded = new Uint8Array(Math.ceil(content.length / BLOCK_SIZE) * BLOCK_SIZE)
  padded.set(content)
  return concatBytes([
    packetNonce,
    Uint8Array.of(ACCESS_LEVELS[level]),
    applyCtr(padded, key, packetNonce, session.sessionNonce),
  ])
}

/** The payload keeps its zero padding: only the packet inside knows its own length. */
export function decryptPacket(
  packet: Uint8Array,
  session: SessionSecrets,
  keys: LevelKeys,
): { level: AccessLevel; payload: Uint8Array } {
  const body = packet.subarray(HEADER_SIZE)
  if (body.length === 0 || body.length % BLOCK_SIZE !== 0) {
    throw new StudioError(
      'INVALID_LENGTH',
      `An encrypted packet of ${packet.length} bytes is cut short.`,
      RETRY,
    )
  }
  const levelByte = packet[PACKET_NONCE_SIZE]
  const level = (Object.keys(ACCESS_LEVELS) as AccessLevel[]).find(
    (name) => ACCESS_LEVELS[name] === levelByte,
  )
  const key = level && keys[level]
  if (!key) {
    throw new StudioError('INVALID_ENCRYPTION_USER_LEVEL', `There is no key for level ${levelByte}.`, RETRY)
  }
  const content = applyCtr(body, key, packet.subarray(0, PACKET_NONCE_SIZE), session.sessionNonce)
  if (!sameBytes(content.subarray(0, 4), session.validationKey)) {
    throw new StudioError(
      'ENCRYPTION_VALIDATION_FAILED',
      'A packet did not decrypt for this connection.',
      RETRY,
    )
  }
  return { level, payload: content.subarray(4) }
}
