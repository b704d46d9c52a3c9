/** Firmware 3 and 4 have the first settings of protocol 5, so they share its profiles. */
import { hasState } from '../../../shared/protocol/legacy/v3-v4.ts'
import type { StateName } from '../../../shared/protocol/states.ts'
import { PROTOCOL5_TABLE } from './protocol5-table.ts'
import type { SettingsTable } from './table.ts'

/** Their iBeacon is made once, at the boot. */
const AT_BOOT = ['ibeaconUuid', 'ibeaconMajor', 'ibeaconMinor', 'ibeaconTxPower']

export function tableOfV3OrV4(generation: '3.x' | '4.x'): SettingsTable {
  return {
    ...PROTOCOL5_TABLE,
    hasDefaults: false,
    settings: PROTOCOL5_TABLE.settings.map((setting) => ({
      ...setting,
      storedOnly: true,
      needsReboot: setting.needsReboot || AT_BOOT.includes(setting.name),
    })),
    async read(stone, setting, copy) {
      if (!hasState(generation, setting.name as StateName)) return { absent: 'unsupported' }
      const answer = await PROTOCOL5_TABLE.read(stone, setting, copy)
      const isBarred = stone.mode === 'setup' && 'absent' in answer && answer.absent !== 'key'
      return isBarred ? { absent: 'setup-mode' } : answer
    },
  }
}
