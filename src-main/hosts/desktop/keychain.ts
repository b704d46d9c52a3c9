import { existsSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { safeStorage } from 'electron'
import type { Keychain } from '../../studio/app.ts'
import { readLimitedFile, writeFileSafely } from '../../support/files.ts'

const MAX_FILE_BYTES = 16 * 1024

/**
 * Keeps the passphrase in the workspace, encrypted under a key that the system's keychain holds.
 * Undefined where there is no keychain: Linux then falls back to a fixed key, which protects nothing.
 */
export function openKeychain(workspaceFolder: string): Keychain | undefined {
  const backend = process.platform === 'linux' ? safeStorage.getSelectedStorageBackend() : 'system'
  if (backend === 'basic_text' || backend === 'unknown' || !safeStorage.isEncryptionAvailable())
    return undefined
  const path = join(workspaceFolder, 'passphrase.keychain')
  return {
    get remembers() {
      return existsSync(path)
    },
    read() {
      try {
        return safeStorage.decryptString(
          Buffer.from(readLimitedFile(path, MAX_FILE_BYTES, 'passphrase file')),
        )
      } catch {
        // Nothing is remembered, or another computer or user wrote it.
        return null
      }
    },
    write: (passphrase) =>
      writeFileSafely(path, safeStorage.encryptString(passphrase), { overwrite: true, mode: 0o600 }),
    forget: () => rmSync(path, { force: true }),
  }
}
