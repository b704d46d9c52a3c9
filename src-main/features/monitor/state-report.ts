import type { DeviceState } from '../../../shared/api/devices.ts'
import type { LegacyServiceData } from '../../../shared/protocol/legacy/service-data.ts'
import type { ServiceData } from '../../../shared/protocol/service-data.ts'

/** What a packet says about the stone that it describes. */
export function stateIn(packet: ServiceData): DeviceState {
  const state: DeviceState = {}
  if ('relay' in packet) {
    state.relay = packet.relay
    state.dimmer = packet.dimmer
  }
  if ('temperatureC' in packet) state.temperatureC = packet.temperatureC
  if ('powerW' in packet) state.powerW = packet.powerW
  if ('energyJ' in packet) state.energyJ = packet.energyJ
  if ('flags' in packet && 'switchLocked' in packet.flags) {
    state.flags = packet.flags
    if (!packet.flags.hasError) state.errors = []
  }
  if ('errors' in packet) state.errors = packet.errors
  if ('behaviourHash' in packet) state.behaviourHash = packet.behaviourHash
  return state
}

/** Firmware 0.4 has a field for energy, and never fills it in. */
export function legacyStateIn(packet: LegacyServiceData): DeviceState {
  const { relay, dimmer, temperatureC, powerW, flags } = packet
  const energyJ = packet.generation === '0.4' ? undefined : packet.energyJ
  const errors = packet.errors ?? (flags?.hasError === false ? [] : undefined)
  const fields = Object.entries({ relay, dimmer, temperatureC, powerW, energyJ, errors })
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined))
}

/** One changed packet about a stone of the site, believed and credited to the stone that it describes. */
export interface StateReport {
  stoneId: number
  at: number
  /** Heard from the stone itself, in a neighbour's advertisement, or through a dongle. */
  source: 'direct' | 'relayed' | 'mesh'
  /** The radio's handle of the stone that sent it; null through a dongle. */
  senderId: string | null
  /** The signal at this computer, for a direct report. */
  rssi: number | null
  state: DeviceState
  packet: ServiceData
}
