/** From a decrypted control packet to its results (cs_CommandHandler.cpp), with the faults in between. */
import { allowsAccess } from '../../shared/protocol/access.ts'
import type { AccessLevel } from '../../shared/protocol/access.ts'
import { commandName, COMMANDS } from '../../shared/protocol/commands.ts'
import type { CommandName } from '../../shared/protocol/commands.ts'
import { MAX_PACKET_SIZE, PROTOCOL_VERSION, resultPacket } from '../../shared/protocol/control.ts'
import { rest, struct, u16, u8 } from '../../shared/protocol/layout.ts'
import { isSuccess, RESULT_CODES } from '../../shared/protocol/result-codes.ts'
import type { ResultName } from '../../shared/protocol/result-codes.ts'
import { HANDLERS } from './commands.ts'
import type { Fault } from './faults.ts'
import type { Firmware } from './firmware.ts'
import { splitAnswer } from './handlers.ts'
import type { Answer, Caller } from './handlers.ts'
import { isAtLeast, releaseHas } from './releases.ts'
import { SOURCES } from './switch.ts'
import { log } from './dongle/logs.ts'

const HEADER_SIZE = 5
const WAIT_LIMIT_MS = 10_000

/** The firmware checks the size of these before it looks who handles them (cs_EventDispatcher.cpp). */
const SIZE_CHECKED_FIRST: readonly CommandName[] = [
  'setIbeaconConfigId',
  'resetMeshTopology',
  'getBehaviourIndices',
  'getBehaviourDebug',
  'registerTrackedDevice',
  'trackedDeviceHeartbeat',
  'getPresence',
  'getAdcRestarts',
  'getSwitchHistory',
  'getPowerSamples',
  'getSchedulerMinFree',
  'getResetReason',
  'getAdcChannelSwaps',
  'getRamStatistics',
  'getMicroappInfo',
  'validateMicroapp',
  'removeMicroapp',
  'enableMicroapp',
  'disableMicroapp',
  'cleanFlash',
  'removeFilter',
  'commitFilters',
  'getFilterSummaries',
]

/** Not `controlPacket`: the firmware believes the stated size, whatever follows it. */
const incoming = struct({ protocol: u8, commandType: u16, size: u16, body: rest })

export interface Result {
  commandType: number
  resultCode: number
  payload: Uint8Array
}
type Reply = (result: Result, protocol: number) => void

function resultOf(
  commandType: number,
  code: ResultName | number,
  payload: Uint8Array = new Uint8Array(0),
): Result {
  return { commandType, resultCode: typeof code === 'number' ? code : RESULT_CODES[code], payload }
}

export class CommandHandler {
  /** The command that has answered WAIT_FOR_SUCCESS, and the fault that will replace its final result. */
  private waiting: { commandType: number; since: number; reply: Reply; fault?: Fault } | undefined

  constructor(private readonly firmware: Firmware) {}

  /** A result over Bluetooth goes to whoever is connected by then. */
  receiveOverBluetooth(packet: Uint8Array, level: AccessLevel): void {
    this.receive(packet, { level, source: SOURCES.connection }, (result, protocol) =>
      this.firmware.service?.answer?.(resultPacket.encode({ protocol, ...result })),
    )
  }

  receive(packet: Uint8Array, caller: Caller, reply: Reply): void {
    const { chip, timers } = this.firmware
    const { protocol, commandType, size, body } = incoming.decode(packet)
    const payload = new Uint8Array(Math.min(size, MAX_PACKET_SIZE - HEADER_SIZE))
    payload.set(body.subarray(0, payload.length))
    const name = commandName(commandType)

    const fault = name && chip.interfere(name, payload.slice())
    // A test's `onCommand` may have cut the power itself.
    if (!timers.active) return
    if (fault !== undefined && typeof fault !== 'object') return reply(resultOf(commandType, fault), protocol)
    if (fault?.when === 'before') return chip.strike(fault)

    log(this.firmware, 'command', commandType, payload.length)
    const [code, result] = splitAnswer(this.run(protocol, name, payload, caller))
    if (!isSuccess(RESULT_CODES[code])) log(this.firmware, 'refused', commandType, RESULT_CODES[code])
    if (code === 'WAIT_FOR_SUCCESS') {
      this.waiting = { commandType, since: timers.now(), reply, fault }
      if (fault?.when === 'during') this.strikeBetweenWrites(fault)
    } else if (fault) return chip.strike(fault)
    reply(resultOf(commandType, code, result), protocol)
  }

  /** The final result of a command that was waited for. */
  finish(name: CommandName, code: ResultName | number, payload?: Uint8Array): void {
    const { waiting } = this
    if (waiting?.commandType !== COMMANDS[name].type) return
    this.waiting = undefined
    if (!waiting.fault) waiting.reply(resultOf(waiting.commandType, code, payload), PROTOCOL_VERSION)
    else if (waiting.fault.when === 'after') this.firmware.chip.strike(waiting.fault)
  }

  /** Runs a command that no fault has stopped. */
  run(protocol: number, name: CommandName | undefined, payload: Uint8Array, caller: Caller): Answer {
    const { chip, timers } = this.firmware
    const isWaiting = this.waiting && timers.now() - this.waiting.since < WAIT_LIMIT_MS
    if (isWaiting && isAtLeast(chip.release, '5.7.0')) return 'BUSY'
    if (protocol !== PROTOCOL_VERSION) return 'PROTOCOL_UNSUPPORTED'
    // Access is checked first, and nobody has access to a command that does not exist.
    if (!name || !releaseHas(chip.release, COMMANDS[name])) return 'NO_ACCESS'
    if (!allowsAccess(COMMANDS[name].access, caller.level)) return 'NO_ACCESS'
    if (SIZE_CHECKED_FIRST.includes(name) && payload.length !== COMMANDS[name].request.size) {
      return 'WRONG_PAYLOAD_LENGTH'
    }
    return HANDLERS[name]?.(this.firmware, payload, caller) ?? 'NOT_IMPLEMENTED'
  }

  private strikeBetweenWrites(fault: Fault): void {
    const { chip, timers, setup } = this.firmware
    const moment = Math.floor((setup.writeTimeMs * chip.random.between(10, 99)) / 100)
    timers.after(moment, () => chip.strike(fault))
  }
}
