/** Reads what arrives from the broker. Nothing that is in doubt is taken for a command. */
import { StudioError } from '../../../shared/api/errors.ts'
import { isObject } from '../../support/json.ts'
import type { JsonObject } from '../../support/json.ts'
import { quote } from '../../support/text.ts'

const MAX_REQUEST_LENGTH = 1024
const MAX_OBJECT_LENGTH = 8192
const MAX_TRANSACTION_LENGTH = 100
/** The stones count it in whole minutes, so 1 could end at once. The firmware takes no more than 60. */
const PRESENCE_MINUTES = { min: 2, max: 60 }

/** A level from 0 to 100, or `on`, which leaves the level to the stone's rules. */
export type Wish = number | 'on' | 'toggle'
export type Transaction = string | number | undefined

export interface PresenceRequest {
  /** Null for the site as a whole. */
  room: string | null
  floor: string | null
  present: boolean
  minutes: number
}

const STATES = new Map<unknown, Wish>([
  ['ON', 'on'],
  ['OFF', 0],
  ['TOGGLE', 'toggle'],
])
const SET_REMEDY = 'Send ON, OFF, TOGGLE, or JSON such as {"state":"ON","brightness":40}.'
const PRESENCE_REMEDY = 'Send JSON such as {"room":"Kitchen","present":true,"minutes":10}.'

function refuse(cause: string, remedy: string): never {
  throw new StudioError('INVALID_INPUT', cause, remedy)
}

/** Null for anything but a JSON object. */
export function objectIn(payload: string): JsonObject | null {
  if (payload.length > MAX_OBJECT_LENGTH) return null
  try {
    const value: unknown = JSON.parse(payload)
    return isObject(value) ? value : null
  } catch {
    return null
  }
}

/** What the sender wants back in the answer, also to a bad message. */
export function transactionIn(payload: string): Transaction {
  const transaction = objectIn(payload)?.transaction
  const isShortText = typeof transaction === 'string' && transaction.length <= MAX_TRANSACTION_LENGTH
  return isShortText || typeof transaction === 'number' ? transaction : undefined
}

function fieldsOf(payload: string, known: string[], remedy: string): JsonObject | null {
  if (payload.length > MAX_REQUEST_LENGTH)
    refuse(`The message is longer than ${MAX_REQUEST_LENGTH} characters.`, remedy)
  const fields = objectIn(payload)
  const unknown = Object.keys(fields ?? {}).find((name) => name !== 'transaction' && !known.includes(name))
  if (unknown !== undefined) refuse(`The message has the unknown field ${quote(unknown)}.`, remedy)
  return fields
}

const isWholeNumber = (value: unknown, min: number, max: number): value is number =>
  Number.isInteger(value) && (value as number) >= min && (value as number) <= max

/** `field` is the rest of a topic such as `set/brightness`, which takes a bare value. */
export function parseWish(payload: string, field?: string): Wish {
  // Older versions of Home Assistant send a transition to every light. The dimmer has its own pace.
  const object = fieldsOf(payload, ['state', 'brightness', 'transition'], SET_REMEDY)
  const text = payload.trim()
  if (field !== undefined && field !== 'state' && field !== 'brightness')
    refuse(`${quote(field)} cannot be set.`, 'Set state or brightness.')
  const bare: JsonObject =
    field === 'brightness' ? { brightness: /^\d+$/.test(text) ? Number(text) : text } : { state: text }
  const { state, brightness } = (field === undefined && object) || bare

  const wish = STATES.get(typeof state === 'string' ? state.toUpperCase() : null)
  if (wish === undefined && (state !== undefined || brightness === undefined))
    refuse('The message holds no state that a stone can take.', SET_REMEDY)
  if (brightness === undefined) return wish!
  if (!isWholeNumber(brightness, 0, 100))
    refuse('The brightness is no whole number from 0 to 100.', SET_REMEDY)
  if (wish === 'toggle' || (wish === 'on' && brightness === 0))
    refuse('The state and the brightness disagree.', SET_REMEDY)
  return wish === 0 ? 0 : brightness
}

export function parsePresence(payload: string): PresenceRequest {
  const fields = fieldsOf(payload, ['room', 'floor', 'present', 'minutes'], PRESENCE_REMEDY)
  const { room = null, floor = null, present, minutes = PRESENCE_MINUTES.max } = fields ?? {}
  const { min, max } = PRESENCE_MINUTES
  if (typeof present !== 'boolean') refuse('"present" is not true or false.', PRESENCE_REMEDY)
  if ((room !== null && typeof room !== 'string') || (floor !== null && typeof floor !== 'string'))
    refuse('The room or the floor is not a name.', PRESENCE_REMEDY)
  if (!isWholeNumber(minutes, min, max))
    refuse(`"minutes" is no whole number from ${min} to ${max}.`, PRESENCE_REMEDY)
  return { room, floor, present, minutes }
}
