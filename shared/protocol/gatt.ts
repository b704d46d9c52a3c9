/** UUIDs are lower case without dashes; those that Bluetooth assigns are four digits. */

const vendorUuid = (prefix: string): string => `${prefix}7d104805bfc17663a01c3bff`

/** 0xC002 and 0xC003 are older spellings of the same service data. */
export const SERVICE_DATA_UUIDS: readonly string[] = ['c001', 'c002', 'c003']

export const NORMAL_SERVICE = {
  uuid: vendorUuid('24f00000'),
  recovery: vendorUuid('24f00009'),
  control: vendorUuid('24f0000c'),
  result: vendorUuid('24f0000d'),
  sessionData: vendorUuid('24f0000e'),
  /** Since firmware 5.5. */
  plainSessionData: vendorUuid('24f0000f'),
} as const

export const SETUP_SERVICE = {
  uuid: vendorUuid('24f10000'),
  macAddress: vendorUuid('24f10002'),
  sessionKey: vendorUuid('24f10003'),
  control: vendorUuid('24f1000c'),
  result: vendorUuid('24f1000d'),
  sessionData: vendorUuid('24f1000e'),
  /** Since firmware 5.5. */
  plainSessionData: vendorUuid('24f1000f'),
} as const

export const DEVICE_INFORMATION = {
  uuid: '180a',
  firmwareRevision: '2a26',
  hardwareRevision: '2a27',
} as const

/** Nordic Secure DFU. The bootloader advertises this UUID and no service data, at the stone's own address. */
export const DFU_SERVICE = {
  uuid: 'fe59',
  controlPoint: '8ec90001f3154f609fb8838830daea50',
  packet: '8ec90002f3154f609fb8838830daea50',
} as const

/** The service of bootloaders before 2.0. */
export const LEGACY_DFU_SERVICE_UUID = '000015301212efde1523785feabcd123'

/** A stone drops a link after this long without a write. Reads do not count. */
export const WATCHDOG_MS = 20_000

export function normaliseUuid(uuid: string): string {
  const digits = uuid.toLowerCase().replaceAll('-', '')
  return /^0000([0-9a-f]{4})00001000800000805f9b34fb$/.exec(digits)?.[1] ?? digits
}
