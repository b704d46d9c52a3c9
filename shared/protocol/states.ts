/** Every state type, with the access that cs_Types.cpp grants. Serves client and simulator. */
import type { RequiredAccess } from './access.ts'
import { stoneErrors, storedUuid, switchState } from './fields.ts'
import { bool, bytes, f32, flags, hex, i32, i64, i8, restHex, restText, u16, u32, u8 } from './layout.ts'
import type { Layout, ValueOf } from './layout.ts'
import { filtersVersion, ibeaconSchedule, sunTimes } from './payloads.ts'

/** Which copy of a state to get: in use, in flash, or compiled in. */
export const GET_MODES = { current: 0, stored: 1, default: 2 } as const
export type GetMode = keyof typeof GET_MODES

/** A temporary value lasts until the next boot. */
export const SET_MODES = { temporary: 0, stored: 1 } as const
export type SetMode = keyof typeof SET_MODES

export interface State<Value = unknown> {
  type: number
  layout: Layout<Value>
  read: RequiredAccess
  write: RequiredAccess
  /** The first firmware that has it. */
  since?: string
  /** The first firmware that no longer has it. */
  removedIn?: string
  /** Holds several values, told apart by an id. */
  multiple?: boolean
  /** Never stored in flash. */
  volatile?: boolean
  /** While it has no value, firmware 5.6 answers by hanging up, and 5.7 with uninitialised memory. */
  unreliable?: boolean
}

type Details = Pick<State, 'since' | 'removedIn' | 'multiple' | 'volatile' | 'unreliable'>

function withAccess(read: RequiredAccess, write: RequiredAccess) {
  return <Value>(type: number, layout: Layout<Value>, details: Details = {}): State<Value> => ({
    type,
    layout,
    read,
    write,
    ...details,
  })
}

const setting = withAccess('admin', 'admin')
const reading = withAccess('member', 'nobody')
const adminReading = withAccess('admin', 'nobody')
const internal = withAccess('nobody', 'nobody')

const key = bytes(16)
const multiple = { multiple: true }
const volatile = { volatile: true }
const filterSlot = { multiple: true, since: '5.5.0', unreliable: true }
const meshSdk5 = { since: '5.7.0', unreliable: true }

export const STATES = {
  pwmPeriod: setting(5, u32),
  ibeaconMajor: setting(6, u16, multiple),
  ibeaconMinor: setting(7, u16, multiple),
  ibeaconUuid: setting(8, storedUuid, multiple),
  ibeaconTxPower: setting(9, i8, multiple),
  txPower: setting(11, i8),
  advertisementInterval: setting(12, u16),
  scanDuration: setting(16, u16),
  scanBreakDuration: setting(18, u16),
  bootDelay: setting(19, u16),
  maxChipTemperature: setting(20, i8),
  currentLimit: internal(23, restHex),
  meshEnabled: setting(24, bool),
  encryptionEnabled: adminReading(25, bool),
  ibeaconEnabled: adminReading(26, bool),
  scannerEnabled: setting(27, bool),
  sphereId: setting(33, u8),
  stoneId: setting(34, u8),
  adminKey: internal(35, key),
  memberKey: internal(36, key),
  basicKey: internal(37, key),
  scanInterval: setting(39, u16),
  scanWindow: setting(40, u16),
  relayHighDuration: setting(41, u16),
  lowTxPower: setting(42, i8),
  voltageMultiplier: setting(43, f32),
  currentMultiplier: setting(44, f32),
  voltageZero: setting(45, i32),
  currentZero: setting(46, i32),
  powerZero: setting(47, i32),
  softFuseCurrent: setting(50, u16),
  softFuseCurrentDimmer: setting(51, u16),
  dimmerTemperatureUpVoltage: setting(52, f32),
  dimmerTemperatureDownVoltage: setting(53, f32),
  dimmingAllowed: setting(54, bool),
  switchLocked: setting(55, bool),
  switchcraftEnabled: setting(56, bool),
  switchcraftThreshold: setting(57, f32),
  uartEnabled: setting(59, u8),
  name: setting(60, restText),
  serviceDataKey: internal(61, key),
  meshDeviceKey: internal(62, key),
  meshApplicationKey: internal(63, key),
  meshNetworkKey: internal(64, key),
  localizationKey: internal(65, key),
  startDimmerOnZeroCrossing: setting(66, bool),
  tapToToggleEnabled: setting(67, bool),
  tapToToggleRssiOffset: setting(68, i8),
  behaviourRule: internal(69, restHex, multiple),
  twilightRule: internal(70, restHex, multiple),
  extendedBehaviourRule: internal(71, restHex, multiple),

  resetCounter: reading(128, u16),
  switchState: reading(129, switchState),
  /** In microjoules. */
  accumulatedEnergy: reading(130, i64, volatile),
  /** In milliwatts. */
  powerUsage: reading(131, i32, volatile),
  operationMode: internal(134, u8),
  temperature: reading(135, i8, volatile),
  time: reading(136, u32, { volatile: true, removedIn: '5.4.0' }),
  factoryReset: internal(137, u8, volatile),
  errors: reading(139, stoneErrors, volatile),
  sunTimes: reading(149, sunTimes),
  behaviourSettings: withAccess('basic', 'member')(150, flags(u32, ['enabled'])),
  meshIvIndex: adminReading(151, hex(8)),
  meshSequenceNumber: adminReading(152, u32),
  behaviourMasterHash: reading(153, u32, volatile),
  ibeaconConfigId: setting(154, ibeaconSchedule, { multiple: true, since: '5.0.1' }),
  microapp: adminReading(155, restHex, { multiple: true, since: '5.1.0' }),
  softOnSpeed: setting(156, u8, { since: '5.1.0' }),
  hubMode: setting(157, bool, { since: '5.4.0' }),
  uartKey: withAccess('nobody', 'admin')(158, key, { multiple: true, since: '5.4.0' }),
  assetFiltersVersion: adminReading(159, filtersVersion, { since: '5.5.0' }),
  assetFilter32: adminReading(160, hex(32), filterSlot),
  assetFilter64: adminReading(161, hex(64), filterSlot),
  assetFilter128: adminReading(162, hex(128), filterSlot),
  assetFilter256: adminReading(163, hex(256), filterSlot),
  assetFilter512: adminReading(164, hex(512), filterSlot),
  meshIvIndexV5: adminReading(165, restHex, meshSdk5),
  meshSequenceNumberV5: adminReading(166, restHex, meshSdk5),
  switchcraftDoubleTapEnabled: setting(167, bool, { since: '5.7.0' }),
  defaultDimValue: setting(168, u8, { since: '5.7.0' }),
}

export type StateName = keyof typeof STATES
export type StateValue<Name extends StateName> = ValueOf<(typeof STATES)[Name]['layout']>

const NAMES = new Map(Object.entries(STATES).map(([name, { type }]) => [type, name as StateName]))

export function stateName(type: number): StateName | undefined {
  return NAMES.get(type)
}

export const isUnreliable = (name: StateName | undefined): boolean =>
  name !== undefined && STATES[name].unreliable === true
