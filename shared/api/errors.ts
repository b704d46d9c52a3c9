/**
 * Every error code, with what a caller can do about it:
 * - `input`: the request, file or passphrase is wrong (exit status 2);
 * - `transient`: the same call may work when tried again;
 * - `failure`: the job ran and failed, and trying again will not help by itself.
 */
const ERROR_KINDS = {
  INVALID_INPUT: 'input',
  FILE_UNREADABLE: 'input',
  FILE_UNWRITABLE: 'input',
  FILE_EXISTS: 'input',
  FILE_TOO_LARGE: 'input',
  INVALID_KEY: 'input',
  INVALID_KEY_FILE: 'input',
  INVALID_PLAN: 'input',
  INVALID_ADDRESS: 'input',
  NO_ENCRYPTION_KEYS_SET: 'input',
  NOT_FOUND: 'input',
  AMBIGUOUS_NAME: 'input',
  ALREADY_EXISTS: 'input',
  CONFIRMATION_REQUIRED: 'input',
  VAULT_LOCKED: 'input',
  WRONG_PASSPHRASE: 'input',

  WORKSPACE_BUSY: 'transient',
  WORKSPACE_DAMAGED: 'failure',
  WORKSPACE_TOO_NEW: 'failure',
  WORKSPACE_UNWRITABLE: 'failure',
  ID_IN_USE: 'failure',
  SITE_FULL: 'failure',
  COMPUTER_DATE_WRONG: 'failure',

  NO_ADAPTER: 'transient',
  ADAPTER_OFF: 'transient',
  SCAN_REFUSED: 'transient',
  NO_PERMISSION: 'failure',
  RADIO_UNAVAILABLE: 'failure',
  RADIO_RESTARTED: 'transient',
  PORT_BUSY: 'transient',
  PORT_UNAVAILABLE: 'failure',
  UART_KEY_NEEDED: 'failure',
  CONNECTION_FAILED: 'transient',
  DISCONNECTED: 'transient',
  TIMEOUT: 'transient',
  NOT_CONNECTED: 'failure',
  CHARACTERISTIC_DOES_NOT_EXIST: 'failure',
  NO_SCANS_RECEIVED: 'transient',
  DIFFERENT_MODE_THAN_REQUIRED: 'failure',
  NOT_IN_RECOVERY_MODE: 'failure',
  RECOVERY_MODE_DISABLED: 'failure',

  INVALID_LENGTH: 'transient',
  INVALID_ENCRYPTION_USER_LEVEL: 'transient',
  ENCRYPTION_VALIDATION_FAILED: 'transient',
  NOTIFICATION_INCOMPLETE: 'transient',
  COULD_NOT_VALIDATE_SESSION_NONCE: 'failure',
  PROTOCOL_NOT_SUPPORTED: 'failure',
  STONE_BUSY: 'transient',
  RESULT_NOT_SUCCESS: 'failure',
  SETUP_FAILED: 'transient',
  ALREADY_SET_UP: 'failure',
  IDENTITY_MISMATCH: 'failure',
  KEY_NOT_PROVED: 'transient',
  KEY_MISMATCH: 'failure',
  NOT_APPLIED: 'failure',

  QUEUE_FULL: 'transient',
  WRONG_STATE: 'failure',
  CANCELLED: 'failure',
  INTERNAL: 'failure',
} as const

export type ErrorCode = keyof typeof ERROR_KINDS
export type ErrorKind = (typeof ERROR_KINDS)[ErrorCode]

/** An error as it crosses a process boundary or is printed as JSON. */
export interface ErrorInfo {
  code: ErrorCode
  /** The cause. Never holds a key. */
  message: string
  /** What to do about it. */
  remedy: string
  /** From a job's row: the step that failed, and its label. */
  step?: string
  stepLabel?: string
}

export class StudioError extends Error {
  override readonly name = 'StudioError'

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly remedy = '',
  ) {
    super(message)
  }

  /** The code, under the name that the Python library uses. */
  get type(): ErrorCode {
    return this.code
  }

  get kind(): ErrorKind {
    return ERROR_KINDS[this.code]
  }

  toJSON(): ErrorInfo {
    return { code: this.code, message: this.message, remedy: this.remedy }
  }

  static fromJSON({ code, message, remedy }: ErrorInfo): StudioError {
    return new StudioError(code, message, remedy)
  }
}

export const ERROR_CODES = Object.keys(ERROR_KINDS) as ErrorCode[]

export function toStudioError(error: unknown): StudioError {
  if (error instanceof StudioError) return error
  const message = error instanceof Error ? error.message : String(error)
  return new StudioError('INTERNAL', `Unexpected error: ${message}`, 'Try again, and report it if it stays.')
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is StudioError {
  return error instanceof StudioError && codes.includes(error.code)
}

/** Cause and remedy as one line of text. */
export function errorText({ message, remedy, stepLabel }: ErrorInfo): string {
  return [stepLabel && `${stepLabel}:`, message, remedy].filter(Boolean).join(' ')
}
