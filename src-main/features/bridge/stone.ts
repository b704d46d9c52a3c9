/** One stone as the bridge knows it: only what the stone itself reported. */
import type { StonePayload } from '../../../shared/api/bridge.ts'
import type { Device, DeviceState } from '../../../shared/api/devices.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { STONE_ERROR_LABELS } from '../../../shared/format.ts'
import { describeDeviceType } from '../../../shared/protocol/device-types.ts'
import { isListenOnly } from '../../../shared/protocol/legacy/generations.ts'
import { expandPartialTimestamp } from '../../../shared/protocol/time.ts'
import { energyBetween } from '../history/energy.ts'
import { follow, forgetFuture, newTrack } from '../history/track.ts'
import type { Track } from '../history/track.ts'
import type { StateReport } from '../monitor/state-report.ts'

const JOULES_PER_KWH = 3_600_000
/** After this long a signal says nothing of the stone. */
const SIGNAL_LASTS_MS = 60_000
/** The mesh can deliver a report this long after a newer one was heard directly. */
const MESH_LAG_SECONDS = 15

/** What stands for its switch in Home Assistant. */
export type Control = 'switch' | 'light' | 'binary_sensor'

/** Stored as JSON. */
export interface StoneMemory {
  stoneId: number
  /** False for a stone that holds the site's keys and never had a record here. */
  recorded: boolean
  /** Set for such a stone once it is heard as new. */
  left?: boolean
  deviceType: number | null
  /** Null until it was first heard. */
  mayDim: boolean | null
  /** Firmware 1 and 2, which cannot be switched from here. */
  listenOnly?: boolean
  /** The control that the broker last took. */
  announced: Control | null
  /** All that it used, without what it fed in. Null until it first measured. */
  joules: number | null
  track: Track
}

export function newMemory(stoneId: number): StoneMemory {
  return {
    stoneId,
    recorded: false,
    deviceType: null,
    mayDim: null,
    announced: null,
    joules: null,
    track: newTrack(),
  }
}

const round = (value: number, digits: number): number => Number(value.toFixed(digits))

export class BridgedStone {
  record: StoneRecord | null = null
  state: DeviceState = {}
  online = false
  /** How long the bridge has listened without hearing it. */
  quietMs = 0
  /** As the radio last heard it. */
  device: Device | null = null
  /** The titles of its open findings. */
  findings: string[] = []
  /** The total that is on disk. No other is published, so that a restart cannot make it fall. */
  savedJoules: number | null
  private newest: { stamp: number; heardAt: number } | null = null

  constructor(
    readonly mac: string,
    readonly memory: StoneMemory,
  ) {
    this.savedJoules = memory.joules
  }

  get name(): string {
    return this.record?.name ?? `Crownstone ${this.memory.stoneId}`
  }

  get switches(): boolean {
    return describeDeviceType(this.memory.deviceType ?? 0).switches
  }

  /** 0 to 100, or null while it is unknown. */
  get level(): number | null {
    const { relay, dimmer = 0 } = this.state
    if (relay === undefined || !this.switches) return null
    return relay ? 100 : Math.min(100, dimmer)
  }

  /** Returns whether the report was news. A neighbour repeats a state for a minute, also after it changed. */
  hear(report: StateReport): boolean {
    const { memory } = this
    memory.track = forgetFuture(memory.track, report.at)
    const before = memory.track.totalJoules
    const reading = follow(memory.track, report, [])
    if (typeof reading?.energy === 'number') this.addEnergy(reading.energy - before)
    // Two changes within a second are too close for the history to order, but the mesh brings them in order.
    const isNews =
      report.source === 'direct' || ((report.source === 'mesh' || reading !== null) && !this.isBehind(report))
    if (!isNews) return false
    delete memory.listenOnly

    const { packet, state } = report
    if ('partialTimestamp' in packet) this.newest = { stamp: packet.partialTimestamp, heardAt: report.at }
    // A neighbour's packet, and one from the mesh, carry the type of the stone that passed them on.
    if (report.source === 'direct') memory.deviceType = packet.deviceType
    const isUnmeasured = 'powerFactor' in packet && !packet.powerFactor && !state.powerW && !state.energyJ
    this.take({ ...state, ...(isUnmeasured && { powerW: undefined }) })
    return true
  }

  /** Firmware before 3 makes no reports, and its state comes with the device. */
  hearOld({ state, deviceType, generation, lastSeen: at }: Device): void {
    const { track } = this.memory
    const { energyJ: joules, powerW = 0 } = state!
    if (joules !== undefined) {
      const counter = { at, joules, powerW, stamp: 0, direct: true }
      this.addEnergy(track.counter ? energyBetween(track.counter, counter).joules : 0)
      track.counter = counter
    }
    Object.assign(this.memory, { deviceType, listenOnly: isListenOnly(generation) })
    this.take(state!)
  }

  /** The energy never falls below a total that the broker holds, whichever bridge published that. */
  raiseEnergyTo(kWh: number): void {
    const joules = kWh * JOULES_PER_KWH
    if (this.energy !== null && kWh <= this.energy) return
    this.savedJoules = joules
    this.memory.joules = Math.max(this.memory.joules ?? 0, joules)
  }

  payload(now: number): StonePayload {
    const { state, level, device, switches } = this
    const { flags, powerW, errors = [] } = state
    const problems = [...new Set([...errors.map((error) => STONE_ERROR_LABELS[error]), ...this.findings])]
    const rssi = device && now - device.lastSeen < SIGNAL_LASTS_MS ? device.rssi : null
    return {
      state: level === null ? null : level > 0 ? 'ON' : 'OFF',
      brightness: this.memory.mayDim ? level : null,
      power: switches && powerW !== undefined ? round(powerW, 1) : null,
      energy: switches ? this.energy : null,
      temperature: state.temperatureC ?? null,
      rssi: rssi === null ? null : Math.round(rssi),
      locked: flags?.switchLocked ?? null,
      clock_set: flags?.timeSet ?? null,
      problem: problems.length > 0 || flags?.hasError === true,
      problems,
      name: this.name,
      room: this.record?.room ?? null,
    }
  }

  private get energy(): number | null {
    return this.savedJoules === null ? null : round(this.savedJoules / JOULES_PER_KWH, 4)
  }

  private addEnergy(joules: number): void {
    this.memory.joules = (this.memory.joules ?? 0) + Math.max(0, joules)
  }

  private take(state: DeviceState): void {
    Object.assign(this.state, state)
    if (this.state.relay !== undefined) this.memory.mayDim = this.state.flags?.dimmingAllowed ?? false
    this.online = true
    this.quietMs = 0
  }

  private isBehind({ packet, at }: StateReport): boolean {
    const { newest } = this
    if (!newest || !('partialTimestamp' in packet) || at - newest.heardAt > MESH_LAG_SECONDS * 1000)
      return false
    const behind = newest.stamp - expandPartialTimestamp(packet.partialTimestamp, newest.stamp)
    return behind > 0 && behind <= 2 * MESH_LAG_SECONDS
  }
}
