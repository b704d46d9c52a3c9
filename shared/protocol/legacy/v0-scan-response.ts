/** The service data of firmware 0.4, which is never encrypted (cs_ServiceData.h of each release). */
import { switchState } from '../fields.ts'
import { i32, i8, reserved, struct, u16, u8 } from '../layout.ts'

/** The firmware never fills in `stateId`, `eventBitmask` or `energyKwh`. */
const state = struct({ stoneId: u16, stateId: u16 }, switchState, { eventBitmask: u8 })
/** The document says milliwatts, but cs_PowerSampling.cpp works in watts. */
const power = struct({ powerW: i32, energyKwh: i32 })

export const V0_SERVICE_DATA = {
  '0.4.0': struct(state, reserved(2)),
  '0.4.2': struct(state, { temperatureC: i8 }, reserved(1), power),
  '0.4.3': struct(reserved(1, 1), state, { temperatureC: i8 }, power),
}
export type V0Release = keyof typeof V0_SERVICE_DATA

/**
 * 0.4.3 starts with a 1, and so does 0.4.2 for an id whose low byte is 1. The fields that are never
 * filled in tell them apart: there, the other release has its switch state and temperature.
 */
export function v0ReleaseOf(data: Uint8Array): V0Release | null {
  if (data.length === 8) return '0.4.0'
  if (data.length !== 16) return null
  const zeroAt = (...offsets: number[]): boolean => offsets.every((offset) => data[offset] === 0)
  return data[0] !== 1 || (zeroAt(2, 3, 5, 7) && !zeroAt(3, 4, 6)) ? '0.4.2' : '0.4.3'
}
