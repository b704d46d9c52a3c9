import type { Device } from '../../../shared/api/devices.ts'
import type { AttachedStone } from '../../../shared/api/dongle.ts'
import type { NormalServiceData, ServiceData } from '../../../shared/protocol/service-data.ts'
import type { Clock } from '../../support/clock.ts'
import type { Emitter } from '../../support/emitter.ts'
import { stateIn } from './state-report.ts'
import type { StateReport } from './state-report.ts'

/** A stone that the radio has not heard for this long is shown as the mesh knows it. */
const RADIO_PREFERRED_MS = 15_000

/** The stones known through a dongle: the attached one, and at most 255 of its mesh. */
export class DongleDevices {
  private attached: Device | null = null
  private readonly mesh = new Map<number, Device>()
  private lastOwnPacket = ''

  constructor(
    private readonly reports: Emitter<StateReport>,
    private readonly clock: Clock,
  ) {}

  all(): Device[] {
    return this.attached ? [this.attached, ...this.mesh.values()] : []
  }

  clear(): void {
    this.attached = null
    this.mesh.clear()
  }

  attach(stone: AttachedStone, site: { stoneId: number | null; inSite: boolean }, simulated: boolean): void {
    const before = this.attached?.id === stone.mac ? this.attached : null
    this.attached = {
      ...(before ?? this.blank(stone.mac, stone.mac)),
      mode: stone.hasBeenSetUp ? 'normal' : 'setup',
      validated: site.inSite,
      stoneId: site.inSite ? site.stoneId : null,
      via: 'serial',
      simulated,
    }
  }

  /** With `report`, it also goes to those who keep the site's history. */
  hearAttached(packet: ServiceData, report: boolean): void {
    if (!this.attached) return
    this.attached.deviceType = packet.deviceType
    const text = JSON.stringify(packet)
    this.update(this.attached, packet, report && text !== this.lastOwnPacket)
    this.lastOwnPacket = text
  }

  hearMesh(packet: NormalServiceData, mac: string | null, report: boolean): void {
    const { stoneId } = packet
    if (!this.attached || stoneId === this.attached.stoneId) return
    const { simulated } = this.attached
    const device = this.mesh.get(stoneId) ?? {
      ...this.blank('', null),
      validated: true,
      stoneId,
      via: 'mesh',
      simulated,
    }
    Object.assign(device, { id: mac ?? `mesh-${stoneId}`, mac })
    this.mesh.set(stoneId, device)
    this.update(device, packet, report)
  }

  /** One entry a stone, whichever ways it is heard. Ids only match when both are real, or both simulated. */
  mergedWith(heard: Device[], radioIsSimulated: boolean): Device[] {
    const merged = new Map(heard.map((device) => [device.id, device]))
    for (const wired of this.all()) {
      const sameId = (device: Device): boolean =>
        wired.simulated === radioIsSimulated && wired.validated && device.stoneId === wired.stoneId
      const twin = merged.get(wired.id) ?? heard.find(sameId)
      const radioHearsIt = twin && wired.lastSeen - twin.lastSeen < RADIO_PREFERRED_MS
      if (wired.via === 'mesh' && radioHearsIt) continue
      const id = wired.via === 'mesh' ? (twin?.id ?? wired.id) : wired.id
      if (twin && twin.id !== id) merged.delete(twin.id)
      merged.set(id, {
        ...wired,
        id,
        mac: wired.mac ?? twin?.mac ?? null,
        deviceType: wired.deviceType ?? twin?.deviceType ?? null,
        rssi: radioHearsIt ? twin.rssi : null,
      })
    }
    return [...merged.values()]
  }

  private update(device: Device, packet: ServiceData, report: boolean): void {
    const state = stateIn(packet)
    const at = this.clock.now()
    Object.assign(device, { state: { ...device.state, ...state }, lastSeen: at })
    if (!report || device.stoneId === null) return
    this.reports.emit({
      stoneId: device.stoneId,
      at,
      source: 'mesh',
      senderId: null,
      rssi: null,
      state,
      packet,
    })
  }

  private blank(id: string, mac: string | null): Device {
    const unknown = {
      rssi: null,
      stoneId: null,
      deviceType: null,
      advertisedName: null,
      state: null,
      ibeacon: null,
    }
    return { id, mac, mode: 'normal', validated: false, ...unknown, lastSeen: this.clock.now() }
  }
}
