/** What each command of firmware 0.4.3 does (cs_CommandHandler.cpp). */
import { StudioError } from '../../../shared/api/errors.ts'
import { V0_COMMANDS, V0_RESET_CODES } from '../../../shared/protocol/legacy/v0-commands.ts'
import type { V0Command, V0CommandName, V0Request } from '../../../shared/protocol/legacy/v0-commands.ts'
import { FACTORY_RESET_CODE } from '../../../shared/protocol/payloads.ts'
import { OPERATION_MODES } from '../defaults.ts'
import type { V0Firmware } from './v0-firmware.ts'
import type { V0Code } from './v0-settings.ts'

type Handler<Name extends V0CommandName> = (firmware: V0Firmware, request: V0Request<Name>) => V0Code | void

const NEED_A_SWITCH: V0CommandName[] = ['switch', 'pwm', 'relay', 'enableContinuousPowerMeasurement']
/** The switch state has seven bits for it. */
const PWM_MASK = 0x7f

function setPwm(firmware: V0Firmware, { value }: V0Request<'pwm'>): void {
  firmware.setSwitch({ dimmer: value & PWM_MASK })
  firmware.drive({ dimmer: value })
}

const validateSetup: Handler<'validateSetup'> = (firmware) => {
  const { settings, chip } = firmware
  if (firmware.mode !== 'setup' || chip.states.get('operationMode') === OPERATION_MODES.normal) {
    return 'NOT_AVAILABLE'
  }
  const keys = (['adminKey', 'memberKey', 'basicKey'] as const).map((name) => settings.get(name))
  const numbers = (['stoneId', 'ibeaconMajor', 'ibeaconMinor'] as const).map((name) => settings.get(name))
  if (numbers.includes(0) || keys.some((key) => key.every((byte) => byte === 0))) return 'COMMAND_FAILED'
  chip.states.set('operationMode', OPERATION_MODES.normal, 'stored')
  firmware.resetLater('firmware')
}

/** The others answer NOT_IMPLEMENTED. */
const HANDLERS: { [Name in V0CommandName]?: Handler<Name> } = {
  switch: setPwm,
  pwm: setPwm,
  relay: (firmware, { on }) => firmware.setSwitch({ relay: on }),
  setTime: ({ scheduler }, { localTimestamp }) => scheduler.setTime(localTimestamp),
  goToDfu: (firmware) => firmware.resetLater('bootloader'),
  reset: (firmware, { code }) => firmware.resetLater(code === V0_RESET_CODES.dfu ? 'bootloader' : 'firmware'),
  factoryReset(firmware, { code }) {
    if (code !== FACTORY_RESET_CODE) return 'WRONG_PARAMETER'
    firmware.chip.states.flash.erase()
    firmware.resetLater('firmware')
  },
  enableMesh: ({ mesh }, { on }) => mesh.setEnabled(on),
  // It sets a flag that only a start reads, and the default build does not keep it until then.
  enableIbeacon: () => 'SUCCESS',
  enableScanner: ({ localisation }, { on, delayMs }) => localisation.setIntervalScanner(on, delayMs),
  scanDevices: ({ localisation }, { on }) => localisation.setScanning(on),
  scheduleEntry: ({ scheduler }, entry) => scheduler.setEntry(entry),
  validateSetup,
  requestServiceData: ({ mesh }) => mesh.reportState(),
}

export function v0CommandName(type: number): V0CommandName | undefined {
  return (Object.keys(V0_COMMANDS) as V0CommandName[]).find((name) => V0_COMMANDS[name].type === type)
}

export function runV0Command(firmware: V0Firmware, type: number, payload: Uint8Array): V0Code {
  const name = v0CommandName(type)
  if (!name) return 'COMMAND_NOT_FOUND'
  if (!firmware.switches && NEED_A_SWITCH.includes(name)) return 'NOT_AVAILABLE'
  const handler = HANDLERS[name] as ((firmware: V0Firmware, request: unknown) => V0Code | void) | undefined
  if (!handler) return 'NOT_IMPLEMENTED'

  const { request }: V0Command = V0_COMMANDS[name]
  const malformed = name === 'scheduleEntry' ? 'INVALID_SCHEDULE_ENTRY' : 'WRONG_PAYLOAD_LENGTH'
  // Stopping the scanner needs no delay.
  const isBareStop = name === 'enableScanner' && payload.length === 1 && payload[0] === 0
  const whole = isBareStop ? new Uint8Array(request.size!) : payload
  if (request.size && whole.length !== request.size) return malformed
  const decoded = tryDecode(() => ({ value: request.decode(whole) }))
  return decoded ? (handler(firmware, decoded.value) ?? 'SUCCESS') : malformed
}

/** Null for bytes that do not fit the layout. */
export function tryDecode<Value>(decode: () => Value): Value | null {
  try {
    return decode()
  } catch (error) {
    if (error instanceof StudioError) return null
    throw error
  }
}
