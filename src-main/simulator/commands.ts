/** What each command does (cs_CommandHandler.cpp). One that is not in this table answers NOT_IMPLEMENTED. */
import type { CommandName, CommandRequest } from '../../shared/protocol/commands.ts'
import { stoneErrors } from '../../shared/protocol/fields.ts'
import { u32 } from '../../shared/protocol/layout.ts'
import { FACTORY_RESET_CODE } from '../../shared/protocol/payloads.ts'
import { FILTER_HANDLERS } from './assets/filtering.ts'
import { BEHAVIOUR_HANDLERS } from './behaviours.ts'
import { OPERATION_MODES } from './defaults.ts'
import { DIAGNOSTIC_HANDLERS } from './diagnostics.ts'
import { action, heardIf, query } from './handlers.ts'
import type { Handler, Handlers } from './handlers.ts'
import { MESH_HANDLERS } from './mesh/commands.ts'
import { MICROAPP_HANDLERS } from './microapps.ts'
import { PRESENCE_HANDLERS } from './presence.ts'
import { getState, setState } from './state-commands.ts'
import type { Source, Switch } from './switch.ts'
import { UART_HANDLERS } from './dongle/requests.ts'

/** These succeed whatever the switch makes of them. */
function switching<Name extends CommandName>(
  name: Name,
  run: (switcher: Switch, request: CommandRequest<Name>, source: Source) => void,
): Handler {
  const handler = action(name, (firmware, request, { source }) => run(firmware.switch!, request, source))
  return (firmware, ...others) => (firmware.switch ? handler(firmware, ...others) : 'NOT_AVAILABLE')
}

const startSetup = action('setup', (firmware, request) => firmware.setup.start(request))

export const HANDLERS: Handlers = {
  // This asks the state, not the mode of the boot: it refuses between a setup and its reboot too.
  setup: (firmware, ...others) =>
    firmware.states.get('operationMode') === OPERATION_MODES.setup
      ? startSetup(firmware, ...others)
      : 'NOT_AVAILABLE',
  factoryReset: action('factoryReset', (firmware, { code }) => {
    if (code !== FACTORY_RESET_CODE) return 'WRONG_PARAMETER'
    return firmware.factoryReset() ? 'SUCCESS' : 'UNSPECIFIED'
  }),
  getState,
  setState,

  getBootloaderVersion: query('getBootloaderVersion', ({ chip }) => chip.bootloader.reportTo(chip.release)),
  getUicr: query('getUicr', ({ chip: { board } }) => ({
    board: board.number,
    productType: board.productType,
    region: board.region,
    productFamily: board.region,
    hardwareMajor: board.version[0],
    hardwareMinor: board.version[1],
    hardwarePatch: 0,
    housing: 0,
    productionWeek: 0,
    productionYear: 0,
  })),
  getMacAddress: query('getMacAddress', ({ chip }) => ({ mac: chip.mac })),

  reset: action('reset', (firmware) => firmware.resetLater('firmware')),
  goToDfu: action('goToDfu', (firmware) => {
    firmware.switch?.stage.prepareForDfu()
    firmware.resetLater('bootloader')
  }),
  noOperation: () => 'SUCCESS',
  disconnect: action('disconnect', (firmware) => firmware.service?.hangUp()),

  switch: switching('switch', (switcher, { value }, source) => switcher.command(value, source)),
  dimmer: switching('dimmer', (switcher, { value }) => switcher.commandDimmer(value)),
  relay: switching('relay', (switcher, { on }) => switcher.commandRelay(on)),
  allowDimming: action('allowDimming', (firmware, { on }) => firmware.switch?.allowDimming(on)),
  lockSwitch: action('lockSwitch', (firmware, { on }) => firmware.switch?.lock(on)),

  setTime: action('setTime', ({ time }, { localTimestamp }) => time.command(localTimestamp)),
  setSunTimes: action('setSunTimes', ({ time }, sunTimes) => time.setSunTimes(sunTimes)),
  getTime: query('getTime', ({ time }) => ({ localTimestamp: time.timestamp })),
  increaseTx: action('increaseTx', (firmware) => firmware.useTxPower('txPower')),
  resetErrors: action('resetErrors', (firmware, { bitmask }) => {
    const cleared = stoneErrors.decode(u32.encode(bitmask))
    const left = firmware.states.get('errors').filter((error) => !cleared.includes(error))
    firmware.states.set('errors', left, 'temporary')
    firmware.switch?.stage.guard()
    firmware.switch?.reviewSoon()
  }),
  // Flash never fills up here, so there is nothing to collect.
  cleanFlash: () => 'SUCCESS',

  ...heardIf(({ ibeacon }) => ibeacon !== null, {
    setIbeaconConfigId: action('setIbeaconConfigId', ({ ibeacon }, request) => ibeacon!.command(request)),
  }),
  ...DIAGNOSTIC_HANDLERS,
  ...BEHAVIOUR_HANDLERS,
  ...PRESENCE_HANDLERS,
  ...MESH_HANDLERS,
  ...UART_HANDLERS,
  ...FILTER_HANDLERS,
  ...MICROAPP_HANDLERS,
}
