/** The 48 settings of protocol 0.4.3, for people. Their types, ranges and dangers come from `V0_CONFIG`. */
import type { Setting, SettingRange, SettingRole } from '../../../shared/api/settings.ts'
import { MAX_STONE_ID } from '../../../shared/identity.ts'
import { pairOf, SAFE_LIMITS } from '../../../shared/protocol/fatal-values.ts'
import { storedUuid } from '../../../shared/protocol/fields.ts'
import { f32, restText } from '../../../shared/protocol/layout.ts'
import { V0_CONFIG } from '../../../shared/protocol/legacy/v0-config.ts'
import type { V0Config, V0ConfigName } from '../../../shared/protocol/legacy/v0-config.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import { requireV0 } from '../../ble/legacy/v0-connection.ts'
import { isRefusal } from '../../stone/control.ts'
import { ruleOfPair } from './table.ts'
import type { SettingsTable } from './table.ts'
import { shownFloat } from './values.ts'

type Names = readonly V0ConfigName[]

// prettier-ignore
const GROUPS: Record<string, [SettingRole, Names]> = {
  Switching: ['setting', ['nearbyTimeout', 'relayHighDuration', 'currentLimit']],
  Protection: ['setting', ['maxChipTemperature', 'minEnvironmentTemperature', 'maxEnvironmentTemperature', 'bootDelay']],
  Radio: ['setting', ['txPower', 'advertisementInterval', 'ibeaconTxPower']],
  Scanning: ['setting', ['scanDuration', 'scanSendDelay', 'scanBreakDuration', 'scanFilter', 'scanFilterFraction']],
  Sampling: ['setting', ['burstSampleRate', 'burstInterval', 'continuousInterval', 'continuousSampleRate']],
  Identity: ['identity', ['name', 'stoneId', 'ibeaconUuid', 'ibeaconMajor', 'ibeaconMinor', 'floor']],
  Calibration: ['calibration', ['voltageMultiplier', 'currentMultiplier', 'voltageZero', 'currentZero', 'powerZero', 'lowTxPower', 'scanInterval', 'scanWindow']],
  'Read-only flags': ['reading', ['meshEnabled', 'encryptionEnabled', 'ibeaconEnabled', 'scannerEnabled', 'continuousPowerMeasurementEnabled', 'trackerEnabled']],
  Keys: ['key', ['adminKey', 'memberKey', 'basicKey', 'passkey']],
  'Only in the protocol document': ['internal', ['deviceType', 'room', 'pwmFrequency', 'wifiSettings', 'defaultOn']],
}

/** Read once, at the start, by code that does not listen for changes. */
// prettier-ignore
const AT_BOOT: Names = [
  'nearbyTimeout', 'bootDelay', 'burstInterval', 'continuousInterval',
  'voltageMultiplier', 'currentMultiplier', 'powerZero',
]

const UNUSED = 'Stored, but the firmware does not use it.'
const NOTES: Partial<Record<V0ConfigName, string>> = {
  scanFilter: '1 hides Guidestones, 2 Crownstones, 3 both.',
  meshEnabled: 'Changed by the command enableMesh.',
  ibeaconEnabled: 'Changed by the command enableIbeacon.',
  scannerEnabled: 'Changed by the command enableScanner.',
  burstSampleRate: UNUSED,
  continuousSampleRate: UNUSED,
  voltageZero: UNUSED,
  currentZero: UNUSED,
}

const FLOAT_LIMIT = 100_000

function rangeOf(name: V0ConfigName): SettingRange | null {
  const { layout, range, choices, readOnly, secret }: V0Config = V0_CONFIG[name]
  if (readOnly || secret) return null
  if (layout === storedUuid) return { kind: 'uuid' }
  if (layout === f32) return { kind: 'decimal', min: -FLOAT_LIMIT, max: FLOAT_LIMIT }
  if (choices) return { kind: 'choice', choices: [...choices] }
  const [min, max] = range!
  if (layout === restText) return { kind: 'text', maxBytes: max }
  if (name === 'advertisementInterval') return { kind: 'integer', min, max: SAFE_LIMITS[name].max }
  // The stone takes two bytes, but a site's ids are one.
  return { kind: 'integer', min, max: name === 'stoneId' ? MAX_STONE_ID : max }
}

function toSetting(name: V0ConfigName, group: string, role: SettingRole): Setting {
  const { type, label, unit, readOnly, unreadable, dangerous }: V0Config = V0_CONFIG[name]
  return {
    name,
    type,
    label,
    group,
    role,
    unit: unit === '0.625 ms' ? `× ${unit}` : (unit ?? null),
    range: rangeOf(name),
    read: unreadable ? 'nobody' : 'basic',
    write: readOnly ? 'nobody' : 'basic',
    unencrypted: true,
    needsReboot: AT_BOOT.includes(name),
    storedOnly: true,
    volatile: false,
    danger: dangerous ?? null,
    note: NOTES[name] ?? null,
    since: null,
  }
}

export const V0_TABLE: SettingsTable = {
  protocol: 0,
  hasDefaults: false,
  settings: Object.entries(GROUPS).flatMap(([group, [role, names]]) =>
    names.map((name) => toSetting(name, group, role)),
  ),
  rules: [ruleOfPair(pairOf('scanWindow')!)],

  async read(stone, { name, role, read, range }) {
    if (role === 'key') return { absent: 'key' }
    if (read === 'nobody') return { absent: role === 'reading' ? 'unreadable' : 'unsupported' }
    try {
      const value = (await requireV0(stone).readConfig(name as V0ConfigName)) as number | string
      return { value: range?.kind === 'decimal' ? shownFloat(Number(value)) : value }
    } catch (error) {
      if (isRefusal(error, RESULT_CODES.NOT_IMPLEMENTED)) return { absent: 'unsupported' }
      if (isRefusal(error, RESULT_CODES.NOT_AVAILABLE, RESULT_CODES.READ_FAILED)) return { absent: 'none' }
      throw error
    }
  },

  write: (stone, { name }, value) => requireV0(stone).writeConfig(name as V0ConfigName, value),
}
