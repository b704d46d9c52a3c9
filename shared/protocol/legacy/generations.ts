/** Which firmware a stone runs. No one sign always tells, so each gives the generations that it allows. */
import { NORMAL_SERVICE, SETUP_SERVICE } from '../gatt.ts'
import { V0_SERVICES, V2_1_SETUP_CONTROL, V3_SERVICES, V4_SERVICES } from './gatt.ts'

export type Generation = '0.4' | '1.x' | '2.x' | '3.x' | '4.x' | '5.x'

export interface GenerationFacts {
  /** Whether this program can connect to it. Advertisements are decoded for all. */
  connects: boolean
  /** Without encryption anyone nearby can switch the stone, and read back the keys that it was given. */
  encrypted: boolean
  /** The site key that its service data is encrypted with. */
  advertisingKey: 'basic' | 'serviceDataKey' | null
}

export const GENERATIONS: Record<Generation, GenerationFacts> = {
  '0.4': { connects: true, encrypted: false, advertisingKey: null },
  '1.x': { connects: false, encrypted: true, advertisingKey: 'basic' },
  '2.x': { connects: false, encrypted: true, advertisingKey: 'basic' },
  '3.x': { connects: true, encrypted: true, advertisingKey: 'serviceDataKey' },
  '4.x': { connects: true, encrypted: true, advertisingKey: 'serviceDataKey' },
  '5.x': { connects: true, encrypted: true, advertisingKey: 'serviceDataKey' },
}

export const LISTEN_ONLY_NOTICE =
  'Its advertisements can be read, but it cannot be set up, switched, configured or updated from here.'

export function isListenOnly(generation: Generation | null | undefined): generation is '1.x' | '2.x' {
  return !!generation && !GENERATIONS[generation].connects
}

/** Firmware 0.4 alone. Its advertisements prove nothing, and its links hide nothing. */
export function isUnencrypted(generation: Generation | null | undefined): boolean {
  return !!generation && !GENERATIONS[generation].encrypted
}

/** By the service data's length, then its first byte. */
const BY_FORMAT: Record<number, Record<number, Generation[]>> = {
  17: { 1: ['1.x'], 3: ['2.x'], 4: ['2.x'] },
  18: { 5: ['2.x'], 6: ['2.x', '3.x', '4.x', '5.x'], 7: ['3.x', '4.x', '5.x'] },
}

/** Empty for service data that no firmware sends. */
export function generationsOfServiceData(data: Uint8Array): readonly Generation[] {
  if (data.length === 8 || data.length === 16) return ['0.4']
  return BY_FORMAT[data.length]?.[data[0]!] ?? []
}

/** The first row with a characteristic that the stone has decides. */
const BY_CHARACTERISTIC: [string[], Generation[]][] = [
  [[NORMAL_SERVICE.control, SETUP_SERVICE.control], ['5.x']],
  [[V4_SERVICES.normal.control, V4_SERVICES.setup.control], ['4.x']],
  [[V3_SERVICES.setup.control], ['3.x']],
  [[V2_1_SETUP_CONTROL], ['2.x']],
  [[V3_SERVICES.setup.sessionNonce], ['1.x', '2.x']],
  [[V3_SERVICES.normal.sessionNonce], ['1.x', '2.x', '3.x']],
  [[V0_SERVICES.normal.control, V0_SERVICES.setup.control], ['0.4']],
]

/** Empty for a bootloader, and for what is no stone. */
export function generationsOfCharacteristics(
  characteristics: readonly { uuid: string }[],
): readonly Generation[] {
  const row = BY_CHARACTERISTIC.find(([signs]) => characteristics.some(({ uuid }) => signs.includes(uuid)))
  return row?.[1] ?? []
}

/** Null for a build that is no release, which gives a git hash. */
export function generationOfVersion(firmware: string | null): Generation | null {
  const [, major, minor] = /^v?(\d+)\.(\d+)\.\d+/.exec(firmware ?? '') ?? []
  const name = major === '0' ? `0.${minor}` : `${major}.x`
  return name in GENERATIONS ? (name as Generation) : null
}
