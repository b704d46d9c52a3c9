/** The 48 settings of protocol 0.4.3, as cs_Settings.cpp treats them. It checks lengths, never values. */
import { StudioError } from '../../api/errors.ts'
import { refuseFatalValue } from '../fatal-values.ts'
import { storedUuid } from '../fields.ts'
import { bool, bytes, f32, i8, restText, u16, u8 } from '../layout.ts'
import type { Layout, ValueOf } from '../layout.ts'
import type { StateName } from '../states.ts'

export interface V0Config<Value = unknown> {
  type: number
  label: string
  layout: Layout<Value>
  unit?: string
  /** For text, of its length in bytes. */
  range?: readonly [min: number, max: number]
  choices?: readonly number[]
  pattern?: RegExp
  /** Its name in protocol 5. */
  state?: StateName
  /** A write is refused. Where a command changes it instead, the table says so. */
  readOnly?: boolean
  /** A read is answered with CONFIG_NOT_FOUND, whatever the document says. */
  unreadable?: boolean
  /** Never read by this program, though the stone gives it to anyone who asks. */
  secret?: boolean
  /** What a wrong value does. */
  dangerous?: string
}

type Details = Omit<V0Config, 'type' | 'label' | 'layout'>

const WHOLE_RANGES = new Map<Layout<unknown>, V0Config['range']>([
  [u8, [0, 255]],
  [i8, [-128, 127]],
  [u16, [0, 65535]],
])

function config<Value>(
  type: number,
  label: string,
  layout: Layout<Value>,
  details: Details = {},
): V0Config<Value> {
  return { type, label, layout, range: WHOLE_RANGES.get(layout), ...details }
}

/** In the document, but not in the firmware. */
const absent = { readOnly: true, unreadable: true }
/** The firmware keeps it, and has commands 8 to 12 to change it, but cannot report it. */
const flag = absent
const ms = { unit: 'ms' }
const celsius = { unit: '°C' }
const radioTicks = { unit: '0.625 ms' }
const txPower = {
  unit: 'dBm',
  range: [-40, 4],
  choices: [-40, -30, -20, -16, -12, -8, -4, 0, 4],
  dangerous: 'At a low power the stone can only be reached from close by.',
} as const
const scanTime = { ...ms, dangerous: 'A long scan or a short pause can make the stone reset while it scans.' }
const scanRadio = {
  ...radioTicks,
  range: [4, 0x4000],
  dangerous: 'The radio refuses a window that is longer than the interval.',
} as const
const sampling = { range: [1, 65535], dangerous: 'A wrong value can stop the power measurement.' } as const
const calibration = { dangerous: 'A wrong value makes every power reading wrong.' }
const key = {
  secret: true,
  dangerous: 'The stone does not encrypt, and anyone nearby can read the key back.',
}

