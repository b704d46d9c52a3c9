import { concatBytes, sameBytes } from '../../../shared/bytes.ts'
import type { CommandName } from '../../../shared/protocol/commands.ts'
import { u16 } from '../../../shared/protocol/layout.ts'
import { V3_SERVICES } from '../../../shared/protocol/legacy/gatt.ts'
import {
  encodeStream,
  FIRST_STATE_TYPE,
  OP_CODES,
  streamPacket,
} from '../../../shared/protocol/legacy/stream-packet.ts'
import * as v3 from '../../../shared/protocol/legacy/v3-v4.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import { STATES } from '../../../shared/protocol/states.ts'
import type { StateName } from '../../../shared/protocol/states.ts'
import type { KnownKeys } from '../../crypto/keys.ts'
import type { Link } from '../../radio/radio.ts'
import { Refusal } from '../../stone/control.ts'
import { sleep } from '../../support/clock.ts'
import type { Clock } from '../../support/clock.ts'
import { pollFor, SETTLE_MS } from './connection.ts'
import { EncryptedConnection, openNonceSession } from './encrypted-connection.ts'
import type { Result } from './encrypted-connection.ts'
import { refusal } from './translation.ts'
import type { Handlers } from './translation.ts'

type V3CommandName = keyof typeof v3.V3_COMMANDS

/** Null for a packet that is no result. Only its header is looked at then: the rest may be cut off. */
function resultIn(packet: Uint8Array): Result | null {
  if (packet[1] !== OP_CODES.result) return null
  const { type, payload } = streamPacket.decode(packet)
  const code = u16.decode(payload)
  const resultCode = code === v3.V3_UNSPECIFIED ? RESULT_CODES.UNSPECIFIED : code
  return { commandType: type, resultCode, payload: new Uint8Array(0) }
}

/**
 * Firmware 3 answers only a setup and a factory reset. For any other command SUCCESS means that it was
 * delivered; settings are read back. Settings and states have their own characteristics, in normal mode only.
 */
export class V3Connection extends EncryptedConnection {
  readonly generation = '3.x'

  static async open(link: Link, keys: KnownKeys, clock: Clock): Promise<V3Connection> {
    const connection = new V3Connection(link, await openNonceSession(link, keys), clock)
    await connection.listenTo(V3_SERVICES[connection.mode].control, resultIn)
    return connection
  }

  protected handlers(): Handlers {
    return {
      ...this.handlersFor(Object.keys(v3.V3_COMMANDS) as V3CommandName[], {
        has: (name) => v3.hasState('3.x', name),
        get: (name) => this.access(name, OP_CODES.read),
        set: (name, value) => this.setState(name, value),
      }),
      allowDimming: (_, payload) => this.setState('dimmingAllowed', payload),
      lockSwitch: (_, payload) => this.setState('switchLocked', payload),
    }
  }

  protected frame(name: CommandName, payload: Uint8Array): Uint8Array {
    return encodeStream(v3.V3_COMMANDS[name as V3CommandName], 0, payload)
  }

  protected async command(name: CommandName, payload: Uint8Array): Promise<void> {
    const type = v3.V3_COMMANDS[name as V3CommandName]
    const packet = this.frame(name, payload)
    if (!v3.V3_ANSWERED.includes(type)) return this.deliver(packet)
    const { resultCode } = await this.request(V3_SERVICES[this.mode].control, name, type, packet)
    if (resultCode !== RESULT_CODES.SUCCESS) throw new Refusal(name, resultCode)
  }

  private async deliver(packet: Uint8Array): Promise<void> {
    await this.write(V3_SERVICES[this.mode].control, packet)
    await sleep(this.clock, SETTLE_MS)
  }

  private async setState(name: StateName, value: Uint8Array): Promise<void> {
    // The command that switches the mesh on crashes the firmware, whether or not the mesh is running.
    const type = name === 'meshEnabled' ? undefined : v3.V3_SETTING_COMMANDS[name]
    if (type === undefined) return void (await this.access(name, OP_CODES.write, value))
    if (this.mode === 'setup') throw refusal(name, 'NOT_AVAILABLE')
    // The scanner's command also takes a delay.
    await this.deliver(
      encodeStream(type, 0, name === 'scannerEnabled' ? concatBytes([value, u16.encode(0)]) : value),
    )
    // It does not lock a switch that may dim, and does not say so.
    if (!sameBytes(await this.access(name, OP_CODES.read), value)) throw refusal(name, 'NOT_AVAILABLE')
  }

  /** Reads the answer instead of subscribing to it: a notification overwrites the start of the value. */
  private async access(name: StateName, opCode: number, value?: Uint8Array): Promise<Uint8Array> {
    if (this.mode === 'setup') throw refusal(name, 'NOT_AVAILABLE')
    const { type } = STATES[name]
    const { normal } = V3_SERVICES
    const [control, source, level] =
      type < FIRST_STATE_TYPE
        ? ([normal.configControl, normal.configRead, 'admin'] as const)
        : ([normal.stateControl, normal.stateRead, 'member'] as const)
    // It answers under this key whichever was used to ask, and hangs up on a lower one.
    if (!this.session.keys[level]) throw refusal(name, 'NO_ACCESS')

    await this.write(control, encodeStream(type, opCode, value))
    return pollFor({ link: this.link, clock: this.clock }, name, async () => {
      const result = resultIn(this.decrypt(await this.link.read(control)))
      if (result?.commandType === type) {
        if (result.resultCode !== RESULT_CODES.SUCCESS) throw new Refusal(name, result.resultCode)
        if (opCode === OP_CODES.write) return result.payload
      }
      if (opCode === OP_CODES.write) return null
      const answer = streamPacket.decode(this.decrypt(await this.link.read(source)))
      const isAnswer = answer.type === type && answer.opCode === OP_CODES.read && answer.payload.length > 0
      return isAnswer ? answer.payload : null
    })
  }
}
