/** Why the firmware no longer calls an app that is enabled. */
export const STOP_CAUSES = {
  restart: 'the stone restarted while the app ran',
  slow: 'one of its calls took more than 20 ms',
  memory: 'it used too much memory',
  failedTest: 'it failed a test of the firmware',
} as const
export type StopCause = keyof typeof STOP_CAUSES

/** `unverified` is a slot that holds data which has not passed validation, as after a broken upload. */
export type MicroappState = 'empty' | 'unverified' | 'disabled' | 'running' | 'stopped'

/** An app has no name. Its two checksums are all that tells it from another. */
export interface MicroappIdentity {
  buildVersion: number
  sdk: string
  checksum: number
  headerChecksum: number
}

export interface MicroappStatus {
  state: MicroappState
  /** Null unless the state is `stopped`. */
  stoppedBy: StopCause | null
  /** Null while the slot is empty or unverified. */
  app: MicroappIdentity | null
  limits: { appSize: number; chunkSize: number; ram: number; sdk: { major: number; minor: number } }
}
