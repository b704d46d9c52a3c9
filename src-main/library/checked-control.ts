/** Any command or state, by its name or number, as a script gives it. */
import { hasCode, StudioError } from '../../shared/api/errors.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import type { Command, CommandName, CommandRequest, CommandResult } from '../../shared/protocol/commands.ts'
import { encodeControl } from '../../shared/protocol/control.ts'
import type { Layout } from '../../shared/protocol/layout.ts'
import { resultName } from '../../shared/protocol/result-codes.ts'
import { GET_MODES, SET_MODES, STATES } from '../../shared/protocol/states.ts'
import type { GetMode, SetMode, State, StateName, StateValue } from '../../shared/protocol/states.ts'
import { StoneControl } from '../stone/control.ts'
import { BYTES, isByteList, isObject, oneOf, readArgument, wholeNumber } from './arguments.ts'
import type { Bytes } from './arguments.ts'

export type CommandFields<Name extends CommandName> =
  CommandRequest<Name> extends void ? [] : [CommandRequest<Name>]

/** What a stone answered to a command that was given by its number. */
export interface RawResult {
  resultCode: number
  /** The code's name, such as SUCCESS. */
  result: string
  payload: Uint8Array
}

export function entryOf<Entry>(table: Record<string, Entry>, name: unknown, what: string): Entry {
  if (typeof name === 'string' && Object.hasOwn(table, name)) return table[name]!
  const remedy = `Give one of ${Object.keys(table).join(', ')}.`
  throw new StudioError('INVALID_INPUT', `There is no ${what} of that name.`, remedy)
}

/** A layout would write text in the place of bytes as zeros, and in the place of a float as NaN. */
function isSameKind(given: unknown, readBack: unknown): boolean {
  if (readBack instanceof Uint8Array) return isByteList(given)
  if (typeof readBack === 'boolean') return [true, false, 0, 1, undefined].includes(given as boolean)
  if (!isObject(readBack)) return readBack === undefined || typeof given === typeof readBack
  return Object.entries(readBack).every(([name, part]) => isSameKind(Object(given)[name], part))
}

/** Throws INVALID_INPUT for whatever is not a value of the layout. */
export function checkValue(layout: Layout<unknown>, value: unknown, what: string): void {
  let remedy = "The package's types list what it takes."
  try {
    if (isSameKind(value, layout.decode(layout.encode(value)))) return
  } catch (error) {
    if (hasCode(error, 'INVALID_INPUT')) remedy = error.remedy
  }
  throw new StudioError('INVALID_INPUT', `A value for ${what} is missing or not valid.`, remedy)
}

export function checkState(name: unknown, value: unknown): void {
  checkValue(entryOf<State>(STATES, name, 'state').layout, value, `the state ${String(name)}`)
}

/** By name it throws unless the stone reports success. By number it resolves with any answer. */
export async function sendCommand(stone: StoneControl, command: unknown, value: unknown): Promise<unknown> {
  if (typeof command !== 'number') {
    checkValue(
      entryOf<Command>(COMMANDS, command, 'command').request,
      value,
      `the command ${String(command)}`,
    )
    return stone.send(command as CommandName, value as never)
  }
  const commandType = readArgument('send', 'the command', wholeNumber(0, 0xffff), command)
  const bytes = readArgument('send', 'the payload', BYTES, value ?? [])
  // This refuses what is too long for a stone.
  encodeControl(commandType, bytes)
  const { resultCode, payload } = await stone.exchange(commandType, bytes)
  return { resultCode, result: resultName(resultCode), payload: Uint8Array.from(payload) } satisfies RawResult
}

const STATE_ID = wholeNumber(0, 0xffff)

/** `uart.control`: a stone's commands and states, with their names and values checked. */
export class CheckedControl extends StoneControl {
  constructor(private readonly stone: StoneControl) {
    super(stone.exchange, stone.clock)
  }

  override send<Name extends CommandName>(
    name: Name,
    ...fields: CommandFields<Name>
  ): Promise<CommandResult<Name>>
  override send(commandType: number, payload?: Bytes): Promise<RawResult>
  override send(command: unknown, value?: unknown): Promise<unknown> {
    return sendCommand(this.stone, command, value)
  }

  override async getState<Name extends StateName>(
    name: Name,
    mode: GetMode = 'current',
    id = 0,
  ): Promise<StateValue<Name>> {
    entryOf(STATES, name, 'state')
    readArgument('getState', 'mode', oneOf(Object.keys(GET_MODES)), mode)
    return this.stone.getState(name, mode, readArgument('getState', 'id', STATE_ID, id))
  }

  override async setState<Name extends StateName>(
    name: Name,
    value: StateValue<Name>,
    mode: SetMode = 'stored',
    id = 0,
  ): Promise<void> {
    checkState(name, value)
    readArgument('setState', 'mode', oneOf(Object.keys(SET_MODES)), mode)
    await this.stone.setState(name, value, mode, readArgument('setState', 'id', STATE_ID, id))
  }
}
