/** The commands that go through the mesh (cs_CommandHandler.cpp, cs_MeshMsgSender.cpp, cs_MeshMsgHandler.cpp). */
import { allowsAccess } from '../../../shared/protocol/access.ts'
import { commandName, COMMANDS } from '../../../shared/protocol/commands.ts'
import type { CommandName } from '../../../shared/protocol/commands.ts'
import { controlPacket, encodeControl, PROTOCOL_VERSION } from '../../../shared/protocol/control.ts'
import { flags, list, struct, u32, u8 } from '../../../shared/protocol/layout.ts'
import type { ValueOf } from '../../../shared/protocol/layout.ts'
import { multiSwitch, stateHeader } from '../../../shared/protocol/payloads.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import type { ResultName } from '../../../shared/protocol/result-codes.ts'
import { stateName, STATES } from '../../../shared/protocol/states.ts'
import type { Result } from '../command-handler.ts'
import type { Firmware } from '../firmware.ts'
import { action, heardIf, inNormalMode, splitAnswer } from '../handlers.ts'
import type { Caller, Handler, Handlers } from '../handlers.ts'
import { isAtLeast, releaseHas } from '../releases.ts'
import { TRANSMISSIONS } from './mesh.ts'

const ALLOWED: readonly CommandName[] = [
  'factoryReset',
  'resetErrors',
  'reset',
  'setTime',
  'setState',
  'uartMessage',
  'setIbeaconConfigId',
  'resetMeshTopology',
  'lockSwitch',
  'allowDimming',
  'validateMicroapp',
  'removeMicroapp',
  'enableMicroapp',
  'disableMicroapp',
]
/** The others travel in a general message, which came with firmware 5.5. */
const WITH_OWN_MESSAGE: readonly CommandName[] = ['setTime', 'setState', 'setIbeaconConfigId']

/** What a mesh message holds after its type. Only a message to one stone can be sent in segments. */
const MAX_SIZE = { broadcast: 7, unicast: 28 }
const SHORT_HEADER_SIZE = 3
const TIMEOUT_SECONDS = { min: 2, standard: 10, max: 60 }
const MAX_TRANSMISSIONS = 31
const [HEADER_SIZE, CONTROL_HEADER_SIZE] = [4, 5]

const header = struct({ kind: u8 }, flags(u8, ['broadcast', 'acked', 'useKnownIds']), {
  timeoutOrTransmissions: u8,
  stoneIds: list(u8, u8),
})
type MeshCommand = ValueOf<typeof header> & { name: CommandName; payload: Uint8Array }

function parse(bytes: Uint8Array): MeshCommand | ResultName {
  if (bytes.length < HEADER_SIZE) return 'INVALID_MESSAGE'
  if (bytes[0] !== 0) return 'WRONG_PARAMETER'
  const inner = bytes.subarray(HEADER_SIZE + bytes[HEADER_SIZE - 1]!)
  if (
    inner.length < CONTROL_HEADER_SIZE ||
    inner.length < CONTROL_HEADER_SIZE + inner[3]! + 256 * inner[4]!
  ) {
    return 'WRONG_PAYLOAD_LENGTH'
  }
  const { commandType, payload } = controlPacket.decode(inner)
  const name = commandName(commandType)
  return name && ALLOWED.includes(name) ? { ...header.decode(bytes), name, payload } : 'NOT_AVAILABLE'
}

function sendTime({ plainQueue }: Firmware, command: MeshCommand): ResultName {
  if (command.payload.length !== u32.size) return 'WRONG_PAYLOAD_LENGTH'
  if (command.stoneIds.length > 0 || !command.broadcast || command.acked || command.useKnownIds)
    return 'NOT_IMPLEMENTED'
  const localTimestamp = u32.decode(command.payload)
  if (localTimestamp === 0) return 'WRONG_PARAMETER'
  return plainQueue.add({
    key: 'time',
    transmissions: Math.min(command.timeoutOrTransmissions || TRANSMISSIONS.medium, MAX_TRANSMISSIONS),
    receive({ time, uart }) {
      time.command(localTimestamp)
      uart.write('meshTime', { localTimestamp })
    },
  })
}

function checkState(
  { chip }: Firmware,
  { payload, acked, useKnownIds }: MeshCommand,
  { level }: Caller,
): ResultName | undefined {
  if (payload.length < stateHeader.size!) return 'WRONG_PAYLOAD_LENGTH'
  const { stateType, id, persistenceMode } = stateHeader.decode(payload)
  const name = stateName(stateType)
  if (!name || !releaseHas(chip.release, STATES[name]) || !allowsAccess(STATES[name].write, level))
    return 'NO_ACCESS'
  if (!acked || useKnownIds) return 'NOT_IMPLEMENTED'
  // They must fit the short header.
  return stateType < 255 && id < 63 && persistenceMode < 3 ? undefined : 'WRONG_PARAMETER'
}

