import type { SettingValue } from '../../../shared/api/settings.ts'
import { allowsAccess } from '../../../shared/protocol/access.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import type { StateName, StateValue } from '../../../shared/protocol/states.ts'
import { isRefusal } from '../../stone/control.ts'
import { NAME_BYTES, SETTINGS } from './protocol5-settings.ts'
import type { Rule, SettingsTable } from './table.ts'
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
  // The firmware refuses a name that does not fill its field.
  if (name === 'name') return value + '\0'.repeat(Math.max(0, NAME_BYTES - Buffer.byteLength(String(value))))
  return value
}

export const SCAN_WINDOW_RULE: Rule = {
  names: ['scanWindow', 'scanInterval'],
  broken: ({ scanWindow, scanInterval }) =>
    Number(scanWindow) > Number(scanInterval)
      ? ['The scan window cannot be longer than the scan interval.', 'Change scanWindow or scanInterval.']
      : null,
}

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
    SCAN_WINDOW_RULE,
  ],

  async read({ control, level }, { name, role, read, range }, copy) {
    if (role === 'key') return { absent: 'key' }
    if (!allowsAccess(read, level)) return { absent: 'no-access' }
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

  async write({ control }, { name }, value, mode) {
    // Set as a state, the lock would show at once and hold only from the next boot.
    if (name === 'switchLocked' && mode === 'stored')
      return control.send('lockSwitch', { on: value === true })
    await control.setState(name as StateName, toState(name, value), mode)
  },
}
