import { InvalidArgumentError } from 'commander'

export interface GlobalOptions {
  workspace?: string
  radio: string
  adapter?: string
  port?: string
  json?: boolean
  /** `--site` was left out of a command that can do without. It gets the only site if the stone wants keys. */
  siteIfNeeded?: boolean
}

export const ALLOW_UNENCRYPTED = [
  '--allow-unencrypted',
  "accept that anyone nearby can read the site's keys from a stone of firmware 0.4",
] as const

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text)
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`)
  }
}

export const tcpPort = wholeNumber(0, 65_535)

const MAX_SECONDS = 7 * 86_400

export function seconds(text: string): number {
  if (Number(text) > 0 && Number(text) <= MAX_SECONDS) return Number(text)
  throw new InvalidArgumentError(`Give a number of seconds above 0 and up to ${MAX_SECONDS}.`)
}

export function fraction(text: string): number {
  if (text.trim() !== '' && Number(text) >= 0 && Number(text) <= 1) return Number(text)
  throw new InvalidArgumentError('Give a number from 0 to 1.')
}
