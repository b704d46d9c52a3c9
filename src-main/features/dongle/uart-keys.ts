import { StudioError } from '../../../shared/api/errors.ts'
import { fromHex, toHex } from '../../../shared/bytes.ts'
import { parseKey } from '../../crypto/keys.ts'
import { readLimitedFile } from '../../support/files.ts'
import { decodeText } from '../../support/text.ts'
import type { Workspace } from '../../workspace/workspace.ts'

const MAX_KEY_FILE_BYTES = 1024
const FORMAT_VERSION = 1

interface Stored {
  version: number
  sealed: string
}

/**
 * The UART keys of dongles, sealed by the vault. They go by MAC address, because a dongle need not be in any site.
 * A key is never dropped: which one a stone holds can only be found out by trying.
 */
export class UartKeys {
  constructor(private readonly workspace: Workspace) {}

  /** The newest first. None while the vault is locked. */
  of(mac: string): Uint8Array[] {
    const stored = this.workspace.setting<Stored>(nameFor(mac))
    if (!stored || this.workspace.vaultState !== 'unlocked') return []
    if (stored.version > FORMAT_VERSION) {
      throw new StudioError(
        'WORKSPACE_TOO_NEW',
        'The UART keys were stored by a newer Crownstone Studio.',
        'Update Crownstone Studio.',
      )
    }
    return Object.values(this.workspace.vault.openKeys(fromHex(stored.sealed), nameFor(mac)))
  }

  add(mac: string, key: Uint8Array): void {
    const { database, vault } = this.workspace
    database.transaction(() => {
      const keys = [key, ...this.of(mac).filter((other) => toHex(other) !== toHex(key))]
      const sealed = toHex(vault.sealKeys(Object.fromEntries(keys.entries()), nameFor(mac)))
      this.workspace.saveSetting(nameFor(mac), { version: FORMAT_VERSION, sealed } satisfies Stored)
    })
  }
}

const nameFor = (mac: string): string => `uart keys ${mac}`

/** A text file that holds the key and nothing else. */
export function readUartKeyFile(path: string): Uint8Array {
  const { text } = decodeText(readLimitedFile(path, MAX_KEY_FILE_BYTES, 'UART key file'))
  return parseKey(text.replace(/[\r\n]+$/, ''), path)
}
