/** cs_ErrorCodes.h. */
export const RESULT_CODES = {
  SUCCESS: 0,
  WAIT_FOR_SUCCESS: 1,
  SUCCESS_NO_CHANGE: 2,
  BUFFER_UNASSIGNED: 16,
  BUFFER_LOCKED: 17,
  BUFFER_TOO_SMALL: 18,
  NOT_ALIGNED: 19,
  WRONG_PAYLOAD_LENGTH: 32,
  WRONG_PARAMETER: 33,
  INVALID_MESSAGE: 34,
  UNKNOWN_OP_CODE: 35,
  UNKNOWN_TYPE: 36,
  NOT_FOUND: 37,
  NO_SPACE: 38,
  BUSY: 39,
  WRONG_STATE: 40,
  ALREADY_EXISTS: 41,
  TIMEOUT: 42,
  CANCELED: 43,
  PROTOCOL_UNSUPPORTED: 44,
  MISMATCH: 45,
  WRONG_OPERATION: 46,
  NO_ACCESS: 48,
  UNSAFE: 49,
  NOT_AVAILABLE: 64,
  NOT_IMPLEMENTED: 65,
  NOT_INITIALIZED: 67,
  NOT_STARTED: 68,
  NOT_POWERED: 69,
  WRONG_MODE: 70,
  WRITE_DISABLED: 80,
  WRITE_NOT_ALLOWED: 81,
  READ_FAILED: 82,
  ADC_INVALID_CHANNEL: 96,
  EVENT_UNHANDLED: 112,
  GATT_ERROR: 128,
  UNSPECIFIED: 65535,
} as const
export type ResultName = keyof typeof RESULT_CODES

const NAMES = new Map<number, string>(Object.entries(RESULT_CODES).map(([name, code]) => [code, name]))

export function resultName(code: number): string {
  return NAMES.get(code) ?? `CODE_${code}`
}

export function isSuccess(code: number): boolean {
  return code === RESULT_CODES.SUCCESS || code === RESULT_CODES.SUCCESS_NO_CHANGE
}
