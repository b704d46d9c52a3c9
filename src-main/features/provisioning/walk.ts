import type { Device } from '../../../shared/api/devices.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { QueueRow, WalkOffer } from '../../../shared/api/queue.ts'
import { steadyNearest } from '../../../shared/nearest.ts'
import type { ChosenStone } from './reservations.ts'

/** Offers the nearest new stone to the first row that has none. It never chooses: the installer does. */
export class Walk {
  private readonly rejected = new Set<string>()
  private offeredId: string | null = null
  private held = false
  private forRow: number | null = null

  constructor(
    private readonly rows: () => readonly QueueRow[],
    private readonly newStones: () => Device[],
  ) {}

  offer(): WalkOffer | null {
    const row = this.rows().find((candidate) => candidate.waitingFor === 'choice')
    if (!row) return null
    if (row.row !== this.forRow) this.startOver()
    this.forRow = row.row

    const candidates = this.unclaimed().filter((device) => !this.rejected.has(device.id))
    const current = candidates.find((device) => device.id === this.offeredId)
    const device = current && this.held ? current : steadyNearest(candidates, this.offeredId)
    if (device !== current) this.held = false
    this.offeredId = device?.id ?? null
    return {
      row: row.row,
      candidate: device
        ? { ...chosen(device), rssi: device.rssi === null ? null : Math.round(device.rssi) }
        : null,
      others: Math.max(0, candidates.length - 1),
      rejected: this.rejected.size,
    }
  }

  /** Keeps the offer on this stone, so that the one that was just identified is the one confirmed. */
  hold(id: string): void {
    this.take(id)
    this.offeredId = id
    this.held = true
  }

  reject(id: string): void {
    this.rejected.add(id)
  }

  /** Offers the rejected stones again. */
  startOver(): void {
    this.rejected.clear()
    this.offeredId = null
    this.held = false
  }

  /** The stone that the installer means, if it is still new, in range, and no other row's. */
  take(id: string): ChosenStone {
    const device = this.unclaimed().find((candidate) => candidate.id === id)
    if (device) return chosen(device)
    throw new StudioError(
      'NOT_FOUND',
      'That stone is out of range, no longer new, or belongs to another row.',
      'Choose the stone that is offered now.',
    )
  }

  private unclaimed(): Device[] {
    const claimed = new Set(this.rows().map((row) => row.mac))
    return this.newStones().filter((device) => !claimed.has(device.mac))
  }
}

function chosen({ id, mac, deviceType }: Device): ChosenStone {
  return { id, mac: mac!, deviceType }
}
