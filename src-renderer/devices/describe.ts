import type { NamedDevice } from '../../shared/api/devices.ts'
import { describeDeviceType } from '../../shared/protocol/device-types.ts'

export const GROUPS = {
  site: { label: 'This site', tone: 'success' },
  new: { label: 'New', tone: 'info' },
  other: { label: 'Other keys', tone: 'neutral' },
  checking: { label: 'Not validated', tone: 'neutral' },
  dfu: { label: 'DFU mode', tone: 'warning' },
  open: { label: 'Unencrypted', tone: 'warning' },
  old: { label: 'Unknown format', tone: 'warning' },
} as const

export function groupOf({ mode, validated, name, unencrypted }: NamedDevice): keyof typeof GROUPS {
  if (mode === 'setup') return 'new'
  if (mode === 'dfu') return 'dfu'
  if (mode === 'unknown') return 'old'
  if (unencrypted) return 'open'
  return validated ? 'site' : name === null ? 'other' : 'checking'
}

export function typeNameOf({ deviceType }: NamedDevice): string {
  return deviceType === null ? 'Stone' : describeDeviceType(deviceType).name
}

export function titleOf(device: NamedDevice): string {
  return device.name ?? (device.via === 'mesh' ? `Stone ${device.stoneId}` : typeNameOf(device))
}

/** Tells apart the stones that have no name yet. */
export function labelOf(device: NamedDevice): string {
  if (device.via === 'mesh') return titleOf(device)
  return device.name ?? `${typeNameOf(device)} ${device.mac ?? device.id}`
}

/** 0 to 100, or null when unknown or the device has no switch. */
export function intensityOf({ state, deviceType, via }: NamedDevice): number | null {
  // The mesh does not carry a stone's type.
  const switches = deviceType === null ? via === 'mesh' : describeDeviceType(deviceType).switches
  if (state?.relay === undefined || !switches) return null
  return state.relay ? 100 : (state.dimmer ?? 0)
}

export const isLocked = ({ state }: NamedDevice): boolean => state?.flags?.switchLocked ?? false

export function describeIntensity(intensity: number): string {
  return intensity === 100 ? 'On' : intensity ? `${intensity}%` : 'Off'
}

/** A power in `W` or an energy in `Wh`, in thousands when it is large. */
export function formatAmount(value: number | undefined, unit: 'W' | 'Wh'): string {
  if (value === undefined) return '–'
  if (Math.abs(value) >= 999.5) return `${(value / 1000).toFixed(2)} k${unit}`
  return `${value.toFixed(unit === 'W' && Math.abs(value) < 100 ? 1 : 0)} ${unit}`
}
