/** Stones with the same mesh keys hear each other. Messages take a fixed time and are never lost. */
import { toHex } from '../../shared/bytes.ts'
import type { NormalServiceData } from '../../shared/protocol/service-data.ts'
import type { Firmware } from './firmware.ts'
import type { StateMemory } from './state-memory.ts'

export const MESH_DELAY_MS = 300

/** A stone remembers this many neighbours, for this long (cs_ExternalStates.cpp). */
const REMEMBERED_NEIGHBOURS = 10
const REPORT_LIFETIME_MS = 60_000

export interface MeshReport {
  sender: Firmware
  sentAt: number
  state: Extract<NormalServiceData, { kind: 'state' }>
}

export class Mesh {
  readonly members = new Set<Firmware>()
  /** The newest, oldest first. One more than a stone remembers, as one may be its own. */
  private reports: MeshReport[] = []

  publish(report: MeshReport): void {
    const others = this.reports.filter(({ state }) => state.stoneId !== report.state.stoneId)
    this.reports = [...others.slice(-REMEMBERED_NEIGHBOURS), report]
  }

  reportsHeardBy(member: Firmware, now: number): MeshReport[] {
    const oldest = Math.max(member.startedAt, now - REPORT_LIFETIME_MS)
    return this.reports
      .filter(({ sender, sentAt }) => sender !== member && sentAt >= oldest)
      .slice(-REMEMBERED_NEIGHBOURS)
  }

  neighboursOf(member: Firmware): Firmware[] {
    return [...this.members].filter((other) => other !== member && !other.timers.hanging)
  }
}

/** The meshes of a site. Each has a member, so there are never more meshes than stones. */
export class Meshes {
  private readonly byKeys = new Map<string, Mesh>()

  join(member: Firmware, states: StateMemory): Mesh {
    const keys = toHex(states.get('meshNetworkKey')) + toHex(states.get('meshApplicationKey'))
    const mesh = this.byKeys.get(keys) ?? new Mesh()
    this.byKeys.set(keys, mesh)
    mesh.members.add(member)
    return mesh
  }

  leave(member: Firmware): void {
    for (const [keys, mesh] of this.byKeys) {
      if (mesh.members.delete(member) && mesh.members.size === 0) this.byKeys.delete(keys)
    }
  }
}
