import { InvalidArgumentError } from 'commander'
import { PLAN_FIELDS } from '../../../shared/api/plan.ts'
import type { ColumnChoices } from '../../../shared/api/plan.ts'

export interface GlobalOptions {
  workspace?: string
  radio: string
  adapter?: string
  port?: string
  json?: boolean
  /** `--site` was left out of a command that can do without. It gets the only site if the stone wants keys. */
  siteIfNeeded?: boolean
}

export const CLOUD_PASSWORD_VARIABLE = 'CROWNSTONE_STUDIO_CLOUD_PASSWORD'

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

/** `room=` reads no room. */
export function columnChoice(text: string, earlier: ColumnChoices = {}): ColumnChoices {
  const [, name = '', column] = /^(\w+)=(.*)$/.exec(text) ?? []
  const field = PLAN_FIELDS.find((one) => one === name.toLowerCase())
  if (field) return { ...earlier, [field]: column || null }
  throw new InvalidArgumentError(`Give it as name=B. The fields are ${PLAN_FIELDS.join(', ')}.`)
}

export function fraction(text: string): number {
  if (text.trim() !== '' && Number(text) >= 0 && Number(text) <= 1) return Number(text)
  throw new InvalidArgumentError('Give a number from 0 to 1.')
}

export const HAND_BACK = [
  '--hand-back',
  'a stone that gets rules follows them at once, instead of --leave',
] as const
