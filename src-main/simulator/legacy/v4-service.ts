/** Firmware 4: protocol 5 without the protocol byte, the persistence modes and the later commands. */
import type { AccessLevel } from '../../../shared/protocol/access.ts'
import { commandName } from '../../../shared/protocol/commands.ts'
import { V4_SERVICES } from '../../../shared/protocol/legacy/gatt.ts'
import * as v4 from '../../../shared/protocol/legacy/v3-v4.ts'
import { stateValue } from '../../../shared/protocol/payloads.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import { GET_MODES, SET_MODES, stateName } from '../../../shared/protocol/states.ts'
import type { Behaviour } from './characteristics.ts'
import { NonceService } from './nonce-service.ts'

export class V4Service extends NonceService {
  protected controlPoints(): Record<string, Behaviour> {
    const { control, result } = V4_SERVICES[this.firmware.mode]
    const write = this.encrypted(
      control,
      () => true,
      (packet, level) => this.command(packet, level),
    )
    return { [control]: { write }, [result]: { notifies: true } }
  }

  private command(packet: Uint8Array, level: AccessLevel): void {
    const { commandType, payload } = v4.v4ControlPacket.decode(packet)
    const answer = (resultCode: number, result: Uint8Array = new Uint8Array(0)): void => {
      const encoded = v4.v4ResultPacket.encode({ commandType, resultCode, payload: result })
      this.publish(V4_SERVICES[this.firmware.mode].result, encoded, 'basic')
    }
    const name = v4.V4_COMMANDS.find((known) => known === commandName(commandType))
    if (!name) return answer(RESULT_CODES.NO_ACCESS)
    if (name !== 'getState' && name !== 'setState') {
      return this.run(name, payload, level, (result) => answer(result.resultCode, result.payload))
    }

    const request = v4.v4StatePacket.decode(payload)
    const state = stateName(request.stateType)
    if (!state || !v4.hasState('4.x', state)) return answer(RESULT_CODES.NO_ACCESS)
    const persistenceMode = name === 'getState' ? GET_MODES.current : SET_MODES.stored
    this.run(name, stateValue.encode({ ...request, persistenceMode }), level, (result) => {
      const isEmpty = result.payload.length === 0
      answer(
        result.resultCode,
        isEmpty ? undefined : v4.v4StatePacket.encode(stateValue.decode(result.payload)),
      )
    })
  }
}
