/** Firmware 3: it answers a setup and a factory reset only, and settings have characteristics of their own. */
import { allowsAccess } from '../../../shared/protocol/access.ts'
import type { AccessLevel } from '../../../shared/protocol/access.ts'
import type { CommandName } from '../../../shared/protocol/commands.ts'
import { u16 } from '../../../shared/protocol/layout.ts'
import { V3_SERVICES } from '../../../shared/protocol/legacy/gatt.ts'
import { encodeStream, OP_CODES, streamPacket } from '../../../shared/protocol/legacy/stream-packet.ts'
import * as v3 from '../../../shared/protocol/legacy/v3-v4.ts'
import { stateValue } from '../../../shared/protocol/payloads.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import { GET_MODES, SET_MODES, stateName, STATES } from '../../../shared/protocol/states.ts'
import type { StateName } from '../../../shared/protocol/states.ts'
import type { Behaviour } from './characteristics.ts'
import { NonceService } from './nonce-service.ts'

function nameIn<Name extends string>(table: Partial<Record<Name, number>>, type: number): Name | undefined {
  return (Object.keys(table) as Name[]).find((name) => table[name] === type)
}

function resultPacket(type: number, code: number): Uint8Array {
  const own = code === RESULT_CODES.UNSPECIFIED ? v3.V3_UNSPECIFIED : code
  return encodeStream(type, OP_CODES.result, u16.encode(own))
}

const setRequest = (stateType: number, value: Uint8Array): Uint8Array =>
  stateValue.encode({ stateType, id: 0, persistenceMode: SET_MODES.stored, value })

export class V3Service extends NonceService {
  protected controlPoints(): Record<string, Behaviour> {
    const { mode } = this.firmware
    const { control } = V3_SERVICES[mode]
    const write = this.encrypted(
      control,
      () => true,
      (packet, level) => this.command(control, packet, level),
    )
    const { configControl, configRead, stateControl, stateRead } = V3_SERVICES.normal
    return {
      [control]: { write, notifies: true },
      ...(mode === 'normal' && {
        ...this.statePoints(configControl, configRead, 'admin'),
        ...this.statePoints(stateControl, stateRead, 'member'),
      }),
    }
  }

  private command(control: string, packet: Uint8Array, level: AccessLevel): void {
    const { type, payload } = streamPacket.decode(packet)
    const name = nameIn<CommandName>(v3.V3_COMMANDS, type)
    const setting = nameIn<StateName>(v3.V3_SETTING_COMMANDS, type)
    if (name) {
      // Every value above 100 is on.
      const request = name === 'switch' ? payload.map((value) => Math.min(100, value)) : payload
      this.run(name, request, level, ({ resultCode }) => {
        if (v3.V3_ANSWERED.includes(type)) this.publish(control, resultPacket(type, resultCode), 'basic')
      })
    } else if (setting === 'meshEnabled' && payload[0]) {
      // It starts the mesh stack, which is running already or was never prepared (cs_Mesh.cpp).
      this.firmware.resetLater('firmware', 0)
    } else if (setting) {
      this.run('setState', setRequest(STATES[setting].type, payload.subarray(0, 1)), level, () => {})
    }
  }

  private statePoints(control: string, source: string, least: 'admin' | 'member'): Record<string, Behaviour> {
    const access = (packet: Uint8Array, level: AccessLevel): void => {
      const { type, opCode, payload } = streamPacket.decode(packet)
      const answer = (code: number): void => this.publish(control, resultPacket(type, code), least)
      const name = stateName(type)
      if (opCode > OP_CODES.write) return answer(RESULT_CODES.UNKNOWN_OP_CODE)
      if (!name || !v3.hasState('3.x', name)) return answer(RESULT_CODES.NO_ACCESS)
      if (opCode === OP_CODES.write) {
        return this.run('setState', setRequest(type, payload), level, ({ resultCode }) => answer(resultCode))
      }
      const header = { stateType: type, id: 0, persistenceMode: GET_MODES.current, value: new Uint8Array(0) }
      this.run('getState', stateValue.encode(header), level, (result) => {
        if (result.resultCode !== RESULT_CODES.SUCCESS) return answer(result.resultCode)
        this.publish(
          source,
          encodeStream(type, OP_CODES.read, stateValue.decode(result.payload).value),
          least,
        )
      })
    }
    const accepts = (level: AccessLevel): boolean => allowsAccess(least, level)
    // Both share one buffer, so a new request takes the place of the last answer.
    const write = (data: Uint8Array): void => {
      this.overwrite(source, data)
      this.encrypted(control, accepts, access)(data)
    }
    return { [control]: { write }, [source]: { notifies: true } }
  }
}
