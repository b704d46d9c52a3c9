/** A tag that someone carries through the building. */
import { StudioError } from '../../../shared/api/errors.ts'
import { concatBytes, toHex } from '../../../shared/bytes.ts'
import { parseMac } from '../../../shared/identity.ts'
import { AD_TYPES, writeAdStructures } from '../../../shared/protocol/ad-structures.ts'
import type { AdStructure } from '../../../shared/protocol/ad-structures.ts'
import { restText, u16 } from '../../../shared/protocol/layout.ts'
import { DISCOVERABLE } from '../advertiser.ts'
import type { AirPacket } from '../air.ts'
import type { Firmware } from '../firmware.ts'
import { distance, receptionAt, signalBetween } from '../floor.ts'
import type { Position } from '../floor.ts'
import { Random } from '../random.ts'
import { checkPosition, checkRange } from '../stone-spec.ts'

export const MAX_TAGS = 200
/** The company id that Bluetooth keeps for tests. */
const TEST_COMPANY = 0xffff
const NOISE_DB = 4
const COMPUTER = { position: { x: 0, y: 0 }, sensitivityDbm: -100 }
const DRAWN_STOPS = 4

export interface TagSpec {
  mac?: string
  /** It goes from stop to stop, and from the last to the first. Four of the stones when left out. */
  path?: Position[]
  /** 1 when left out. */
  metresPerSecond?: number
  /** At each stop; 20 when left out. */
  restSeconds?: number
  /** 500 when left out. */
  intervalMs?: number
  /** When left out: its name, "Tag 1" and so on, and manufacturer data of company ffff with its number. */
  structures?: AdStructure[]
}

export function simulatedTagMac(index: number): string {
  checkRange('tag', index, [0, MAX_TAGS - 1])
  return parseMac(`c07a670000${toHex(Uint8Array.of(index + 1))}`)!
}

export class SimulatedTag {
  readonly mac: string
  private readonly structures: AdStructure[]
  private readonly data: Uint8Array
  private readonly intervalMs: number
  private readonly restMs: number
  private readonly legs: { from: Position; to: Position; durationMs: number }[]
  private readonly random: Random
  private dueAt: number

  constructor(
    spec: TagSpec,
    index: number,
    { seed, places }: { seed: number; places: readonly Position[] },
    private readonly startedAt: number,
  ) {
    const mac = parseMac(spec.mac ?? simulatedTagMac(index))
    if (!mac)
      throw new StudioError(
        'INVALID_INPUT',
        `The simulator cannot make a tag with address "${spec.mac}".`,
        'Write it as f7:19:a4:ef:ea:f6.',
      )
    const random = new Random(`${seed} ${mac} tag`)
    const { metresPerSecond = 1, restSeconds = 20, intervalMs = 500 } = spec
    const path =
      spec.path ?? Array.from({ length: DRAWN_STOPS }, () => random.pick(places) ?? COMPUTER.position)
    checkRange("a tag's path with stops:", path.length, [1, 1000])
    checkRange('metresPerSecond', metresPerSecond, [0.01, 1000])
    checkRange('restSeconds', restSeconds, [0, 1e6])
    checkRange('intervalMs', intervalMs, [100, 3_600_000])
    path.forEach(checkPosition)

    this.mac = mac
    this.random = random
    this.intervalMs = intervalMs
    this.restMs = restSeconds * 1000
    this.dueAt = startedAt + random.between(0, intervalMs)
    this.structures = spec.structures ?? [
      DISCOVERABLE,
      {
        type: AD_TYPES.manufacturerData,
        value: concatBytes([u16.encode(TEST_COMPANY), u16.encode(index + 1)]),
      },
      { type: AD_TYPES.completeName, value: restText.encode(`Tag ${index + 1}`) },
    ]
    this.data = writeAdStructures(this.structures)
    this.legs = path.map((from, stop) => {
      const to = path[(stop + 1) % path.length]!
      return {
        from,
        to,
        durationMs: this.restMs + Math.max(1, (1000 * distance(from, to)) / metresPerSecond),
      }
    })
  }

  positionAt(time: number): Position {
    let left = (time - this.startedAt) % this.legs.reduce((sum, leg) => sum + leg.durationMs, 0)
    for (const { from, to, durationMs } of this.legs) {
      const share = Math.max(0, left - this.restMs) / (durationMs - this.restMs)
      if (share < 1) return { x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y) }
      left -= durationMs
    }
    return this.legs[0]!.from
  }

  /** For the site: advertises if it is time to, for the stones that scan and for the computer. */
  transmit(now: number, scanners: readonly Firmware[], receive: (packet: AirPacket) => void): void {
    if (now < this.dueAt) return
    this.dueAt += this.intervalMs * (1 + Math.floor((now - this.dueAt) / this.intervalMs))
    const { mac, random } = this
    const position = this.positionAt(now)
    const signalAt = (place: Position): number =>
      Math.round(signalBetween(position, place)) + random.between(-NOISE_DB, NOISE_DB)
    for (const { chip, assets } of scanners) {
      const rssi = signalAt(chip.spec.position)
      if (random.chance(receptionAt(rssi)))
        assets?.handleScan({ mac, rssi, channel: random.between(37, 39) }, this.structures)
    }
    const rssi = signalAt(COMPUTER.position)
    if (rssi >= COMPUTER.sensitivityDbm) receive({ address: mac, rssi, connectable: false, data: this.data })
  }
}
