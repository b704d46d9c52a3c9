import { createCipheriv, createDecipheriv } from 'node:crypto'
import type { BlockCipher } from '../../shared/protocol/service-data.ts'

// ECB keeps no state between blocks, so one cipher object serves every packet under its key.

export function blockEncrypter(key: Uint8Array): BlockCipher {
  const cipher = createCipheriv('aes-128-ecb', key, null).setAutoPadding(false)
  return (block) => cipher.update(block)
}

export function blockDecrypter(key: Uint8Array): BlockCipher {
  const cipher = createDecipheriv('aes-128-ecb', key, null).setAutoPadding(false)
  return (block) => cipher.update(block)
}
