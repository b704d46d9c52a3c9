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

export interface MicroappFile extends MicroappIdentity {
  fileName: string
  size: number
}

export interface MicroappUpload {
  deviceId: string
  fileName: string
  sent: number
  total: number
}

export interface MessageOutcome extends MicroappStatus {
  /** In hex. Null over Bluetooth: an app's replies leave only by the stone's own UART. */
  replies: string[] | null
}

const POWERS = 'A microapp runs unconfined beside the firmware: it can switch the load, or crash the stone.'
export const MICROAPP_WARNINGS = {
  upload: `The stone's present microapp is erased first. ${POWERS}`,
  enable: `${POWERS} It starts now, and again at every restart.`,
  remove: 'The microapp is erased, and cannot be read from the stone first. The load stays as it is.',
}

export const STATE_LABELS: Record<MicroappState, string> = {
  empty: 'No microapp',
  unverified: 'Not validated',
  disabled: 'Disabled',
  running: 'Running',
  stopped: 'Stopped by the firmware',
}

const hex16 = (value: number): string => value.toString(16).padStart(4, '0')

export function identityFacts(app: MicroappIdentity): [label: string, text: string][] {
  return [
    ['Build', String(app.buildVersion)],
    ['SDK', app.sdk],
    ['Checksum', hex16(app.checksum)],
    ['Header checksum', hex16(app.headerChecksum)],
  ]
}

export function describeLimits({ appSize, ram, sdk }: MicroappStatus['limits']): string {
  return `The stone holds one microapp of up to ${appSize} bytes, with ${ram} bytes of RAM, for SDK ${sdk.major}.${sdk.minor}.`
}
