/** The names that the cloud and the phone app use, for reading their export and for writing one. */
import type { KeyName } from '../../../shared/keys.ts'

export const SPHERE_KEY_TYPES: Record<KeyName, string> = {
  admin: 'ADMIN_KEY',
  member: 'MEMBER_KEY',
  basic: 'BASIC_KEY',
  serviceDataKey: 'SERVICE_DATA_KEY',
  localizationKey: 'LOCALIZATION_KEY',
  meshApplicationKey: 'MESH_APPLICATION_KEY',
  meshNetworkKey: 'MESH_NETWORK_KEY',
}

export const STONE_KEY_TYPES = { meshDeviceKey: 'MESH_DEVICE_KEY', uartKey: 'UART_DEVICE_KEY' } as const

/** Each with its device type, and then the later models that the app has no name for. */
export const STONE_TYPES: Record<string, number[]> = {
  PLUG: [1, 6, 9],
  GUIDESTONE: [2],
  BUILTIN: [3],
  CROWNSTONE_USB: [4],
  BUILTIN_ONE: [5, 8],
  CROWNSTONE_HUB: [7],
  SOCKET_F: [10],
}

/** The setting behind each ability, and behind each of its properties. */
export const ABILITIES = [
  { type: 'dimming', setting: 'dimmingAllowed', properties: { softOnSpeed: 'softOnSpeed' } },
  {
    type: 'switchcraft',
    setting: 'switchcraftEnabled',
    properties: { doubleTapSwitchcraft: 'switchcraftDoubleTapEnabled', defaultDimValue: 'defaultDimValue' },
  },
  { type: 'tapToToggle', setting: 'tapToToggleEnabled', properties: { rssiOffset: 'tapToToggleRssiOffset' } },
] as const

/** Our own file in a sphere's folder, which the cloud passes over. It has what the cloud has no fields for. */
export const EXTRAS = {
  name: 'crownstone-studio',
  format: 'crownstone-studio-cloud-extras',
  version: 1,
} as const
