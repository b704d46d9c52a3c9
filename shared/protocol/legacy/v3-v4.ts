/**
 * Firmware 3 and 4 (cs_CommandTypes.h, cs_Types.h and cs_Packets.h of v3.0.6 and v4.0.1). Both encrypt as
 * protocol 5 does, and share its setup payload, its result codes, and the number and layout of each state.
 */
import type { CommandName } from '../commands.ts'
import { bytes, reserved, rest, sized, struct, u16, u32 } from '../layout.ts'
import { STATES } from '../states.ts'
import type { State, StateName } from '../states.ts'

/** Setup mode serves it plain. Its first four bytes are also the validation key of every packet. */
export const sessionNonce = bytes(5)
export const VALIDATION_KEY_SIZE = 4

/** In normal mode the nonce comes in this block, encrypted with the basic key. */
export const sessionNonceBlock = struct({ check: u32, sessionNonce }, reserved(7))
export const SESSION_NONCE_CHECK = 0xcafebabe

/** These go in a stream packet, with the payload that protocol 5 gives them. */
export const V3_COMMANDS = {
  switch: 0,
  dimmer: 1,
  setTime: 2,
  goToDfu: 3,
  reset: 4,
  factoryReset: 5,
  relay: 16,
  disconnect: 19,
  noOperation: 21,
  increaseTx: 22,
  resetErrors: 23,
  meshCommand: 28,
  allowDimming: 29,
  lockSwitch: 30,
  setup: 31,
  uartMessage: 33,
  multiSwitch: 35,
} as const satisfies Partial<Record<CommandName, number>>

/** The only commands of firmware 3 that are answered. */
export const V3_ANSWERED: readonly number[] = [V3_COMMANDS.setup, V3_COMMANDS.factoryReset]

/** Settings that have a command in firmware 3, which also puts the new value to work. */
export const V3_SETTING_COMMANDS: Partial<Record<StateName, number>> = {
  meshEnabled: 8,
  scannerEnabled: 12,
  dimmingAllowed: V3_COMMANDS.allowDimming,
  switchLocked: V3_COMMANDS.lockSwitch,
  switchcraftEnabled: 32,
  uartEnabled: 34,
}

/** Its error for anything else; protocol 5 gave this number another meaning. */
export const V3_UNSPECIFIED = 0x70

/** Firmware 4 numbers its commands as protocol 5 does. */
export const V4_COMMANDS = [
  'setup',
  'factoryReset',
  'getState',
  'setState',
  'reset',
  'goToDfu',
  'noOperation',
  'disconnect',
  'switch',
  'multiSwitch',
  'dimmer',
  'relay',
  'setTime',
  'increaseTx',
  'resetErrors',
  'meshCommand',
  'setSunTimes',
  'allowDimming',
  'lockSwitch',
  'uartMessage',
  'addBehaviour',
  'replaceBehaviour',
  'removeBehaviour',
  'getBehaviour',
  'getBehaviourIndices',
  'getBehaviourDebug',
  'registerTrackedDevice',
] as const satisfies readonly CommandName[]

export const v4ControlPacket = struct({ commandType: u16, payload: sized(u16) })
export const v4ResultPacket = struct({ commandType: u16, resultCode: u16, payload: sized(u16) })
/** There are no persistence modes yet: what is set is stored. */
export const v4StatePacket = struct({ stateType: u16, id: u16, value: rest })

/** Both can only broadcast, and only the time or no operation. `control` is in their own framing. */
export const meshBroadcast = struct(reserved(3), { control: rest })

/** The last setting, and the last state, of each. Those that they have are the same as in firmware 5.0. */
const LAST_TYPES = { '3.x': { setting: 65, state: 139 }, '4.x': { setting: 71, state: 152 } }

export function hasState(generation: '3.x' | '4.x', name: StateName): boolean {
  const { type }: State = STATES[name]
  const last = LAST_TYPES[generation]
  // Firmware 4 has a mesh IV index, but a shorter one.
  return name !== 'meshIvIndex' && type <= (type < STATES.resetCounter.type ? last.setting : last.state)
}
