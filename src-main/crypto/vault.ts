import { createCipheriv, createDecipheriv, randomBytes, scrypt } from 'node:crypto'
import { StudioError } from '../../shared/api/errors.ts'
import { concatBytes, fromHex, toHex } from '../../shared/bytes.ts'

/** scrypt's N. With r = 8 this takes 128 MiB and a few tenths of a second. */
export const DEFAULT_COST = 2 ** 17
/** The most that a file may ask for: 256 MiB. */
const MAX_COST = 2 ** 18
const MAX_SCRYPT_MEMORY = 512 * 1024 * 1024
const MAX_PASSPHRASE_LENGTH = 1024
const SEAL_VERSION = 1
const NONCE_SIZE = 12
const TAG_SIZE = 16
const WRAP_CONTEXT = 'vault key'

/** A vault's own key, encrypted under a passphrase. Safe to store. */
export interface WrappedKey {
  cost: number
  salt: Uint8Array
  sealedKey: Uint8Array
}

export function isUsableCost(cost: number): boolean {
  return cost >= 2 && cost <= MAX_COST && 2 ** Math.round(Math.log2(cost)) === cost
}

function deriveKey(passphrase: string, salt: Uint8Array, cost: number): Promise<Uint8Array> {
  if (passphrase.length === 0 || passphrase.length > MAX_PASSPHRASE_LENGTH) {
    throw new StudioError(
      'INVALID_INPUT',
      'The passphrase is empty or too long.',
      `Give 1 to ${MAX_PASSPHRASE_LENGTH} characters.`,
    )
  }
  // Systems differ in how they compose an accented letter.
  const text = passphrase.normalize('NFKC')
  return new Promise((resolve, reject) => {
    scrypt(text, salt, 32, { N: cost, r: 8, p: 1, maxmem: MAX_SCRYPT_MEMORY }, (error, key) =>
      error ? reject(error) : resolve(key),
    )
  })
}

/** Version, nonce, AES-256-GCM ciphertext, tag. The context ties the result to the record that holds it. */
function seal(key: Uint8Array, plain: Uint8Array, context: string): Uint8Array {
  const nonce = randomBytes(NONCE_SIZE)
  const cipher = createCipheriv('aes-256-gcm', key, nonce).setAAD(Buffer.from(context))
  return concatBytes([
    Uint8Array.of(SEAL_VERSION),
    nonce,
    cipher.update(plain),
    cipher.final(),
    cipher.getAuthTag(),
  ])
}

function unseal(key: Uint8Array, sealed: Uint8Array, context: string): Buffer | null {
  if (sealed[0] !== SEAL_VERSION) return null
  try {
    const cipher = createDecipheriv('aes-256-gcm', key, sealed.subarray(1, 1 + NONCE_SIZE), {
      authTagLength: TAG_SIZE,
    })
    cipher.setAAD(Buffer.from(context)).setAuthTag(sealed.subarray(-TAG_SIZE))
    return Buffer.concat([cipher.update(sealed.subarray(1 + NONCE_SIZE, -TAG_SIZE)), cipher.final()])
  } catch {
    return null
  }
}

/** Encrypts keys at rest under a random key, so that a new passphrase rewrites only one record. */
export class Vault {
  readonly #key: Uint8Array

  constructor(key: Uint8Array = randomBytes(32)) {
    this.#key = key
  }

  static async unwrap({ cost, salt, sealedKey }: WrappedKey, passphrase: string): Promise<Vault> {
    const key = unseal(await deriveKey(passphrase, salt, cost), sealedKey, WRAP_CONTEXT)
    if (key) return new Vault(key)
    throw new StudioError(
      'WRONG_PASSPHRASE',
      'The passphrase is wrong. Nothing was changed.',
      'Try again. If it is lost, restore a backup into a new workspace.',
    )
  }

  async wrap(passphrase: string, cost = DEFAULT_COST): Promise<WrappedKey> {
    const salt = randomBytes(16)
    return { cost, salt, sealedKey: seal(await deriveKey(passphrase, salt, cost), this.#key, WRAP_CONTEXT) }
  }

  seal(plain: Uint8Array, context: string): Uint8Array {
    return seal(this.#key, plain, context)
  }

  /** Null when it was altered, or sealed for another context. */
  unseal(sealed: Uint8Array, context: string): Buffer | null {
    return unseal(this.#key, sealed, context)
  }

  sealKeys(keys: Record<string, Uint8Array | null | undefined>, context: string): Uint8Array {
    const present = Object.entries(keys).flatMap(([name, key]) => (key ? [[name, toHex(key)]] : []))
    return seal(this.#key, Buffer.from(JSON.stringify(Object.fromEntries(present))), context)
  }

  openJson<T>(sealed: Uint8Array, context: string): T {
    const plain = this.unseal(sealed, context)
    if (!plain) {
      throw new StudioError(
        'WORKSPACE_DAMAGED',
        'Stored keys fail their integrity check.',
        'Restore a copy of the workspace, or import the key backup into a new one.',
      )
    }
    return JSON.parse(plain.toString()) as T
  }

  openKeys(sealed: Uint8Array, context: string): Record<string, Uint8Array> {
    const texts = this.openJson<Record<string, string>>(sealed, context)
    return Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, fromHex(text)]))
  }
}
