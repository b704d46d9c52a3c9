import { StudioError } from '../../shared/api/errors.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import type { Command, CommandName, CommandRequest, CommandResult } from '../../shared/protocol/commands.ts'
import { PROTOCOL_VERSION } from '../../shared/protocol/control.ts'
import type { ResultPacket } from '../../shared/protocol/control.ts'
import type { RawCommand } from '../../shared/protocol/raw-commands.ts'
import { isSuccess, RESULT_CODES, resultName } from '../../shared/protocol/result-codes.ts'
import { GET_MODES, SET_MODES, STATES } from '../../shared/protocol/states.ts'
import type { GetMode, SetMode, State, StateName, StateValue } from '../../shared/protocol/states.ts'
import { sleep } from '../support/clock.ts'
import type { Clock } from '../support/clock.ts'
import { Limiter } from '../support/limiter.ts'
import { refuseBrokenPair, refuseFatalCommand } from './fatal-writes.ts'

/** BUSY means that nothing was done, so asking again is safe. */
const BUSY_DELAYS_MS = [250, 750, 1500]

/** Carries one command to a stone, and brings back its final result. */
export type Exchange = (commandType: number, payload: Uint8Array) => Promise<ResultPacket>

const REMEDIES: Record<number, string> = {
  [RESULT_CODES.BUSY]: 'Try again in a minute.',
  [RESULT_CODES.NO_ACCESS]: 'It needs a key of a higher level, or a newer firmware.',
  [RESULT_CODES.WRONG_PARAMETER]: 'Check the values.',
  [RESULT_CODES.NOT_AVAILABLE]: 'The stone cannot do that in its present mode, or lacks the hardware.',
  [RESULT_CODES.NOT_IMPLEMENTED]: 'This firmware does not support it.',
}

/** A result other than success. */
export class Refusal extends StudioError {
  constructor(
    command: string,
    readonly resultCode: number,
  ) {
    super(
      resultCode === RESULT_CODES.BUSY ? 'STONE_BUSY' : 'RESULT_NOT_SUCCESS',
      `The stone answered ${command} with ${resultName(resultCode)}.`,
      REMEDIES[resultCode] ?? 'Restart the stone and try again.',
    )
  }
}

export function isRefusal(error: unknown, ...resultCodes: number[]): error is Refusal {
  return error instanceof Refusal && resultCodes.includes(error.resultCode)
}

/** Typed commands and states of one stone, whatever carries them. */
export class StoneControl {
  /**
   * Of two settings that limit each other, one is written at a time, so that neither is checked against a stale
   * value.
   */
  private readonly pairTurn = new Limiter()

  /** `protocol` tells whose settings the stone has: 5 for firmware 3 and later, 0 for firmware 0.4. */
  constructor(
    private readonly carry: Exchange,
    readonly clock: Clock,
    private readonly protocol: () => number = () => PROTOCOL_VERSION,
  ) {}

  readonly exchange: Exchange = (commandType, payload) =>
    this.unlessFatal({ commandType, payload }, () => this.carry(commandType, payload))

  /** Every command passes here, so this is where a value that would stop a stone is refused. */
  async unlessFatal<T>(command: RawCommand, send: () => Promise<T>): Promise<T> {
    const halfOfPair = refuseFatalCommand(command, this.protocol())
    if (!halfOfPair) return send()
    return this.pairTurn.run(async () => {
      await refuseBrokenPair(halfOfPair, (name, mode) => this.getState(name, mode))
      return send()
    })
  }

  /** The same stone, with something such as the audit log around each command that is sent. */
  wrapped(wrap: (exchange: Exchange) => Exchange): StoneControl {
    return new StoneControl(wrap(this.carry), this.clock, this.protocol)
  }

  async send<Name extends CommandName>(
    name: Name,
    ...[request]: CommandRequest<Name> extends void ? [] : [CommandRequest<Name>]
  ): Promise<CommandResult<Name>> {
    const command: Command = COMMANDS[name]
    const payload = command.request.encode(request)
    let result = await this.exchange(command.type, payload)
    for (const delay of BUSY_DELAYS_MS) {
      if (result.resultCode !== RESULT_CODES.BUSY) break
      await sleep(this.clock, delay)
      result = await this.exchange(command.type, payload)
    }
    if (!isSuccess(result.resultCode)) throw new Refusal(name, result.resultCode)
    return command.result.decode(result.payload) as CommandResult<Name>
  }

  async getState<Name extends StateName>(
    name: Name,
    mode: GetMode = 'current',
    id = 0,
  ): Promise<StateValue<Name>> {
    const { type, layout }: State = STATES[name]
    const answer = await this.send('getState', { stateType: type, id, persistenceMode: GET_MODES[mode] })
    if (answer.stateType !== type) {
      throw new StudioError(
        'PROTOCOL_NOT_SUPPORTED',
        `Asked for state ${type}, the stone answered with state ${answer.stateType}.`,
        'Restart the stone and try again.',
      )
    }
    return layout.decode(answer.value) as StateValue<Name>
  }

  async setState<Name extends StateName>(
    name: Name,
    value: StateValue<Name>,
    mode: SetMode = 'stored',
    id = 0,
  ): Promise<void> {
    const { type, layout }: State = STATES[name]
    await this.send('setState', {
      stateType: type,
      id,
      persistenceMode: SET_MODES[mode],
      value: layout.encode(value),
    })
  }
}
