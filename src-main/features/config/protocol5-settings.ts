/**
 * Every state of protocol 5, for people. From the source of Bluenet 5.7.0: a setting needs a reboot when the
 * code that uses it reads it once and does not listen for changes. The dangerous ones are those that PROTOCOL.md
 * warns of. The firmware checks almost no value, so a range is the field's own unless a user of it needs less,
 * or a stone would not survive more.
 */
import type { Setting, SettingRange } from '../../../shared/api/settings.ts'
import { NAME_IS_FATAL, SAFE_LIMITS } from '../../../shared/protocol/fatal-values.ts'
import { STATES } from '../../../shared/protocol/states.ts'
import type { State, StateName } from '../../../shared/protocol/states.ts'

type Details = Partial<Pick<Setting, 'unit' | 'needsReboot' | 'storedOnly' | 'danger' | 'note'>>
type Entry = Pick<Setting, 'label' | 'role' | 'range'> & Details

const editable =
  (role: Setting['role']) =>
  (label: string, range: SettingRange, details: Details = {}): Entry => ({
    label,
    role,
    range,
    storedOnly: role === 'identity',
    ...details,
  })
const fixed =
  (role: Setting['role']) =>
  (label: string, details: Details = {}): Entry => ({ label, role, range: null, ...details })

const setting = editable('setting')
const identity = editable('identity')
const calibration = editable('calibration')
const reading = fixed('reading')
const internal = fixed('internal')
const key = fixed('key')

const whole = (min: number, max: number): SettingRange => ({ kind: 'integer', min, max })
const decimal = (min: number, max: number): SettingRange => ({ kind: 'decimal', min, max })
const safe = (name: keyof typeof SAFE_LIMITS, kind = whole): SettingRange =>
  kind(SAFE_LIMITS[name].min, SAFE_LIMITS[name].max)
const onOff: SettingRange = { kind: 'boolean' }
const txPowers: SettingRange = { kind: 'choice', choices: [-40, -20, -16, -12, -8, -4, 0, 4] }
const anyI32 = whole(-(2 ** 31), 2 ** 31 - 1)

const atBoot = { needsReboot: true }
const risky = (unit: string | null, danger: string): Details => ({ unit, danger, ...atBoot })
const BLINDS_FUSE = 'The soft fuses trip on this measurement, and may miss an overload.'
const BLINDS_THERMOMETER = 'The dimmer may overheat unnoticed.'
const intervalScanner = { unit: 'ms', note: 'Only for the interval scanner.' }
const scanTiming = { unit: '× 0.625 ms', note: 'The default depends on what the board can power.', ...atBoot }

