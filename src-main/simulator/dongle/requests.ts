/** What the stone does with each UART message, and the commands that write to it (cs_UartCommandHandler.cpp). */
import { fromHex, toHex } from '../../../shared/bytes.ts'
import { decodeToStone, FIRST_DEBUG_TYPE, TO_STONE } from '../../../shared/protocol/uart/messages.ts'
import type { Firmware } from '../firmware.ts'
import type { Handlers } from '../handlers.ts'
import { SOURCES } from '../switch.ts'
import { log, logArray } from './logs.ts'
import { NO_HUB_DATA } from './session.ts'

const CROWNSTONE_HUB = 1
/** Every other type below the debug ones must be encrypted, known or not. */
const MAY_BE_PLAIN = new Set(
  Object.values(TO_STONE)
    .filter(({ encryption }) => encryption !== 'required')
    .map(({ type }) => type),
)

export function handleRequest(firmware: Firmware, type: number, data: Uint8Array, encrypted: boolean): void {
  const { uart, states, chip, commands } = firmware
  const { session, streams } = uart
  const isDebug = type >= FIRST_DEBUG_TYPE
  if (!encrypted && session.encryptionRequired && !isDebug && !MAY_BE_PLAIN.has(type)) {
    return void uart.write('encryptionRequired', session.status)
  }
  if (isDebug && !chip.spec.debugBuild) return void uart.write('parsingFailed', {})

  const request = decodeToStone(type, data, encrypted)
  switch (request.name) {
    case 'hello':
      session.host = request.value
      uart.write('hello', { sphereId: states.get('sphereId'), ...session.status })
      logArray(firmware, 'address', fromHex(chip.mac.replaceAll(':', '')))
      return log(firmware, 'hello', states.get('stoneId'), chip.release)
    case 'sessionNonce': {
      const nonce = session.exchangeNonces(fromHex(request.value.sessionNonce), request.value.timeoutMinutes)
      return void uart.write('sessionNonce', { sessionNonce: toHex(nonce) })
    }
    case 'heartbeat':
      session.noteHeartbeat(request.value.timeoutSeconds, encrypted)
      return void uart.write('heartbeat', {}, encrypted)
    case 'status':
      session.host = request.value
      session.hubData = request.value.statusType === CROWNSTONE_HUB ? request.value.data : NO_HUB_DATA
      return void uart.write('status', session.status)
    case 'getMac':
      return void uart.write('mac', { mac: chip.mac })
    case 'control':
      // Whoever has the key, or the cable when there is no key, is an admin.
      return commands.receive(data, { level: 'admin', source: SOURCES.uart }, (result) =>
        uart.writeResult('controlResult', result),
      )
    case 'hubDataReply':
      commands.finish('hubData', request.value.resultCode, fromHex(request.value.data))
      return void uart.write('hubDataReplyAck', {})

    case 'getStoneId':
      return void uart.write('stoneId', { stoneId: states.get('stoneId') })
    case 'logCurrent':
    case 'logVoltage':
    case 'logFilteredCurrent':
    case 'logPower':
      return streams.set(request.name, request.value.enabled)
    case 'unknown':
    case 'malformed':
      return void uart.write('parsingFailed', {})
    // A debug build takes the others without an answer, and here they have no effect.
  }
}

const ENCRYPTION = { never: 0, ifRequired: 1, always: 2 }

export const UART_HANDLERS: Handlers = {
  uartMessage: ({ uart }, payload) =>
    payload.length === 0 ? 'WRONG_PAYLOAD_LENGTH' : uart.writeBytes('uartMessage', payload),
  /** The hub's reply is the final result. */
  hubData({ uart }, payload) {
    if (payload.length < 2) return 'WRONG_PAYLOAD_LENGTH'
    const [choice, reserved] = payload
    if (reserved !== 0) return 'WRONG_PARAMETER'
    const encrypt =
      choice === ENCRYPTION.always || (choice !== ENCRYPTION.never && uart.session.encryptionRequired)
    const code = uart.writeBytes('hubData', payload.subarray(2), encrypt)
    return code === 'SUCCESS' ? 'WAIT_FOR_SUCCESS' : code
  },
}
