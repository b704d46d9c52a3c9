import type { RecordingStatus, ReplayStatus } from './captures.ts'
import type { JobKind } from './jobs.ts'
import type { RadioStatus } from './radio.ts'
import type { Site, VaultState } from './sites.ts'

/** What every screen needs to know. */
export interface AppState {
  version: string
  /** The app shows a temporary workspace instead of the user's: the demo's or, with `replay`, a replay's. */
  demo: boolean
  replay: ReplayStatus | null
  /** The running recording, or the last one. */
  recording: RecordingStatus | null
  /** History is recorded whichever screen is shown. */
  keepsHistory: boolean
  /** The selected site's bridge runs, whichever screen is shown. */
  bridging: boolean
  workspaceFolder: string | null
  /** Set when that folder is on a network drive or is synchronised. */
  workspaceWarning: { message: string; remedy: string } | null
  vault: VaultState
  keychain: 'unavailable' | 'available' | 'remembered'
  /** Whether `files.choose` opens the system's dialog, and `report.savePdf` works. Otherwise use `files.list`. */
  nativeDialogs: boolean
  sites: Site[]
  selectedSite: string | null
  radio: RadioStatus
  /** The chosen port leads to the simulator, which it can while the radio is real. */
  simulatedDongle: boolean
  /** A plan or another job is running. */
  busy: boolean
  /** The kind of job that is running. */
  job: JobKind | null
}

export interface FolderListing {
  path: string
  parent: string | null
  separator: string
  entries: { name: string; path: string; folder: boolean }[]
  truncated: boolean
}
