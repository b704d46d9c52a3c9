/** What the methods of `CrownstoneBle` take, under Python's names and with its defaults. */
import { ADDRESS, FLAG, IBEACON_NUMBER, IBEACON_UUID, KEY, parameter } from './arguments.ts'
import { SECONDS, STONE_ID } from './arguments.ts'
import type { NearestOptions } from './scans.ts'

/** Python's positional arguments, or its keyword arguments as one object. */
export type NearestArguments =
  | [options?: NearestOptions]
  | [
      rssiAtLeast?: number,
      scanDuration?: number,
      returnFirstAcceptable?: boolean,
      addressesToExclude?: NearestOptions['addressesToExclude'],
    ]

/** In seconds, or by name. */
export type ScanDuration = number | { scanDuration?: number }

export interface SetupValues {
  sphereId: number
  crownstoneId: number
  meshDeviceKey: string
  ibeaconUUID: string
  ibeaconMajor: number
  ibeaconMinor: number
  allowUnencrypted?: boolean
}

/** What follows the address. */
export type SetupArguments =
  | [values: SetupValues]
  | [
      sphereId: number,
      crownstoneId: number,
      meshDeviceKey: string,
      ibeaconUUID: string,
      ibeaconMajor: number,
      ibeaconMinor: number,
      options?: Pick<SetupValues, 'allowUnencrypted'>,
    ]

export const KEYS = {
  adminKey: KEY,
  memberKey: KEY,
  basicKey: KEY,
  serviceDataKey: KEY,
  localizationKey: KEY,
  meshApplicationKey: KEY,
  meshNetworkKey: KEY,
}

export type SettingsArguments =
  | [keys: Record<keyof typeof KEYS, string> & { referenceId?: string }]
  | [
      adminKey: string,
      memberKey: string,
      basicKey: string,
      serviceDataKey: string,
      localizationKey: string,
      meshApplicationKey: string,
      meshNetworkKey: string,
      referenceId?: string,
    ]

export const SCAN = { scanDuration: SECONDS.default(3) }
export const SCAN_FOR = { address: ADDRESS, ...SCAN }
export const NEAREST = {
  rssiAtLeast: parameter<number>('a number of dBm', (value) => typeof value === 'number').default(-100),
  ...SCAN,
  returnFirstAcceptable: FLAG.default(false),
  addressesToExclude: parameter<string[]>('a list of addresses', Array.isArray).default([]),
}
export const CONNECT = {
  address: ADDRESS,
  timeout: SECONDS.default(5),
  attempts: parameter<number>(
    'a number of attempts',
    (value) => typeof value === 'number' && value >= 0,
  ).default(3),
  ignoreEncryption: parameter('false, since encryption cannot be turned off', (value) => !value),
}
export const SETUP = {
  address: ADDRESS,
  sphereId: STONE_ID,
  crownstoneId: STONE_ID,
  meshDeviceKey: KEY,
  ibeaconUUID: IBEACON_UUID,
  ibeaconMajor: IBEACON_NUMBER,
  ibeaconMinor: IBEACON_NUMBER,
  allowUnencrypted: FLAG.default(false),
}