function messageSize({ name, payload }: MeshCommand): number {
  if (name === 'setIbeaconConfigId') return payload.length
  return SHORT_HEADER_SIZE + payload.length - (name === 'setState' ? stateHeader.size! : 0)
}

function send(firmware: Firmware, command: MeshCommand, caller: Caller): ResultName {
  const { name, payload, broadcast, acked, stoneIds, timeoutOrTransmissions } = command
  if (!firmware.mesh) return 'EVENT_UNHANDLED'
  if (name === 'setTime') return sendTime(firmware, command)
  const refusal = name === 'setState' ? checkState(firmware, command, caller) : undefined
  if (refusal) return refusal
  if (!broadcast && !(acked && stoneIds.length === 1)) return 'NOT_IMPLEMENTED'
  if (messageSize(command) > MAX_SIZE[broadcast ? 'broadcast' : 'unicast']) return 'WRONG_PAYLOAD_LENGTH'

  const commandType = COMMANDS[name].type
  const packet = encodeControl(commandType, payload)
  const receive = (member: Firmware): Result | undefined => {
    if (!understands(member, name))
      return { commandType, resultCode: RESULT_CODES.INVALID_MESSAGE, payload: new Uint8Array(0) }
    let answer: Result | undefined
    member.commands.receive(packet, { ...caller, source: { ...caller.source, viaMesh: true } }, (result) => {
      answer = {
        ...result,
        payload: name === 'setState' ? payload.subarray(0, stateHeader.size!) : new Uint8Array(0),
      }
    })
    return answer
  }
  // The ids of a broadcast stay with the sender, to count answers: every stone carries the command out.
  if (!acked) {
    const transmissions = Math.min(timeoutOrTransmissions || TRANSMISSIONS.low, MAX_TRANSMISSIONS)
    return firmware.plainQueue.add({ transmissions, receive })
  }
  const { min, standard, max } = TIMEOUT_SECONDS
  return firmware.ackedQueues[broadcast ? 'broadcast' : 'unicast'].add({
    commandType,
    stoneIds,
    timeoutMs: 1000 * Math.min(Math.max(timeoutOrTransmissions || standard, min), max),
    concerns: (member) => broadcast || member.meshId === stoneIds[0],
    receive,
  })
}

function understands({ chip }: Firmware, name: CommandName): boolean {
  return WITH_OWN_MESSAGE.includes(name) || isAtLeast(chip.release, '5.5.0')
}

const meshCommand: Handler = (firmware, bytes, caller) => {
  const command = parse(bytes)
  if (typeof command === 'string') return command
  const { name, payload, stoneIds } = command
  if (!allowsAccess(COMMANDS[name].access, caller.level)) return 'NO_ACCESS'
  const ownId = firmware.states.get('stoneId')
  const forOthers = stoneIds.length === 0 || stoneIds.some((id) => id !== ownId)
  const forward = (): ResultName =>
    understands(firmware, name) ? send(firmware, command, caller) : 'NOT_IMPLEMENTED'
  if (stoneIds.length > 0 && !stoneIds.includes(ownId)) return forward()

  // The stone's own result goes to the UART first, and has effect even if the mesh then refuses.
  const [code, result] = splitAnswer(firmware.commands.run(PROTOCOL_VERSION, name, payload, caller))
  firmware.uart.writeMeshResult(ownId, {
    commandType: COMMANDS[name].type,
    resultCode: RESULT_CODES[code],
    payload: result,
  })
  // Without a mesh nobody hears the event, and the stone's own result stands.
  return [forOthers && firmware.mesh ? forward() : code, result]
}

/** Each other stone takes a place in the queue. Those that find it full are dropped, under a SUCCESS. */
const switchMany: Handler = (firmware, payload, { source }) => {
  if (payload.length < 1 + 2 * (payload[0] ?? 0)) return 'INVALID_MESSAGE'
  // In setup mode nothing listens for it.
  if (firmware.mode !== 'normal') return 'SUCCESS'
  for (const { stoneId, value } of multiSwitch.decode(payload).items) {
    if (stoneId === 0) continue
    if (stoneId === firmware.meshId) firmware.switch?.command(value, source)
    else {
      firmware.plainQueue.add({
        key: `switch ${stoneId}`,
        transmissions: TRANSMISSIONS.low,
        concerns: (member) => member.meshId === stoneId,
        receive: (member) => member.switch?.command(value, { ...source, viaMesh: true }),
      })
    }
  }
  return 'SUCCESS'
}

export const MESH_HANDLERS: Handlers = {
  meshCommand,
  multiSwitch: switchMany,
  ...heardIf(inNormalMode, {
    resetMeshTopology: action('resetMeshTopology', ({ topology }) => topology.reset()),
  }),
}
