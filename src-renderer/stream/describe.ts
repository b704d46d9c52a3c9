import type { Trust } from '../../shared/api/stream.ts'

export const TRUST: Record<Trust, { label: string; tone: string }> = {
  validated: { label: 'Validated', tone: 'success' },
  unvalidated: { label: 'Not validated', tone: 'neutral' },
  foreign: { label: 'Foreign', tone: 'warning' },
  undecryptable: { label: 'Undecryptable', tone: 'danger' },
  plain: { label: 'Unencrypted', tone: 'info' },
}

const timeOfDay = new Intl.DateTimeFormat('en-GB', {
  hour: '2-digit',
  minute: '2-digit',
  second: '2-digit',
  fractionalSecondDigits: 3,
})

export const formatTime = (at: number): string => timeOfDay.format(at)

export const formatMoment = (at: number): string =>
  new Date(at).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' })

/** As a player shows it: 1:05, or 2:01:05. */
export function formatElapsed(milliseconds: number): string {
  const seconds = Math.floor(milliseconds / 1000)
  const two = (value: number): string => String(value % 60).padStart(2, '0')
  const minutes = Math.floor(seconds / 60)
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes)}`}:${two(seconds)}`
}

export const fileNameOf = (path: string): string => path.split(/[\\/]/).at(-1)!