// prettier-ignore
const GROUPS = {
  Switching: {
    switchLocked: setting('Switch locked', onOff, { storedOnly: true, note: 'A stone is locked or dimmable, not both.' }),
    dimmingAllowed: setting('Dimming allowed', onOff, { note: 'Only for a dimmable lamp.' }),
    softOnSpeed: setting('Fade speed', whole(1, 100)),
    defaultDimValue: setting('Default dim level', whole(0, 99), { unit: '%', note: 'For a double tap. 0 is none.' }),
    startDimmerOnZeroCrossing: setting('Start the dimmer at a zero crossing', onOff, atBoot),
    switchcraftEnabled: setting('Switchcraft', onOff, { note: 'Follows a wall switch that briefly cuts the mains.' }),
    switchcraftDoubleTapEnabled: setting('Switchcraft double tap', onOff),
    switchcraftThreshold: setting('Switchcraft threshold', decimal(1, 1e9), { danger: 'Too low, and noise on the mains keeps switching the load.' }),
    tapToToggleEnabled: setting('Tap to toggle', onOff),
    tapToToggleRssiOffset: setting('Tap to toggle offset', whole(-128, 127), { unit: 'dB' }),
    behaviourSettings: setting('Rules', onOff, { note: 'Whether the stored rules switch the load.' }),
  },
  Protection: {
    softFuseCurrent: setting('Soft fuse', whole(1, 65_535), risky('mA', 'Too high, and an overload is not switched off.')),
    softFuseCurrentDimmer: setting('Dimmer soft fuse', whole(1, 65_535), risky('mA', 'Too high, and an overload burns the dimmer.')),
    maxChipTemperature: setting('Highest chip temperature', whole(0, 127), risky('°C', 'Too high, and an overheating stone stays on.')),
    relayHighDuration: setting('Relay pulse', whole(1, SAFE_LIMITS.relayHighDuration.max), risky('ms', 'Too short, and the relay does not move; too long, and its coil drains the supply.')),
    pwmPeriod: setting('Dimmer period', safe('pwmPeriod'), risky('µs', 'It must be half a mains cycle, or the dimmer switches at full voltage.')),
    bootDelay: setting('Boot delay', safe('bootDelay'), risky('ms', 'Too short, and the radio starts before the supply has charged.')),
  },
  Radio: {
    txPower: setting('Transmit power', txPowers, { unit: 'dBm', note: 'A low value may put the stone out of reach.' }),
    advertisementInterval: setting('Advertising interval', safe('advertisementInterval'), { unit: '× 0.625 ms', note: 'The iBeacon follows at the next boot.' }),
    ibeaconTxPower: setting('iBeacon signal at 1 m', whole(-128, 127), { unit: 'dBm' }),
    meshEnabled: setting('Mesh', onOff, { note: 'It can only be switched on: firmware 5 does not start without it.', ...atBoot }),
    scannerEnabled: setting('Interval scanner', onOff, atBoot),
    scanDuration: setting('Scan duration', whole(1, 65_535), intervalScanner),
    scanBreakDuration: setting('Scan break', whole(1, 65_535), intervalScanner),
  },
  Identity: {
    name: fixed('identity')('Advertised name', { note: NAME_IS_FATAL.reason }),
    stoneId: identity('Stone id', whole(1, 255), atBoot),
    sphereId: identity('Sphere id', whole(1, 255), atBoot),
    ibeaconUuid: identity('iBeacon UUID', { kind: 'uuid' }),
    ibeaconMajor: identity('iBeacon major', whole(0, 65_535)),
    ibeaconMinor: identity('iBeacon minor', whole(0, 65_535)),
    // These two make a stone a hub or a dongle, so they stay out of profiles: a plug's profile would undo them.
    hubMode: identity('Hub mode', onOff),
    uartEnabled: identity('Serial port', { kind: 'choice', choices: [0, 1, 3] }, { storedOnly: false, note: '0 is off, 1 only receives, 3 also sends. A USB dongle needs 3. A lower value holds at once.', ...atBoot }),
  },
  Calibration: {
    voltageMultiplier: calibration('Voltage multiplier', decimal(-1000, 1000), risky('V a step', BLINDS_FUSE)),
    currentMultiplier: calibration('Current multiplier', decimal(-1000, 1000), risky('A a step', BLINDS_FUSE)),
    voltageZero: calibration('Voltage zero', anyI32, risky('steps', BLINDS_FUSE)),
    currentZero: calibration('Current zero', anyI32, risky('steps', BLINDS_FUSE)),
    powerZero: calibration('Power zero', anyI32, { ...risky('mW', "The dimmer's self-check relies on it."), note: '2147483647 means not calibrated yet.' }),
    dimmerTemperatureUpVoltage: calibration('Dimmer thermometer, upper', safe('dimmerTemperatureUpVoltage', decimal), risky('V', BLINDS_THERMOMETER)),
    dimmerTemperatureDownVoltage: calibration('Dimmer thermometer, lower', safe('dimmerTemperatureDownVoltage', decimal), risky('V', BLINDS_THERMOMETER)),
    lowTxPower: calibration('Low transmit power', txPowers, { unit: 'dBm', note: 'In setup mode and recovery.', ...atBoot }),
    scanInterval: calibration('Scan interval', safe('scanInterval'), scanTiming),
    scanWindow: calibration('Scan window', safe('scanWindow'), scanTiming),
  },
  Readings: {
    switchState: reading('Switch state'),
    powerUsage: reading('Power', { unit: 'mW' }),
    accumulatedEnergy: reading('Energy', { unit: 'µJ' }),
    temperature: reading('Chip temperature', { unit: '°C' }),
    errors: reading('Errors'),
    resetCounter: reading('Reset counter'),
    time: reading('Local time', { unit: 's', note: 'Before firmware 5.4.' }),
    sunTimes: reading('Sunrise and sunset', { unit: 's after midnight' }),
    behaviourMasterHash: reading('Hash of the rules'),
    encryptionEnabled: reading('Encryption'),
    ibeaconEnabled: reading('iBeacon'),
    ibeaconConfigId: reading('iBeacon schedule', { note: 'Set by the command setIbeaconConfigId.' }),
    meshIvIndex: reading('Mesh IV index'),
    meshSequenceNumber: reading('Mesh sequence number'),
    meshIvIndexV5: reading('Mesh IV index, mesh SDK 5'),
    meshSequenceNumberV5: reading('Mesh sequence number, mesh SDK 5'),
    microapp: reading('Microapp'),
    assetFiltersVersion: reading('Asset filters version'),
    assetFilter32: reading('Asset filter of 32 bytes'),
    assetFilter64: reading('Asset filter of 64 bytes'),
    assetFilter128: reading('Asset filter of 128 bytes'),
    assetFilter256: reading('Asset filter of 256 bytes'),
    assetFilter512: reading('Asset filter of 512 bytes'),
  },
  'Keys and internals': {
    adminKey: key('Admin key'),
    memberKey: key('Member key'),
    basicKey: key('Basic key'),
    serviceDataKey: key('Service data key'),
    localizationKey: key('Localization key'),
    meshDeviceKey: key('Mesh device key'),
    meshApplicationKey: key('Mesh application key'),
    meshNetworkKey: key('Mesh network key'),
    uartKey: key('UART key'),
    currentLimit: internal('Current limit'),
    operationMode: internal('Operation mode'),
    factoryReset: internal('Recovery stage'),
    behaviourRule: internal('Switch rule'),
    twilightRule: internal('Twilight rule'),
    extendedBehaviourRule: internal('Smart timer rule'),
  },
} satisfies Record<string, { [Name in StateName]?: Entry }>

export const SETTINGS: readonly Setting[] = Object.entries(GROUPS).flatMap(([group, entries]) =>
  Object.entries<Entry>(entries).map(([name, entry]) => {
    const { type, read, write, since, volatile = false }: State = STATES[name as StateName]
    const plain = { unit: null, needsReboot: false, storedOnly: false, danger: null, note: null }
    return { name, type, group, read, write, since: since ?? null, volatile, ...plain, ...entry }
  }),
)

export function settingOfType(type: number): Setting | undefined {
  return SETTINGS.find((candidate) => candidate.type === type)
}
