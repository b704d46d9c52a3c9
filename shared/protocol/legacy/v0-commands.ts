/** Commands, states and return codes of protocol 0.4.3. Where document and source differ, the source. */
import { switchState } from '../fields.ts'
import { bool, i32, nothing, struct, u16, u32, u8 } from '../layout.ts'
import type { Layout, ValueOf } from '../layout.ts'
import type { ResultName } from '../result-codes.ts'
import type { StateName } from '../states.ts'
import { scheduleEntry, scheduleList, trackedDeviceList } from './v0-lists.ts'

export interface V0Command<Request = unknown> {
  type: number
  request: Layout<Request>
  /** False where the firmware always answers NOT_IMPLEMENTED. */
  implemented: boolean
}

function command<Request>(type: number, request: Layout<Request>, implemented = true): V0Command<Request> {
  return { type, request, implemented }
}

const pwmValue = struct({ value: u8 })
const onOrOff = struct({ on: bool })

/** For the reset command and the reset characteristic. */
export const V0_RESET_CODES = { restart: 1, dfu: 66 } as const

export const V0_COMMANDS = {
  /** The same as `pwm`: it does not move the relay. */
  switch: command(0, pwmValue),
  pwm: command(1, pwmValue),
  setTime: command(2, struct({ localTimestamp: u32 })),
  goToDfu: command(3, nothing),
  reset: command(4, struct({ code: u8 })),
  factoryReset: command(5, struct({ code: u32 })),
  keepAliveState: command(6, nothing, false),
  keepAlive: command(7, nothing, false),
  enableMesh: command(8, onOrOff),
  enableEncryption: command(9, onOrOff, false),
  enableIbeacon: command(10, onOrOff),
  enableContinuousPowerMeasurement: command(11, onOrOff, false),
  enableScanner: command(12, struct(onOrOff, { delayMs: u16 })),
  scanDevices: command(13, onOrOff),
  userFeedback: command(14, nothing, false),
  /** A build without the scheduler answers SUCCESS and does nothing. */
  scheduleEntry: command(15, scheduleEntry),
  relay: command(16, onOrOff),
  validateSetup: command(17, nothing),
  requestServiceData: command(18, nothing),
}
export type V0CommandName = keyof typeof V0_COMMANDS
export type V0Request<Name extends V0CommandName> = ValueOf<(typeof V0_COMMANDS)[Name]['request']>

export interface V0State<Value = unknown> {
  type: number
  layout: Layout<Value>
  /** Its name in protocol 5. */
  state?: StateName
  /** False where the firmware answers STATE_NOT_FOUND. */
  readable: boolean
}

function state<Value>(
  type: number,
  layout: Layout<Value>,
  name?: StateName,
  readable = true,
): V0State<Value> {
  return { type, layout, state: name, readable }
}

/** Only the reset counter can be written, and only with 0. */
export const V0_STATES = {
  resetCounter: state(128, u32, 'resetCounter'),
  switchState: state(129, switchState, 'switchState'),
  accumulatedEnergy: state(130, u32, 'accumulatedEnergy', false),
  powerUsage: state(131, u32, 'powerUsage', false),
  trackedDevices: state(132, trackedDeviceList),
  schedule: state(133, scheduleList),
  operationMode: state(134, u8, 'operationMode', false),
  temperature: state(135, i32, 'temperature'),
  time: state(136, u32, 'time'),
}
export type V0StateName = keyof typeof V0_STATES
export type V0StateValue<Name extends V0StateName> = ValueOf<(typeof V0_STATES)[Name]['layout']>

/** What a control characteristic holds after a write. A read that succeeded leaves none. */
export const v0ReturnCode = u16

/** cs_ErrorCodes.h, each with the result of protocol 5 that means the same. */
export const V0_RETURN_CODES = {
  SUCCESS: { code: 0, result: 'SUCCESS' },
  VALUE_UNDEFINED: { code: 1, result: 'BUFFER_UNASSIGNED' },
  WRONG_PAYLOAD_LENGTH: { code: 2, result: 'WRONG_PAYLOAD_LENGTH' },
  UNKNOWN_OP_CODE: { code: 3, result: 'UNKNOWN_OP_CODE' },
  /** The document says 5. Nothing was done, so it is safe to ask again. */
  BUFFER_LOCKED: { code: 4, result: 'BUSY' },
  COMMAND_NOT_FOUND: { code: 256, result: 'NOT_IMPLEMENTED' },
  NOT_AVAILABLE: { code: 257, result: 'NOT_AVAILABLE' },
  WRONG_PARAMETER: { code: 258, result: 'WRONG_PARAMETER' },
  COMMAND_FAILED: { code: 259, result: 'UNSPECIFIED' },
  NOT_IMPLEMENTED: { code: 260, result: 'NOT_IMPLEMENTED' },
  INVALID_MESSAGE: { code: 512, result: 'INVALID_MESSAGE' },
  READ_CONFIG_FAILED: { code: 768, result: 'READ_FAILED' },
  WRITE_CONFIG_DISABLED: { code: 769, result: 'WRITE_DISABLED' },
  CONFIG_NOT_FOUND: { code: 770, result: 'NOT_IMPLEMENTED' },
  STATE_NOT_FOUND: { code: 1024, result: 'NOT_IMPLEMENTED' },
  STATE_WRITE_DISABLED: { code: 1025, result: 'WRITE_DISABLED' },
  /** It has no name in the firmware, which returns -1 for a schedule entry that is past or malformed. */
  INVALID_SCHEDULE_ENTRY: { code: 0xffff, result: 'WRONG_PARAMETER' },
} as const satisfies Record<string, { code: number; result: ResultName }>

export function describeV0ReturnCode(code: number): { name: string; result: ResultName } {
  const [name, entry] = Object.entries(V0_RETURN_CODES).find(([, known]) => known.code === code) ?? []
  return { name: name ?? `CODE_${code}`, result: entry?.result ?? 'UNSPECIFIED' }
}

/** The PWM value for fully on: 255 on the oldest devices, and 100 in 0.4.3, which takes more as 100. */
export type PwmScale = 100 | 255

export function percentToPwm(percent: number, scale: PwmScale): number {
  return Math.round((percent * scale) / 100)
}
