import { StudioError } from '../../../shared/api/errors.ts'
import type { PlanRow } from '../../../shared/api/plan.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { countIds, formatRanges, idsOf } from '../../../shared/id-ranges.ts'
import { MAX_STONE_ID } from '../../../shared/identity.ts'
import { generateKey } from '../../crypto/keys.ts'
import { allowanceOf, refuseIfNotAllowed } from '../../workspace/id-allowance.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { describeRecord } from './check-plan.ts'
import { labelsFrom, relabel } from './labels.ts'
import { disagreements, matchRecords } from './match-records.ts'

export interface ChosenStone {
  id: string
  mac: string
  deviceType: number | null
}

/** Hands out ids, iBeacon numbers and device keys for one plan. Each is on disk before anything uses it. */
export class Reservations {
  constructor(
    protected readonly ledger: Ledger,
    private readonly rows: readonly PlanRow[],
    private readonly idsOnAir: () => ReadonlySet<number>,
    /** The rows of another plan, whose numbers are left to it. */
    private readonly otherRows: () => readonly PlanRow[] = () => [],
  ) {}

  /**
   * The same stone always gets the same answer. All of it happens under the workspace's write lock,
   * so two processes cannot pick one id.
   */
  reserve(row: PlanRow, stone: ChosenStone): StoneRecord {
    const { ledger } = this
    return ledger.transaction(() => {
      const stoneId = this.keptId(row, stone.mac) ?? this.insert(row, stone.mac)
      const record = ledger.byMac(stone.mac)!
      ledger.update(stoneId, {
        chosenBy: row.mac === null ? 'walk' : 'plan',
        radioId: stone.id,
        deviceType: stone.deviceType,
        ...this.beaconFor(row, record),
      })
      if (!ledger.keysOf(stoneId).meshDeviceKey) ledger.addKeys(stoneId, { meshDeviceKey: generateKey() })
      relabel(ledger, record, labelsFrom(row, record))
      return ledger.byMac(stone.mac)!
    })
  }

  /** The record that the setup is written from. Reserving again covers an id that was released meanwhile. */
  claim(row: PlanRow, stone: ChosenStone): StoneRecord {
    return this.reserve(row, stone)
  }

  /**
   * The id on the stone's record. One that is only reserved is given up if the plan wants another, or a stone in
   * range uses it.
   */
  private keptId(row: PlanRow, mac: string): number | null {
    const record = this.ledger.byMac(mac)
    if (!record) return null
    const isTaken = record.state === 'reserved' && this.idsOnAir().has(record.stoneId)
    if (!isTaken && disagreements(row, record).length === 0) return record.stoneId
    if (record.stage !== 'reserved') {
      throw new StudioError(
        'ID_IN_USE',
        `This stone is in the site already, as ${describeRecord(record)} with id ${record.stoneId}.`,
        "Leave the row's id, major and minor empty, or choose another stone.",
      )
    }
    this.ledger.remove(record.stoneId)
    return null
  }

  private insert(row: PlanRow, mac: string): number {
    const others = this.ledger.occupants().filter((record) => record.mac !== mac)
    const taken = new Set([...others.map((record) => record.stoneId), ...this.idsOnAir()])
    if (row.stoneId !== null && taken.has(row.stoneId)) {
      const holder = others.find((record) => record.stoneId === row.stoneId)
      throw new StudioError(
        'ID_IN_USE',
        `Id ${row.stoneId} is in use by ${holder ? describeRecord(holder) : "a stone in range with this site's keys"}.`,
        'Give the row another id, or leave it empty.',
      )
    }
    if (row.stoneId !== null) refuseIfNotAllowed(this.ledger, row.stoneId)
    const stoneId = row.stoneId ?? this.freeId(row, taken)
    this.ledger.insert({ stoneId, mac, ...labelsFrom(row), state: 'reserved', chosenBy: 'plan' }, {})
    return stoneId
  }

  /** Ids follow the plan's order, whichever stone is heard first: one is left free for each open row above. */
  private freeId(row: PlanRow, taken: Set<number>): number {
    const asked = new Set([...this.rows, ...this.otherRows()].map((other) => other.stoneId))
    const { ranges, disputed } = allowanceOf(this.ledger)
    const free = idsOf(ranges).filter((id) => !taken.has(id) && !asked.has(id) && !disputed.has(id))
    const { matches } = matchRecords(this.rows, this.ledger.list())
    const openAbove = this.rows.filter(
      (other) => other.row < row.row && other.stoneId === null && !matches.has(other),
    )
    const stoneId = free[openAbove.length] ?? free.at(-1)
    if (stoneId !== undefined) return stoneId
    if (countIds(ranges) < MAX_STONE_ID) {
      throw new StudioError(
        'SITE_FULL',
        `No id is free in this computer's range (${formatRanges(ranges)}).`,
        'Restore a backup in which another installer gives you more ids.',
      )
    }
    throw new StudioError('SITE_FULL', `All ${MAX_STONE_ID} ids of the site are taken.`, 'Use a second site.')
  }

  /** By default the major is the sphere's id and the minor the stone's, moved on if that pair is taken. */
  private beaconFor(row: PlanRow, record: StoneRecord): { major: number; minor: number } {
    if (record.major !== null && record.minor !== null) return { major: record.major, minor: record.minor }
    const others = [
      ...this.ledger.occupants().filter((other) => other.mac !== record.mac),
      ...this.rows.filter((other) => other.row !== row.row),
      ...this.otherRows().filter((other) => other.mac !== record.mac),
    ]
    const beacon = { major: row.major ?? this.ledger.site.sphereId, minor: row.minor ?? record.stoneId }
    const movable = row.minor === null ? 'minor' : row.major === null ? 'major' : null
    while (others.some(({ major, minor }) => major === beacon.major && minor === beacon.minor)) {
      if (!movable) {
        throw new StudioError(
          'ID_IN_USE',
          `Major ${row.major} with minor ${row.minor} is in use by another stone.`,
          'Change one of them in the plan.',
        )
      }
      beacon[movable]++
    }
    return beacon
  }
}
