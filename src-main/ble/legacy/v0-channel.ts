/** One request to firmware 0.4 and its answer (cs_CrownstoneService.cpp). The caller takes turns. */
import { StudioError } from '../../../shared/api/errors.ts'
import { V0_SERVICES } from '../../../shared/protocol/legacy/gatt.ts'
import type { ControlPoints } from '../../../shared/protocol/legacy/gatt.ts'
import {
  encodeStream,
  FIRST_STATE_TYPE,
  OP_CODES,
  streamPacket,
} from '../../../shared/protocol/legacy/stream-packet.ts'
import {
  describeV0ReturnCode,
  V0_COMMANDS,
  V0_STATES,
  v0ReturnCode,
} from '../../../shared/protocol/legacy/v0-commands.ts'
import type {
  V0Command,
  V0CommandName,
  V0Request,
  V0StateName,
  V0StateValue,
} from '../../../shared/protocol/legacy/v0-commands.ts'
import { encodeV0Config, V0_CONFIG } from '../../../shared/protocol/legacy/v0-config.ts'
import type { V0ConfigName, V0ConfigValue } from '../../../shared/protocol/legacy/v0-config.ts'
import { V0_WRITES } from '../../../shared/protocol/legacy/v0-writes.ts'
import type { V0Write } from '../../../shared/protocol/legacy/v0-writes.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import type { Link } from '../../radio/radio.ts'
import { Refusal } from '../../stone/control.ts'
import type { Exchange } from '../../stone/control.ts'
import type { Clock } from '../../support/clock.ts'
import { hasCharacteristic } from '../handshake.ts'
import { pollFor } from './connection.ts'
import { refusal } from './translation.ts'

/** A return code other than success. Its `resultCode` is the nearest that protocol 5 has. */
export class V0Refusal extends Refusal {
  constructor(
    what: string,
    readonly returnCode: number,
  ) {
    const { name, result } = describeV0ReturnCode(returnCode)
    super(what, RESULT_CODES[result])
    this.message = `The stone answered ${what} with ${name}.`
  }
}

/** What a command takes after its name. */
export type V0Arguments<Name extends V0CommandName> = V0Request<Name> extends void ? [] : [V0Request<Name>]

export class V0Channel {
  /** Put around every write that changes the stone. */
  wrap: (exchange: Exchange) => Exchange = (exchange) => exchange
  private readonly points: ControlPoints

  constructor(
    readonly link: Link,
    readonly mode: 'setup' | 'normal',
    readonly clock: Clock,
  ) {
    this.points = V0_SERVICES[mode]
  }

  /** Builds differ in the characteristics that they have, and setup mode has few. */
  present(uuid: string, what: string): string {
    if (hasCharacteristic(this.link, uuid)) return uuid
    throw refusal(what, this.mode === 'setup' ? 'NOT_AVAILABLE' : 'NOT_IMPLEMENTED')
  }

  async command<Name extends V0CommandName>(name: Name, ...[request]: V0Arguments<Name>): Promise<void> {
    const { type, request: layout }: V0Command = V0_COMMANDS[name]
    await this.rawCommand(type, layout.encode(request), name)
  }

  rawCommand(type: number, payload: Uint8Array, what = `command ${type}`): Promise<void> {
    return this.submit('command', this.points.control, what, encodeStream(type, 0, payload))
  }

  async readConfig<Name extends V0ConfigName>(name: Name): Promise<V0ConfigValue<Name>> {
    const { type, layout, secret } = V0_CONFIG[name]
    if (secret) throw refusal(name, 'NO_ACCESS')
    const value = await this.select(
      this.points.configControl,
      this.points.configRead,
      name,
      encodeStream(type),
    )
    return layout.decode(value) as V0ConfigValue<Name>
  }

  async writeConfig<Name extends V0ConfigName>(name: Name, value: V0ConfigValue<Name>): Promise<void> {
    const packet = encodeStream(V0_CONFIG[name].type, OP_CODES.write, encodeV0Config(name, value))
    await this.submit('config', this.points.configControl, name, packet)
  }

  /** With `notify`, it also turns the state's notifications on or off. */
  async readState<Name extends V0StateName>(name: Name, notify?: boolean): Promise<V0StateValue<Name>> {
    const { type, layout } = V0_STATES[name]
    const request =
      notify === undefined
        ? encodeStream(type)
        : encodeStream(type, OP_CODES.notify, Uint8Array.of(Number(notify)))
    const { stateControl, stateRead } = V0_SERVICES.normal
    return layout.decode(await this.select(stateControl, stateRead, name, request)) as V0StateValue<Name>
  }

  /** Writes a packet and reads its return code: control characteristics never notify. */
  submit(kind: V0Write, control: string, what: string, packet: Uint8Array): Promise<void> {
    return this.change(kind, packet, () => this.writeAndCheck(control, what, packet))
  }

  /** For a characteristic that gives no return code, so success only means that it was delivered. */
  deliver(kind: V0Write, uuid: string, packet: Uint8Array): Promise<void> {
    return this.change(kind, packet, async () => this.link.write(this.present(uuid, kind), packet))
  }

  private async change(kind: V0Write, packet: Uint8Array, write: () => Promise<void>): Promise<void> {
    let refused: Refusal | undefined
    const exchange: Exchange = async (commandType) => {
      await write().catch((error: unknown) => {
        if (!(error instanceof Refusal)) throw error
        refused = error
      })
      const resultCode = refused?.resultCode ?? RESULT_CODES.SUCCESS
      return { protocol: 0, commandType, resultCode, payload: new Uint8Array(0) }
    }
    await this.wrap(exchange)(V0_WRITES[kind], packet)
    if (refused) throw refused
  }

  private async writeAndCheck(control: string, what: string, packet: Uint8Array): Promise<void> {
    await this.link.write(this.present(control, what), packet)
    const code = await pollFor(this, what, () => this.returnCode(control))
    if (isNotificationHeader(code)) {
      const cause = `A state notification overwrote the answer to ${what}, which may have been carried out.`
      throw new StudioError('NOTIFICATION_INCOMPLETE', cause, 'Check the stone, and try again if need be.')
    }
    if (code !== 0) throw new V0Refusal(what, code)
  }

  /** A read that succeeds leaves no return code, only the value on another characteristic. */
  private async select(
    control: string,
    source: string,
    what: string,
    request: Uint8Array,
  ): Promise<Uint8Array> {
    await this.link.write(this.present(control, what), request)
    return pollFor(this, what, async () => {
      const code = await this.returnCode(control)
      if (code !== null && !isNotificationHeader(code)) throw new V0Refusal(what, code)
      const value = await this.link.read(source)
      if (value[1] === OP_CODES.notify) {
        // Asking again is harmless, and the answer may be gone.
        await this.link.write(control, request)
        return null
      }
      const { type, payload } = streamPacket.decode(value)
      return type === request[0] && payload.length > 0 ? payload : null
    })
  }

  /** Until there is a return code, the characteristic has the length of the request. */
  private async returnCode(control: string): Promise<number | null> {
    const value = await this.link.read(control)
    return value.length === v0ReturnCode.size ? v0ReturnCode.decode(value) : null
  }
}

/** Requests, answers and notifications share one buffer, so a notification can land on a return code. */
function isNotificationHeader(code: number): boolean {
  return code >> 8 === OP_CODES.notify && (code & 0xff) >= FIRST_STATE_TYPE
}
