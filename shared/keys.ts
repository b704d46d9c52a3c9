/** A site's keys, named as in the Python library's key file. The values never leave the main process. */
export const KEY_NAMES = [
  'admin',
  'member',
  'basic',
  'serviceDataKey',
  'localizationKey',
  'meshApplicationKey',
  'meshNetworkKey',
] as const
export type KeyName = (typeof KEY_NAMES)[number]
