/** The enums and small classes of the Python library, under its names. */
import type { ErrorCode } from '../../shared/api/errors.ts'
import { stoneErrors, SWITCH_VALUES, switchState } from '../../shared/protocol/fields.ts'
import type { StoneErrorName, SwitchState as RelayAndDimmer } from '../../shared/protocol/fields.ts'
import { u32 } from '../../shared/protocol/layout.ts'
import { intensityOf } from '../stone/operations.ts'

export const CrownstoneOperationMode = {
  NORMAL: 'normal',
  SETUP: 'setup',
  DFU: 'dfu',
  UNKNOWN: 'unknown',
} as const
export type CrownstoneOperationMode = (typeof CrownstoneOperationMode)[keyof typeof CrownstoneOperationMode]

export const SwitchValSpecial = {
  TOGGLE: SWITCH_VALUES.toggle,
  BEHAVIOUR: SWITCH_VALUES.behaviour,
  SMART_ON: SWITCH_VALUES.smartOn,
} as const

export const AdvType = {
  CROWNSTONE_STATE: 'state',
  CROWNSTONE_ERROR: 'error',
  EXTERNAL_STATE: 'externalState',
  EXTERNAL_ERROR: 'externalError',
  ALTERNATIVE_STATE: 'alternativeState',
  HUB_STATE: 'hubState',
  MICROAPP_DATA: 'microapp',
  SETUP_STATE: 'setupState',
  UNKNOWN_DATA: 'unknown',
} as const
export type AdvType = (typeof AdvType)[keyof typeof AdvType]

/** Python's names for the errors that can occur here. Compare them with an error's `type` or `code`. */
export const BleError = {
  NO_SCANS_RECEIVED: 'NO_SCANS_RECEIVED',
  DIFFERENT_MODE_THAN_REQUIRED: 'DIFFERENT_MODE_THAN_REQUIRED',
  NO_ENCRYPTION_KEYS_SET: 'NO_ENCRYPTION_KEYS_SET',
  SETUP_FAILED: 'SETUP_FAILED',
  NOT_IN_RECOVERY_MODE: 'NOT_IN_RECOVERY_MODE',
  RECOVERY_MODE_DISABLED: 'RECOVERY_MODE_DISABLED',
  COULD_NOT_VALIDATE_SESSION_NONCE: 'COULD_NOT_VALIDATE_SESSION_NONCE',
  ENCRYPTION_VALIDATION_FAILED: 'ENCRYPTION_VALIDATION_FAILED',
  INVALID_ENCRYPTION_USER_LEVEL: 'INVALID_ENCRYPTION_USER_LEVEL',
  INVALID_ENCRYPTION_PACKAGE: 'INVALID_LENGTH',
  CAN_NOT_GET_CHARACTERISTIC: 'CHARACTERISTIC_DOES_NOT_EXIST',
  NO_NOTIFICATION_DATA_RECEIVED: 'TIMEOUT',
  NOTIFICATION_STREAM_TIMEOUT: 'TIMEOUT',
} as const satisfies Record<string, ErrorCode>

export const CrownstoneError = {
  INVALID_INPUT: 'INVALID_INPUT',
  INVALID_ADDRESS: 'INVALID_ADDRESS',
  CONNECTION_FAILED: 'CONNECTION_FAILED',
  NOT_CONNECTED: 'NOT_CONNECTED',
  DISCONNECTED: 'DISCONNECTED',
  TIMEOUT: 'TIMEOUT',
  PROTOCOL_NOT_SUPPORTED: 'PROTOCOL_NOT_SUPPORTED',
  RESULT_NOT_SUCCESS: 'RESULT_NOT_SUCCESS',
} as const satisfies Record<string, ErrorCode>

export interface SwitchState extends RelayAndDimmer {
  /** Relay and dimmer as one percentage. */
  intensity: number
  raw: number
}

export function toSwitchState({ relay, dimmer }: RelayAndDimmer): SwitchState {
  const state = { relay, dimmer }
  return { ...state, intensity: intensityOf(state), raw: switchState.encode(state)[0]! }
}

export interface ErrorBitmask {
  bitMask: number
  overCurrent: boolean
  overCurrentDimmer: boolean
  temperatureChip: boolean
  temperatureDimmer: boolean
  dimmerOnFailure: boolean
  dimmerOffFailure: boolean
}

export function toErrorBitmask(errors: StoneErrorName[]): ErrorBitmask {
  return {
    bitMask: u32.decode(stoneErrors.encode(errors)),
    overCurrent: errors.includes('overcurrent'),
    overCurrentDimmer: errors.includes('overcurrentDimmer'),
    temperatureChip: errors.includes('chipTemperature'),
    temperatureDimmer: errors.includes('dimmerTemperature'),
    dimmerOnFailure: errors.includes('dimmerOnFailure'),
    dimmerOffFailure: errors.includes('dimmerOffFailure'),
  }
}
