/** One thing that the doctor looked at. */
export interface DoctorCheck {
  check: 'adapter' | 'permissions' | 'listening' | 'ports' | 'workspace' | 'date'
  /** `skipped` could not be judged, because of another check or because nothing is there to judge. */
  status: 'ok' | 'warning' | 'failed' | 'skipped'
  message: string
  remedy: string | null
}

export const CHECK_LABELS: Record<DoctorCheck['check'], string> = {
  adapter: 'Bluetooth adapter',
  permissions: 'Bluetooth permission',
  listening: 'Bluetooth reception',
  ports: 'Serial ports',
  workspace: 'Workspace',
  date: 'Date and time',
}

/** The desktop's menu asks the page to show a screen. `sequence` tells a second request from the first. */
export interface MenuChoice {
  sequence: number
  /** Empty with a `file`, which the page finds its own place for. */
  path: string
  /** A backup or a capture that was double-clicked. */
  file?: string
}
