import type { RadioStatus } from './radio.ts'
import type { Site, VaultState } from './sites.ts'

/** What every screen needs to know. */
export interface AppState {
  version: string
  /** The demo has a workspace of its own, in memory. */
  demo: boolean
  workspaceFolder: string | null
  vault: VaultState
  keychain: 'unavailable' | 'available' | 'remembered'
  /** Whether `files.choose` opens the system's dialog. Otherwise use `files.list`. */
  nativeDialogs: boolean
  sites: Site[]
  selectedSite: string | null
  radio: RadioStatus
  /** A plan or another job is running. */
  busy: boolean
}

export interface FolderListing {
  path: string
  parent: string | null
  separator: string
  entries: { name: string; path: string; folder: boolean }[]
  truncated: boolean
}
