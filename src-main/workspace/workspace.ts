import { mkdirSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, resolve } from 'node:path'
import { StudioError } from '../../shared/api/errors.ts'
import type { VaultState } from '../../shared/api/sites.ts'
import { DEFAULT_COST, isUsableCost, Vault } from '../crypto/vault.ts'
import type { WrappedKey } from '../crypto/vault.ts'
import { WORKSPACE_FILE } from '../support/workspace-files.ts'
import { Database, IN_MEMORY, KEYS_REMEDY, unwritable } from './database.ts'
import type { DatabaseFormat } from './database.ts'
import { refuseIfKeysAreGone } from './integrity.ts'
import { WORKSPACE_FORMAT } from './schema.ts'

function applicationDataFolder(): string {
  if (process.platform === 'win32') return process.env.APPDATA || join(homedir(), 'AppData', 'Roaming')
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support')
  return process.env.XDG_CONFIG_HOME || join(homedir(), '.config')
}

/** The app and the command line share it. It is a folder of its own, apart from Electron's caches. */
export function defaultWorkspaceFolder(): string {
  return join(applicationDataFolder(), 'crownstone-studio', 'workspace')
}

/** The folder that holds a user's sites, and the lock on their keys. */
export class Workspace {
  readonly database: Database
  private readonly files = new Map<string, Database>()
  private openVault: Vault | null = null

  private constructor(
    /** Null for a workspace that lives in memory. */
    readonly folder: string | null,
    readonly passphraseCost: number,
  ) {
    this.database = this.file(WORKSPACE_FILE, WORKSPACE_FORMAT)
  }

  static open(folder: string, passphraseCost = DEFAULT_COST): Workspace {
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 })
      refuseIfKeysAreGone(folder)
    } catch (error) {
      throw error instanceof StudioError ? error : unwritable(folder, error)
    }
    return new Workspace(resolve(folder), passphraseCost)
  }

  /** Needs no passphrase, and is gone when closed. */
  static inMemory(): Workspace {
    const workspace = new Workspace(null, DEFAULT_COST)
    workspace.openVault = new Vault()
    return workspace
  }

  /** One of the workspace's databases, opened at first use and closed with it. */
  file(name: string, format: DatabaseFormat): Database {
    const database =
      this.files.get(name) ?? new Database(this.folder ? join(this.folder, name) : IN_MEMORY, format)
    this.files.set(name, database)
    return database
  }

  get vaultState(): VaultState {
    if (this.openVault) return 'unlocked'
    return this.wrappedKey() ? 'locked' : 'new'
  }

  get vault(): Vault {
    if (this.openVault) return this.openVault
    throw new StudioError('VAULT_LOCKED', "The workspace's keys are locked.", 'Enter its passphrase first.')
  }

  /** The first passphrase given to a workspace becomes its passphrase. */
  async unlock(passphrase: string): Promise<void> {
    if (!this.wrappedKey()) {
      const vault = new Vault()
      // Another process may have won the race, and then its vault is the one.
      if (this.storeWrappedKey('IGNORE', await vault.wrap(passphrase, this.passphraseCost))) {
        this.openVault = vault
        return
      }
    }
    const wrapped = this.wrappedKey()!
    if (!isUsableCost(wrapped.cost)) {
      throw new StudioError(
        'WORKSPACE_DAMAGED',
        "The record of the workspace's passphrase is damaged. It was left as it is.",
        KEYS_REMEDY,
      )
    }
    this.openVault = await Vault.unwrap(wrapped, passphrase)
  }

  async changePassphrase(current: string, next: string): Promise<void> {
    await this.unlock(current)
    this.storeWrappedKey('REPLACE', await this.vault.wrap(next, this.passphraseCost))
  }

  setting<T>(name: string): T | undefined {
    const row = this.database.get<{ json: string }>('SELECT json FROM settings WHERE name = ?', name)
    return row && (JSON.parse(row.json) as T)
  }

  saveSetting(name: string, value: unknown): void {
    if (value === undefined) this.database.run('DELETE FROM settings WHERE name = ?', name)
    else this.database.run('INSERT OR REPLACE INTO settings VALUES (?, ?)', name, JSON.stringify(value))
  }

  close(): void {
    for (const database of this.files.values()) database.close()
  }

  private wrappedKey(): WrappedKey | undefined {
    return this.database.get<WrappedKey>('SELECT cost, salt, sealed_key AS sealedKey FROM vault')
  }

  private storeWrappedKey(onConflict: 'IGNORE' | 'REPLACE', { cost, salt, sealedKey }: WrappedKey): boolean {
    return (
      this.database.run(`INSERT OR ${onConflict} INTO vault VALUES (1, ?, ?, ?)`, cost, salt, sealedKey) > 0
    )
  }
}
