import { existsSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { safeStorage } from 'electron'
import { StudioError } from '../../../shared/api/errors.ts'
import type { Keychain } from '../../studio/app.ts'
import { systemClock, withDeadline } from '../../support/clock.ts'
import { readLimitedFile, writeFileSafely } from '../../support/files.ts'

const MAX_FILE_BYTES = 16 * 1024
/** The system may be asking the user for access. */
const ANSWER_DEADLINE_MS = 120_000
/** When no keyring answers on Linux, Electron still encrypts, with Chromium's public key and under this tag. */
const FIXED_KEY_TAG = 'v10'

/** Null when the keychain refuses or stays silent. */
function answerOf<T>(asking: Promise<T>): Promise<T | null> {
  return withDeadline<T | null>(systemClock, asking, ANSWER_DEADLINE_MS, () => null).catch(() => null)
}

async function write(path: string, passphrase: string): Promise<void> {
  const sealed = await answerOf(safeStorage.encryptStringAsync(passphrase))
  if (!sealed || (process.platform === 'linux' && sealed.toString('latin1').startsWith(FIXED_KEY_TAG))) {
    throw new StudioError(
      'WRONG_STATE',
      "The passphrase is in use, but is not remembered: the system's keychain is locked or gave no access.",
      'Unlock the keychain, and tick the box again at the next start.',
    )
  }
  writeFileSafely(path, sealed, { overwrite: true, mode: 0o600 })
}

async function read(path: string): Promise<string | null> {
  const opened = await answerOf(
    safeStorage.decryptStringAsync(Buffer.from(readLimitedFile(path, MAX_FILE_BYTES, 'passphrase file'))),
  )
  // The old file still opens if this fails.
  if (opened?.shouldReEncrypt) await write(path, opened.result).catch(() => {})
  return opened?.result ?? null
}

/**
 * Keeps the passphrase in the workspace, encrypted under a key that the system's keychain holds. The keychain,
 * which may prompt the user, is asked only to store or fetch one. Undefined on a Linux desktop that has none.
 */
export function openKeychain(workspaceFolder: string): Keychain | undefined {
  const backend = process.platform === 'linux' ? safeStorage.getSelectedStorageBackend() : 'system'
  if (backend === 'basic_text' || backend === 'unknown') return undefined
  const path = join(workspaceFolder, 'passphrase.keychain')
  return {
    get remembers() {
      return existsSync(path)
    },
    // Nothing may be remembered, or another computer or user wrote it.
    read: () => read(path).catch(() => null),
    write: (passphrase) => write(path, passphrase),
    forget: () => rmSync(path, { force: true }),
  }
}
