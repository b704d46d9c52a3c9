/** From a decrypted control packet to its results (cs_CommandHandler.cpp), with the faults in between. */
import { allowsAccess } from '../../shared/protocol/access.ts'
import type { AccessLevel } from '../../shared/protocol/access.ts'
import { commandName, COMMANDS } from '../../shared/protocol/commands.ts'
import type { CommandName } from '../../shared/protocol/commands.ts'
import { MAX_PACKET_SIZE, PROTOCOL_VERSION, resultPacket } from '../../shared/protocol/control.ts'
import { rest, struct, u16, u8 } from '../../shared/protocol/layout.ts'
import { RESULT_CODES } from '../../shared/protocol/result-codes.ts'
import type { ResultName } from '../../shared/protocol/result-codes.ts'
import { HANDLERS } from './commands.ts'
import type { Fault } from './faults.ts'
import type { Firmware } from './firmware.ts'
import type { Answer } from './handlers.ts'
import { isAtLeast, releaseHas } from './releases.ts'
import { SOURCES } from './switch.ts'

const HEADER_SIZE = 5
const WAIT_LIMIT_MS = 10_000

/** Not `controlPacket`: the firmware believes the stated size, whatever follows it. */
const incoming = struct({ protocol: u8, commandType: u16, size: u16, body: rest })

export class CommandHandler {
  /** The command that has answered WAIT_FOR_SUCCESS, and the fault that will replace its final result. */
  private waiting: { since: number; fault?: Fault } | undefined

  constructor(private readonly firmware: Firmware) {}

  receive(packet: Uint8Array, level: AccessLevel): void {
    const { chip, timers } = this.firmware
    const { protocol, commandType, size, body } = incoming.decode(packet)
    const payload = new Uint8Array(Math.min(size, MAX_PACKET_SIZE - HEADER_SIZE))
    payload.set(body.subarray(0, payload.length))
    const name = commandName(commandType)

    const fault = name && chip.interfere(name, payload.slice())
    // A hook may have pulled the plug itself.
    if (!timers.active) return
    if (fault !== undefined && typeof fault !== 'object') return this.send(protocol, commandType, fault)
    if (fault?.when === 'before') return chip.strike(fault)

    const answer = this.run(protocol, name, payload, level)
    const [code, result] = typeof answer === 'string' ? [answer] : answer
    if (code === 'WAIT_FOR_SUCCESS') {
      this.waiting = { since: timers.now(), fault }
      if (fault?.when === 'during') this.strikeBetweenWrites(fault)
    } else if (fault) return chip.strike(fault)
    this.send(protocol, commandType, code, result)
  }

  /** The final result of a command that was waited for. It goes to whoever is connected now. */
  finish(name: CommandName, code: ResultName): void {
    const fault = this.waiting?.fault
    this.waiting = undefined
    if (!fault) this.send(PROTOCOL_VERSION, COMMANDS[name].type, code)
    else if (fault.when === 'after') this.firmware.chip.strike(fault)
  }

  private run(
    protocol: number,
    name: CommandName | undefined,
    payload: Uint8Array,
    level: AccessLevel,
  ): Answer {
    const { chip, timers } = this.firmware
    const isWaiting = this.waiting && timers.now() - this.waiting.since < WAIT_LIMIT_MS
    if (isWaiting && isAtLeast(chip.release, '5.7.0')) return 'BUSY'
    if (protocol !== PROTOCOL_VERSION) return 'PROTOCOL_UNSUPPORTED'
    // Access is checked first, and nobody has access to a command that does not exist.
    if (!name || !releaseHas(chip.release, COMMANDS[name])) return 'NO_ACCESS'
    if (!allowsAccess(COMMANDS[name].access, level)) return 'NO_ACCESS'
    return (
      HANDLERS[name]?.(this.firmware, payload, { level, source: SOURCES.connection }) ?? 'NOT_IMPLEMENTED'
    )
  }

  private strikeBetweenWrites(fault: Fault): void {
    const { chip, timers, setup } = this.firmware
    const moment = Math.floor((setup.writeTimeMs * chip.random.between(10, 99)) / 100)
    timers.after(moment, () => chip.strike(fault))
  }

  private send(
    protocol: number,
    commandType: number,
    code: ResultName | number,
    payload: Uint8Array = new Uint8Array(0),
  ): void {
    const resultCode = typeof code === 'number' ? code : RESULT_CODES[code]
    this.firmware.service?.answer(resultPacket.encode({ protocol, commandType, resultCode, payload }))
  }
}
