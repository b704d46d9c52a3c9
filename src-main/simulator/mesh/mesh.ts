/** Stones with the same mesh keys, and what gets from one to another. */
import { toHex } from '../../../shared/bytes.ts'
import type { NormalServiceData } from '../../../shared/protocol/service-data.ts'
import type { Firmware } from '../firmware.ts'
import { isClear, receptionAt, signalBetween } from '../floor.ts'
import type { Random } from '../random.ts'
import type { StateMemory } from '../state-memory.ts'
import type { UartHandler } from '../dongle/handler.ts'
import { findRoutes } from './routes.ts'
import type { Route } from './routes.ts'

export const MESH_DELAY_MS = 300
const RELAY_DELAY_MS = 30
/** How often a message is sent (cs_MeshDefines.h). */
export const TRANSMISSIONS = { lowest: 1, low: 3, medium: 5 }

/** A stone remembers this many neighbours, for this long (cs_ExternalStates.cpp). */
const REMEMBERED_NEIGHBOURS = 10
const REPORT_LIFETIME_MS = 60_000
const NEXT_DOOR: Route = { hops: 1, chance: 1 }

export interface MeshReport {
  sender: Firmware
  sentAt: number
  state: Extract<NormalServiceData, { kind: 'state' }>
}

export interface Weather {
  random: Random
  /** The share of transmissions that each hop loses, on top of what distance costs. */
  loss(): number
}

export function signalFrom(sender: Firmware, receiver: Firmware): number {
  const { position, weakTransmitterDb = 0 } = sender.chip.spec
  return signalBetween(position, receiver.chip.spec.position) - weakTransmitterDb
}

export function reception(sender: Firmware, receiver: Firmware): number {
  const { position, weakTransmitterDb } = sender.chip.spec
  if (!weakTransmitterDb && isClear(position, receiver.chip.spec.position)) return 1
  return receptionAt(signalFrom(sender, receiver))
}

export class Mesh {
  readonly members = new Set<Firmware>()
  /** Members whose serial line is open. Routine traffic is only worked out for them. */
  private readonly listeners = new Set<Firmware>()
  /** The newest, oldest first. One more than a stone remembers, as one may be its own. */
  private reports: MeshReport[] = []
  /** Worked out when asked for, and forgotten when a stone joins or leaves. */
  private readonly routesFrom = new Map<Firmware, Map<Firmware, Route>>()
  private readonly routesTo = new Map<Firmware, Map<Firmware, Route>>()
  private readonly audible = new Map<Firmware, Firmware[]>()

  constructor(private readonly weather: Weather) {}

  setMember(member: Firmware, present: boolean): void {
    if (present) this.members.add(member)
    else if (!this.members.delete(member)) return
    this.setListener(member, present && member.uart.isOpen)
    for (const cache of [this.routesFrom, this.routesTo, this.audible]) cache.clear()
  }

  setListener(member: Firmware, listens: boolean): void {
    if (listens) this.listeners.add(member)
    else this.listeners.delete(member)
  }

  get hasListener(): boolean {
    return this.listeners.size > 0
  }

  /** Those that it hears without a relay. */
  heardBy(member: Firmware): Firmware[] {
    return cached(this.audible, member, () =>
      [...this.members].filter((other) => other !== member && reception(other, member) > 0),
    )
  }

  /** Those that one message from this member gets to. */
  reachedBy(sender: Firmware, transmissions: number): Map<Firmware, Route> {
    const routes = cached(this.routesFrom, sender, () => findRoutes(sender, this.members, reception))
    return new Map(
      [...routes].filter(([member, route]) => member.timers.active && this.arrives(route, transmissions)),
    )
  }

  /** Whether one message gets from the one to the other. */
  carries(sender: Firmware, receiver: Firmware, transmissions: number): boolean {
    return sender.timers.active && this.arrives(this.route(sender, receiver), transmissions)
  }

  /** Sends a message to all, of which only those that it `concerns` take notice. */
  send(
    sender: Firmware,
    transmissions: number,
    receive: (member: Firmware) => void,
    concerns?: (member: Firmware) => boolean,
  ): void {
    const byHops: Firmware[][] = []
    for (const [member, { hops }] of this.reachedBy(sender, transmissions)) {
      if (!concerns || concerns(member)) (byHops[hops] ??= []).push(member)
    }
    byHops.forEach((members, hops) => {
      sender.timers.after(delayOf(hops), () => {
        for (const member of members) if (member.timers.active) receive(member)
      })
    })
  }

  /** Sends a message that others only pass to their UART. */
  tellListeners(sender: Firmware, transmissions: number, write: (uart: UartHandler) => void): void {
    for (const listener of this.listeners) {
      const route = listener === sender ? undefined : this.route(sender, listener)
      if (!route || !listener.timers.active || !this.arrives(route, transmissions)) continue
      listener.timers.after(delayOf(route.hops), () => write(listener.uart))
    }
  }

  publish(report: MeshReport): void {
    const others = this.reports.filter(({ state }) => state.stoneId !== report.state.stoneId)
    this.reports = [...others.slice(-REMEMBERED_NEIGHBOURS), report]
  }

  reportsHeardBy(member: Firmware, now: number): MeshReport[] {
    const oldest = Math.max(member.startedAt, now - REPORT_LIFETIME_MS)
    return this.reports
      .filter(({ sender, sentAt }) => sender !== member && sentAt >= oldest && this.route(sender, member))
      .slice(-REMEMBERED_NEIGHBOURS)
  }

  private route(sender: Firmware, receiver: Firmware): Route | undefined {
    if (reception(sender, receiver) === 1) return NEXT_DOOR
    const inwards = (near: Firmware, far: Firmware): number => reception(far, near)
    return cached(this.routesTo, receiver, () => findRoutes(receiver, this.members, inwards)).get(sender)
  }

  private arrives(route: Route | undefined, transmissions: number): boolean {
    if (!route) return false
    if (route.chance === 1 && this.weather.loss() === 0) return true
    const once = route.chance * (1 - this.weather.loss()) ** route.hops
    return !this.weather.random.chance((1 - once) ** transmissions)
  }
}

const delayOf = (hops: number): number => MESH_DELAY_MS + (hops - 1) * RELAY_DELAY_MS

function cached<Value>(cache: Map<Firmware, Value>, member: Firmware, find: () => Value): Value {
  if (!cache.has(member)) cache.set(member, find())
  return cache.get(member)!
}

/** The meshes of a site. Each has a member, so there are never more meshes than stones. */
export class Meshes {
  private readonly byKeys = new Map<string, Mesh>()

  constructor(private readonly weather: Weather) {}

  /** The members of every mesh that someone listens to. */
  get watched(): Firmware[] {
    return [...this.byKeys.values()].flatMap((mesh) => (mesh.hasListener ? [...mesh.members] : []))
  }

  join(member: Firmware, states: StateMemory): Mesh {
    const keys = toHex(states.get('meshNetworkKey')) + toHex(states.get('meshApplicationKey'))
    const mesh = this.byKeys.get(keys) ?? new Mesh(this.weather)
    this.byKeys.set(keys, mesh)
    mesh.setMember(member, true)
    return mesh
  }

  leave(member: Firmware): void {
    for (const [keys, mesh] of this.byKeys) {
      mesh.setMember(member, false)
      if (mesh.members.size === 0) this.byKeys.delete(keys)
    }
  }
}
