import { StudioError } from '../../../shared/api/errors.ts'
import { COMMANDS } from '../../../shared/protocol/commands.ts'
import type { CommandName } from '../../../shared/protocol/commands.ts'
import { SWITCH_VALUES } from '../../../shared/protocol/fields.ts'
import { V4_SERVICES } from '../../../shared/protocol/legacy/gatt.ts'
import * as v4 from '../../../shared/protocol/legacy/v3-v4.ts'
import { isSuccess } from '../../../shared/protocol/result-codes.ts'
import { STATES } from '../../../shared/protocol/states.ts'
import type { StateName } from '../../../shared/protocol/states.ts'
import type { KnownKeys } from '../../crypto/keys.ts'
import type { Link } from '../../radio/radio.ts'
import { Refusal } from '../../stone/control.ts'
import type { Clock } from '../../support/clock.ts'
import { EncryptedConnection, openNonceSession } from './encrypted-connection.ts'
import type { Handlers } from './translation.ts'

/** Firmware 4 is protocol 5 without the protocol byte, the persistence modes and the later commands. */
export class V4Connection extends EncryptedConnection {
  readonly generation = '4.x'

  static async open(link: Link, keys: KnownKeys, clock: Clock): Promise<V4Connection> {
    const connection = new V4Connection(link, await openNonceSession(link, keys), clock)
    await connection.listenTo(V4_SERVICES[connection.mode].result, (packet) =>
      v4.v4ResultPacket.decode(packet),
    )
    return connection
  }

  protected handlers(): Handlers {
    const handlers = this.handlersFor(v4.V4_COMMANDS, {
      has: (name) => v4.hasState('4.x', name),
      get: (name) => this.state('getState', name, new Uint8Array(0)),
      set: async (name, value) => void (await this.state('setState', name, value)),
    })
    return {
      ...handlers,
      // It has behaviours, so it knows by itself how bright "on" is.
      switch: (request, payload) =>
        request.value === SWITCH_VALUES.smartOn
          ? this.command('switch', payload)
          : handlers.switch!(request, payload),
    }
  }

  protected frame(name: CommandName, payload: Uint8Array): Uint8Array {
    return v4.v4ControlPacket.encode({ commandType: COMMANDS[name].type, payload })
  }

  protected async command(name: CommandName, payload: Uint8Array): Promise<Uint8Array> {
    const { control } = V4_SERVICES[this.mode]
    const result = await this.request(control, name, COMMANDS[name].type, this.frame(name, payload))
    if (!isSuccess(result.resultCode)) throw new Refusal(name, result.resultCode)
    return result.payload
  }

  private async state(
    command: 'getState' | 'setState',
    name: StateName,
    value: Uint8Array,
  ): Promise<Uint8Array> {
    const request = { stateType: STATES[name].type, id: 0, value }
    const answer = v4.v4StatePacket.decode(await this.command(command, v4.v4StatePacket.encode(request)))
    if (answer.stateType === request.stateType) return answer.value
    const cause = `Asked for ${name}, the stone answered with state ${answer.stateType}.`
    throw new StudioError('PROTOCOL_NOT_SUPPORTED', cause, 'Restart the stone and try again.')
  }
}
