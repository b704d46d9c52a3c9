import { parseVersion } from '../../../shared/api/firmware.ts'
import type { SettingValue } from '../../../shared/api/settings.ts'
import { allowsAccess } from '../../../shared/protocol/access.ts'
import { ORDERED_PAIRS } from '../../../shared/protocol/fatal-values.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import { isUnreliable } from '../../../shared/protocol/states.ts'
import type { StateName, StateValue } from '../../../shared/protocol/states.ts'
import { isRefusal } from '../../stone/control.ts'
import type { StoneSession } from '../../stone/session.ts'
import { SETTINGS } from './protocol5-settings.ts'
import { ruleOfPair } from './table.ts'
import type { SettingsTable } from './table.ts'
import { shownFloat } from './values.ts'

const { NO_ACCESS, UNKNOWN_TYPE, NOT_AVAILABLE, NOT_IMPLEMENTED, NOT_FOUND, BUFFER_TOO_SMALL } = RESULT_CODES

/** Readings with several fields become text. */
function fromState(name: string, state: StateValue<StateName>): SettingValue {
  if (typeof state !== 'object') return state
  if (name === 'behaviourSettings' && 'enabled' in state) return state.enabled
  if (Array.isArray(state)) return state.join(', ') || 'none'
  return Object.entries(state)
    .map(([field, value]) => `${field} ${typeof value === 'boolean' ? (value ? 'on' : 'off') : value}`)
    .join(', ')
}

function toState(name: string, value: SettingValue): StateValue<StateName> {
  if (name === 'behaviourSettings') return { enabled: value === true }
  return value
}

/** Whether it runs firmware from before 5.`minor`. Through the mesh and on a serial port that is not known. */
async function predates(stone: StoneSession, minor: number): Promise<boolean> {
  if (stone.generation !== '5.x') return stone.generation !== undefined
  const [, installed = Infinity] = parseVersion((await stone.readVersions()).firmware) ?? []
  return installed < minor
}

/** From 4.0 to 5.1 the switch learns of `dimmingAllowed` only from its command, or at a boot. */
const needsDimmingCommand = async (stone: StoneSession): Promise<boolean> =>
  stone.generation !== '3.x' && predates(stone, 2)

export const PROTOCOL5_TABLE: SettingsTable = {
  protocol: 5,
  hasDefaults: true,
  settings: SETTINGS,
  rules: [
    {
      names: ['switchLocked', 'dimmingAllowed'],
      broken: ({ switchLocked, dimmingAllowed }) =>
        switchLocked && dimmingAllowed
          ? ['A stone cannot be both locked and dimmable.', 'Set switchLocked or dimmingAllowed to off.']
          : null,
    },
    ...ORDERED_PAIRS.map(ruleOfPair),
  ],

  async read({ control, level }, { name, role, read, range }, copy) {
    if (role === 'key') return { absent: 'key' }
    if (!allowsAccess(read, level)) return { absent: 'no-access' }
    if (isUnreliable(name as StateName)) return { absent: 'unreliable' }
    try {
      const value = fromState(name, await control.getState(name as StateName, copy))
      return { value: range?.kind === 'decimal' ? shownFloat(Number(value)) : value }
    } catch (error) {
      // The key is good enough, so this is how the firmware says that it does not know the state.
      if (isRefusal(error, NO_ACCESS, UNKNOWN_TYPE)) return { absent: 'unsupported' }
      if (isRefusal(error, NOT_AVAILABLE, NOT_IMPLEMENTED, NOT_FOUND, BUFFER_TOO_SMALL))
        return { absent: 'none' }
      throw error
    }
  },

  async holdsAtOnce(stone, { name, needsReboot }, { before, after }) {
    // From 5.3 on, a port that was off at the boot has nothing that listens for this.
    if (name === 'uartEnabled') return after.current < before.current || predates(stone, 3)
    if (name === 'dimmingAllowed' && before.stored === after.stored)
      return !(await needsDimmingCommand(stone))
    return !needsReboot
  },

  async write(stone, { name }, value, mode) {
    const { control } = stone
    // Set as a state, the lock would show at once and hold only from the next boot.
    if (name === 'switchLocked' && mode === 'stored')
      return control.send('lockSwitch', { on: value === true })
    await control.setState(name as StateName, toState(name, value), mode)
    if (name === 'dimmingAllowed' && mode === 'stored' && (await needsDimmingCommand(stone)))
      await control.send('allowDimming', { on: value === true })
  },
}
