import type { Device } from '../../../shared/api/devices.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { GENERATIONS } from '../../../shared/protocol/legacy/generations.ts'
import { Emitter } from '../../support/emitter.ts'
import { isSetUp } from '../../workspace/ledger.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { StateReport } from '../monitor/state-report.ts'
import { BridgedStone, newMemory } from './stone.ts'
import type { StoneMemory } from './stone.ts'
import type { BridgeStore } from './store.ts'

/** Until its setup has left its relay as the installer asked, a stone is not in service. */
const isInService = (record: StoneRecord): boolean => isSetUp(record) && record.state !== 'settingUp'

/**
 * The stones that the bridge carries: those in service by the records, and those that hold the site's keys and
 * never had a record, as after an import of keys alone. Each has an id of its own, so there are at most 255.
 */
export class Roster {
  /** A stone came or went, or its record may have changed. */
  readonly changed = new Emitter()
  readonly reported = new Emitter<BridgedStone>()
  private byMac = new Map<string, BridgedStone>()
  private byId = new Map<number, BridgedStone>()
  private records = new Map<number, StoneRecord>()
  /** Also of stones that have gone: one that comes back goes on with its energy. */
  private readonly memories: Map<string, StoneMemory>
  private readonly unsaved = new Set<BridgedStone>()
  private revision = ''

  constructor(
    private readonly ledger: Ledger,
    private readonly store: BridgeStore,
  ) {
    this.memories = store.stones()
    this.refresh()
  }

  all(): BridgedStone[] {
    return [...this.byMac.values()]
  }

  get(mac: string): BridgedStone | undefined {
    return this.byMac.get(mac)
  }

  /** Follows the records, whichever process changed them. */
  refresh(): void {
    const { revision } = this.ledger
    if (revision === this.revision) return
    this.records = new Map(this.ledger.list().map((record) => [record.stoneId, record]))
    this.revision = revision
    this.rebuild()
  }

  hear(report: StateReport, sender: Device | undefined): void {
    const { stoneId } = report
    if (sender?.mac && !this.byMac.has(sender.mac)) this.welcome(sender.mac, stoneId)
    // By its address where that is known: a stone that was replaced may still advertise its id.
    const stone = sender?.mac ? this.byMac.get(sender.mac) : this.byId.get(stoneId)
    if (!stone) return
    if (report.source === 'direct') stone.device = sender ?? null
    else if (sender) stone.memory.deviceType = sender.deviceType
    this.unsaved.add(stone)
    if (stone.hear(report)) this.reported.emit(stone)
  }

  /** Takes every advertisement, for what makes no report: a stone out of service, and firmware before 3. */
  see(device: Device): void {
    const { mac, mode, generation, stoneId } = device
    const isOld = generation !== undefined && GENERATIONS[generation].advertisingKey !== 'serviceDataKey'
    if (mode === 'normal' && !isOld) return
    if (mac && stoneId !== null && !this.byMac.has(mac)) this.welcome(mac, stoneId)
    const stone = mac ? this.byMac.get(mac) : this.byId.get(stoneId ?? 0)
    if (!stone) return
    if (mode === 'normal' && device.state) {
      stone.device = device
      stone.hearOld(device)
      this.unsaved.add(stone)
      this.reported.emit(stone)
    } else if (mode === 'setup' && !stone.record) {
      stone.memory.left = true
      this.unsaved.add(stone)
      this.rebuild()
    } else if (mode === 'setup' || mode === 'dfu') this.lose(stone)
  }

  lose(stone: BridgedStone): void {
    if (!stone.online) return
    stone.online = false
    this.reported.emit(stone)
  }

  /** For a change to a stone's memory that was made elsewhere. */
  touch(stone: BridgedStone): void {
    this.unsaved.add(stone)
  }

  /** False when this bridge has lost its claim. */
  save(now: number): boolean {
    const stones = [...this.unsaved]
    if (
      !this.store.save(
        stones.map(({ mac, memory }) => [mac, memory]),
        now,
      )
    )
      return false
    for (const stone of stones) stone.savedJoules = stone.memory.joules
    this.unsaved.clear()
    return true
  }

  private welcome(mac: string, stoneId: number): void {
    if (this.memories.get(mac)?.recorded || this.byId.has(stoneId) || !this.isFree(mac, stoneId)) return
    this.memories.set(mac, { ...(this.memories.get(mac) ?? newMemory(stoneId)), stoneId, left: false })
    this.rebuild()
  }

  /** Whether no record speaks against it. An imported one may lack the address, and then lends its name. */
  private isFree(mac: string, stoneId: number): boolean {
    const holder = this.records.get(stoneId)
    if (holder && (holder.mac !== null || !isInService(holder))) return false
    return ![...this.records.values()].some((record) => record.mac === mac || record.heldFor === mac)
  }

  private rebuild(): void {
    const before = this.byMac
    this.byMac = new Map()
    this.byId = new Map()
    const carry = (mac: string, stoneId: number, record: StoneRecord | null): void => {
      const memory = this.memories.get(mac) ?? newMemory(stoneId)
      const stone = before.get(mac) ?? new BridgedStone(mac, memory)
      const recorded = record?.mac === mac
      if (!before.has(mac) || memory.recorded !== recorded) this.unsaved.add(stone)
      this.memories.set(mac, Object.assign(memory, { stoneId, recorded }))
      memory.deviceType ??= record?.deviceType ?? null
      stone.record = record
      this.byMac.set(mac, stone)
      this.byId.set(stoneId, stone)
    }
    for (const record of this.records.values()) {
      if (record.mac !== null && isInService(record)) carry(record.mac, record.stoneId, record)
    }
    for (const [mac, { recorded, left, stoneId }] of this.memories) {
      if (!recorded && !left && !this.byId.has(stoneId) && this.isFree(mac, stoneId))
        carry(mac, stoneId, this.records.get(stoneId) ?? null)
    }
    this.changed.emit()
  }
}
