interface DeviceType {
  name: string
  /** Whether it has a relay and a dimmer. */
  switches: boolean
}

/** cs_DeviceTypes.h. The Plug One advertises 6 up to firmware 5.6.4 and 9 after. */
const DEVICE_TYPES: Record<number, DeviceType> = {
  1: { name: 'Plug', switches: true },
  2: { name: 'Guidestone', switches: false },
  3: { name: 'Built-in', switches: true },
  4: { name: 'USB dongle', switches: false },
  5: { name: 'Built-in One', switches: true },
  6: { name: 'Plug One', switches: true },
  7: { name: 'Hub', switches: false },
  8: { name: 'Built-in Two', switches: true },
  9: { name: 'Plug One', switches: true },
  10: { name: 'Outlet', switches: true },
}

/** An unknown type is taken to switch mains, the safer guess. */
export function describeDeviceType(deviceType: number): DeviceType {
  return DEVICE_TYPES[deviceType] ?? { name: `Type ${deviceType}`, switches: true }
}
