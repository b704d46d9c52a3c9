/** Every control command, with the access that cs_CommandHandler.cpp asks for. Serves client and simulator. */
import type { RequiredAccess } from './access.ts'
import { mac } from './fields.ts'
import { bool, nothing, restHex, restText, struct, u16, u32, u8 } from './layout.ts'
import type { Layout, ValueOf } from './layout.ts'
import * as payloads from './payloads.ts'

export interface Command<Request = unknown, Result = unknown> {
  type: number
  access: RequiredAccess
  request: Layout<Request>
  result: Layout<Result>
  /** The first firmware that has it. Older ones answer NO_ACCESS, as for any unknown command. */
  since: string
}

function command<Request = void, Result = void>(
  type: number,
  access: RequiredAccess,
  details: { request?: Layout<Request>; result?: Layout<Result>; since?: string } = {},
): Command<Request, Result> {
  return { type, access, request: nothing, result: nothing, since: '5.0.0', ...details } as Command<
    Request,
    Result
  >
}

const percentage = struct({ value: u8 })
const onOrOff = struct({ on: bool })
const localTime = struct({ localTimestamp: u32 })
const index = struct({ index: u8 })
const data = struct({ data: restHex })
const microappCommand = { request: payloads.microappHeader, since: '5.5.0' }

export const COMMANDS = {
  setup: command(0, 'basic', { request: payloads.setup }),
  factoryReset: command(1, 'admin', { request: struct({ code: u32 }) }),
  // Each state asks for its own level on top of these.
  getState: command(2, 'basic', { request: payloads.stateHeader, result: payloads.stateValue }),
  setState: command(3, 'basic', { request: payloads.stateValue, result: payloads.stateHeader }),
  getBootloaderVersion: command(4, 'basic', { result: payloads.bootloaderInfo }),
  getUicr: command(5, 'basic', { result: payloads.uicr }),
  setIbeaconConfigId: command(6, 'admin', { request: struct({ id: u8 }, payloads.ibeaconSchedule) }),
  getMacAddress: command(7, 'basic', { result: struct({ mac }), since: '5.3.0' }),
  // Both answer NOT_IMPLEMENTED; the Device Information service has the versions.
  getHardwareVersion: command(8, 'basic', { result: struct({ version: restText }), since: '5.3.0' }),
  getFirmwareVersion: command(9, 'basic', { result: struct({ version: restText }), since: '5.3.0' }),

  reset: command(10, 'admin'),
  goToDfu: command(11, 'admin'),
  noOperation: command(12, 'basic'),
  disconnect: command(13, 'basic'),

  switch: command(20, 'basic', { request: percentage }),
  multiSwitch: command(21, 'basic', { request: payloads.multiSwitch }),
  dimmer: command(22, 'basic', { request: percentage }),
  relay: command(23, 'basic', { request: onOrOff }),

  setTime: command(30, 'member', { request: localTime }),
  increaseTx: command(31, 'basic'),
  resetErrors: command(32, 'admin', { request: struct({ bitmask: u32 }) }),
  meshCommand: command(33, 'basic', { request: payloads.meshCommand }),
  setSunTimes: command(34, 'member', { request: payloads.sunTimes }),
  getTime: command(35, 'basic', { result: localTime, since: '5.4.0' }),
  resetMeshTopology: command(36, 'admin', { since: '5.5.0' }),

  allowDimming: command(40, 'admin', { request: onOrOff }),
  lockSwitch: command(41, 'admin', { request: onOrOff }),

  uartMessage: command(50, 'admin', { request: data }),
  hubData: command(51, 'admin', { request: payloads.hubData, result: data, since: '5.4.0' }),

  addBehaviour: command(60, 'member', {
    request: struct({ behaviour: restHex }),
    result: payloads.behaviourChange,
  }),
  replaceBehaviour: command(61, 'member', {
    request: payloads.indexedBehaviour,
    result: payloads.behaviourChange,
  }),
  removeBehaviour: command(62, 'member', { request: index, result: payloads.behaviourChange }),
  getBehaviour: command(63, 'member', { request: index, result: payloads.indexedBehaviour }),
  getBehaviourIndices: command(64, 'member', { result: payloads.behaviourIndices }),
  getBehaviourDebug: command(69, 'admin', { result: payloads.behaviourDebug }),

  registerTrackedDevice: command(70, 'basic', { request: payloads.trackedDevice }),
  trackedDeviceHeartbeat: command(71, 'basic', { request: payloads.trackedDeviceHeartbeat, since: '5.1.0' }),
  getPresence: command(72, 'admin', { result: payloads.presence, since: '5.4.0' }),

  getUptime: command(80, 'admin', { result: struct({ seconds: u32 }), since: '5.1.0' }),
  getAdcRestarts: command(81, 'admin', { result: payloads.eventCount, since: '5.1.0' }),
  getSwitchHistory: command(82, 'admin', { result: payloads.switchHistory, since: '5.1.0' }),
  getPowerSamples: command(83, 'admin', {
    request: payloads.powerSamplesRequest,
    result: payloads.powerSamples,
    since: '5.1.0',
  }),
  getSchedulerMinFree: command(84, 'admin', { result: struct({ minFree: u16 }), since: '5.1.0' }),
  getResetReason: command(85, 'admin', { result: struct({ bitmask: u32 }), since: '5.1.0' }),
  getGpregret: command(86, 'admin', {
    request: index,
    result: struct(index, { value: u32 }),
    since: '5.1.0',
  }),
  getAdcChannelSwaps: command(87, 'admin', { result: payloads.eventCount, since: '5.1.0' }),
  getRamStatistics: command(88, 'admin', { result: payloads.ramStatistics, since: '5.2.0' }),

  // Firmware 5.1 to 5.4 gave number 90 to an earlier upload command.
  getMicroappInfo: command(90, 'admin', { result: payloads.microappInfo, since: '5.5.0' }),
  uploadMicroapp: command(91, 'admin', {
    request: struct(payloads.microappHeader, { offset: u16 }, data),
    since: '5.5.0',
  }),
  validateMicroapp: command(92, 'admin', microappCommand),
  removeMicroapp: command(93, 'admin', microappCommand),
  enableMicroapp: command(94, 'admin', microappCommand),
  disableMicroapp: command(95, 'admin', microappCommand),
  messageMicroapp: command(96, 'admin', { request: struct(payloads.microappHeader, data), since: '5.7.0' }),

  cleanFlash: command(100, 'admin', { since: '5.2.0' }),

  uploadFilter: command(110, 'admin', { request: payloads.uploadFilter, since: '5.5.0' }),
  removeFilter: command(111, 'admin', { request: payloads.removeFilter, since: '5.5.0' }),
  commitFilters: command(112, 'admin', { request: payloads.commitFilters, since: '5.5.0' }),
  getFilterSummaries: command(113, 'admin', { result: payloads.filterSummaries, since: '5.5.0' }),
}

export type CommandName = keyof typeof COMMANDS
export type CommandRequest<Name extends CommandName> = ValueOf<(typeof COMMANDS)[Name]['request']>
export type CommandResult<Name extends CommandName> = ValueOf<(typeof COMMANDS)[Name]['result']>

const NAMES = new Map(Object.entries(COMMANDS).map(([name, { type }]) => [type, name as CommandName]))

export function commandName(type: number): CommandName | undefined {
  return NAMES.get(type)
}
