/** Wording that the app and the terminal share. */
import type { StoneErrorName } from './protocol/fields.ts'

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`
}

export function formatDuration(seconds: number): string {
  if (seconds < 90) return `${Math.round(seconds)} s`
  if (seconds < 90 * 60) return `${Math.round(seconds / 60)} min`
  if (seconds < 48 * 3600) return `${Math.round(seconds / 3600)} h`
  return `${Math.round(seconds / 86_400)} days`
}

export const STONE_ERROR_LABELS: Record<StoneErrorName, string> = {
  overcurrent: 'Overcurrent',
  overcurrentDimmer: 'Dimmer overcurrent',
  chipTemperature: 'Chip too hot',
  dimmerTemperature: 'Dimmer too hot',
  dimmerOnFailure: 'Dimmer stuck on',
  dimmerOffFailure: 'Dimmer stuck off',
}