export const V0_CONFIG = {
  name: config(0, 'Name', restText, { range: [1, 31], state: 'name' }),
  deviceType: config(1, 'Device type', restText, absent),
  room: config(2, 'Room', u8, absent),
  floor: config(3, 'Floor', u8),
  nearbyTimeout: config(4, 'Nearby timeout', u16, ms),
  pwmFrequency: config(5, 'PWM frequency', u8, absent),
  ibeaconMajor: config(6, 'iBeacon major', u16, { state: 'ibeaconMajor' }),
  ibeaconMinor: config(7, 'iBeacon minor', u16, { state: 'ibeaconMinor' }),
  ibeaconUuid: config(8, 'iBeacon UUID', storedUuid, { state: 'ibeaconUuid' }),
  ibeaconTxPower: config(9, 'iBeacon signal at 1 m', i8, { unit: 'dBm', state: 'ibeaconTxPower' }),
  wifiSettings: config(10, 'Wi-Fi settings', restText, absent),
  txPower: config(11, 'Transmit power', i8, { ...txPower, state: 'txPower' }),
  advertisementInterval: config(12, 'Advertisement interval', u16, {
    ...radioTicks,
    range: [0x20, 0x4000],
    state: 'advertisementInterval',
    dangerous: 'With a long interval the stone is slow to find and to connect to.',
  }),
  passkey: config(13, 'Pairing passkey (six digits)', restText, {
    range: [6, 6],
    pattern: /^\d{6}$/,
    secret: true,
    dangerous: 'Pairing asks for this passkey from then on.',
  }),
  minEnvironmentTemperature: config(14, 'Lowest ambient temperature', i8, celsius),
  maxEnvironmentTemperature: config(15, 'Highest ambient temperature', i8, celsius),
  scanDuration: config(16, 'Scan duration', u16, { ...scanTime, state: 'scanDuration' }),
  scanSendDelay: config(17, 'Delay before sending scan results', u16, scanTime),
  scanBreakDuration: config(18, 'Pause between scans', u16, { ...scanTime, state: 'scanBreakDuration' }),
  bootDelay: config(19, 'Boot delay', u16, {
    ...ms,
    state: 'bootDelay',
    dangerous: 'Too short a delay can make the stone reset at every start.',
  }),
  maxChipTemperature: config(20, 'Highest chip temperature', i8, {
    ...celsius,
    state: 'maxChipTemperature',
    dangerous: 'Too high, and an overheating stone stays on; too low, and it keeps switching off.',
  }),
  /** Bit 0 hides Guidestones, and bit 1 Crownstones. */
  scanFilter: config(21, 'Scan filter', u8, { range: [0, 3] }),
  scanFilterFraction: config(22, 'Unfiltered scan, once in', u16, { unit: 'scans' }),
  currentLimit: config(23, 'Current limit (not enforced)', u8, { state: 'currentLimit' }),
  meshEnabled: config(24, 'Mesh enabled', bool, { ...flag, state: 'meshEnabled' }),
  encryptionEnabled: config(25, 'Encryption enabled', bool, { ...flag, state: 'encryptionEnabled' }),
  ibeaconEnabled: config(26, 'iBeacon enabled', bool, { ...flag, state: 'ibeaconEnabled' }),
  scannerEnabled: config(27, 'Scanner enabled', bool, { ...flag, state: 'scannerEnabled' }),
  continuousPowerMeasurementEnabled: config(28, 'Continuous power measurement enabled', bool, flag),
  trackerEnabled: config(29, 'Tracker enabled', bool, absent),
  burstSampleRate: config(30, 'Burst sample rate', u16, { ...sampling, unit: 'Hz' }),
  burstInterval: config(31, 'Burst interval', u16, { ...sampling, ...ms }),
  continuousInterval: config(32, 'Continuous sampling interval', u16, { ...sampling, ...ms }),
  continuousSampleRate: config(33, 'Continuous sample rate', u16, { ...sampling, unit: 'Hz' }),
  stoneId: config(34, 'Stone id', u16, {
    range: [1, 65535],
    state: 'stoneId',
    dangerous: 'The site knows the stone by its id, and no two stones may share one.',
  }),
  adminKey: config(35, 'Admin key', bytes(16), { ...key, state: 'adminKey' }),
  memberKey: config(36, 'Member key', bytes(16), { ...key, state: 'memberKey' }),
  basicKey: config(37, 'Basic key', bytes(16), { ...key, state: 'basicKey' }),
  defaultOn: config(38, 'On at start', bool, absent),
  scanInterval: config(39, 'Scan interval', u16, { ...scanRadio, state: 'scanInterval' }),
  scanWindow: config(40, 'Scan window', u16, { ...scanRadio, state: 'scanWindow' }),
  relayHighDuration: config(41, 'Relay pulse', u16, {
    ...ms,
    state: 'relayHighDuration',
    dangerous: 'Too short a pulse does not move the relay, and the stone does nothing else while it lasts.',
  }),
  lowTxPower: config(42, 'Transmit power for pairing', i8, { ...txPower, state: 'lowTxPower' }),
  voltageMultiplier: config(43, 'Voltage multiplier', f32, { ...calibration, state: 'voltageMultiplier' }),
  currentMultiplier: config(44, 'Current multiplier', f32, { ...calibration, state: 'currentMultiplier' }),
  voltageZero: config(45, 'Voltage zero', f32, { ...calibration, state: 'voltageZero' }),
  currentZero: config(46, 'Current zero', f32, { ...calibration, state: 'currentZero' }),
  powerZero: config(47, 'Power zero', f32, { ...calibration, unit: 'W', state: 'powerZero' }),
}
export type V0ConfigName = keyof typeof V0_CONFIG
export type V0ConfigValue<Name extends V0ConfigName> = ValueOf<(typeof V0_CONFIG)[Name]['layout']>

/** The bytes of a value that is within its limits. The error does not repeat the value: it may be secret. */
export function encodeV0Config<Name extends V0ConfigName>(
  name: Name,
  value: V0ConfigValue<Name>,
): Uint8Array {
  const { label, layout, range, choices, pattern }: V0Config = V0_CONFIG[name]
  const refuse = (wanted: string): StudioError =>
    new StudioError('INVALID_INPUT', `That is no value for "${label}".`, `Give ${wanted}.`)

  const isText = typeof value === 'string'
  const measure = isText ? restText.encode(value).length : Number(value)
  if (choices && !choices.includes(measure)) throw refuse(`one of ${choices.join(', ')}`)
  if (range && !(measure >= range[0] && measure <= range[1])) {
    throw refuse(`${isText ? 'text' : 'a number'} from ${range[0]} to ${range[1]}${isText ? ' bytes' : ''}`)
  }
  refuseFatalValue(name, value, 0)
  if (pattern && !pattern.test(String(value))) throw refuse('digits only')
  if (layout === f32 && !Number.isFinite(Math.fround(measure))) throw refuse('a finite number')
  return layout.encode(value)
}
