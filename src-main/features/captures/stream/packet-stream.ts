import type { StoneRecord } from '../../../../shared/api/sites.ts'
import type { Packet, PacketBatch } from '../../../../shared/api/stream.ts'
import { toHex } from '../../../../shared/bytes.ts'
import { Ring } from '../../../../shared/ring.ts'
import { MAX_TRACKED_STONES } from '../../../ble/scanner.ts'
import type { BeaconSighting, Sighting } from '../../../ble/scanner.ts'
import type { GattEvent } from '../../../radio/tapped-radio.ts'
import type { Cancel } from '../../../support/clock.ts'
import { Emitter } from '../../../support/emitter.ts'
import type { OpenSite, Tools } from '../../context.ts'
import { describeSighting } from './describe-sighting.ts'
import type { Description } from './describe-sighting.ts'
import { GattDecoder } from './gatt-decoder.ts'

/** At ten batches a second this carries 60,000 packets a second, or bridges a stall of 2 s at 2,550. */
export const MAX_WAITING_ADVERTISEMENTS = 6000
const MAX_WAITING_STEPS = 1000
const NAMES_MAX_AGE_MS = 2000

export type StreamTools = Pick<Tools, 'radio' | 'scanner' | 'clock'>
type Origin = Pick<Sighting, 'id' | 'at' | 'rssi' | 'stoneId' | 'changed'>

interface Described {
  data: Sighting['data']
  onRecord: boolean
  description: Description
}

/** The stones' advertisements and the connections to them, as rows for people. */
export class PacketStream {
  /** What may be recorded: a command is blanked unless it was read, and found to hold no key. */
  readonly keylessTraffic = new Emitter<GattEvent>()
  private readonly packets = new Emitter<{ packet: Packet; values: object | null }>()
  private readonly advertisements = new Ring<Packet>(MAX_WAITING_ADVERTISEMENTS)
  /** Apart, so that a flood of advertisements does not push the few commands out. */
  private readonly steps = new Ring<Packet>(MAX_WAITING_STEPS)
  private readonly gatt = new GattDecoder()
  private records = new Map<string | number | null, StoneRecord>()
  private recordsCheckedAt = -Infinity
  private recordsRevision: string | undefined
  /** Each sender's last description. Four packets in five are repeats, and need no new one. */
  private readonly described = new Map<string, Described>()
  /** The scanner gives the same object for as long as a beacon stays the same. */
  private readonly describedBeacons = new WeakMap<BeaconSighting['ibeacon'], Description>()
  private sequence = 0
  private stops: Cancel[] = []

  constructor(
    private readonly tools: StreamTools,
    private readonly openSite: () => OpenSite | null,
  ) {
    tools.radio.traffic.on((event) => this.addStep(event))
  }

  /** Scans for as long as anyone watches. `values` are an advertisement's decoded fields. */
  watch(listener: (packet: Packet, values: object | null) => void = () => {}): Cancel {
    const { scanner } = this.tools
    if (this.packets.listenerCount === 0) {
      this.stops = [
        scanner.listen((sighting) => this.addSighting(sighting)),
        scanner.beacons.on((beacon) => this.addBeacon(beacon)),
      ]
    }
    const unsubscribe = this.packets.on(({ packet, values }) => listener(packet, values))
    return () => {
      unsubscribe()
      if (this.packets.listenerCount === 0) for (const stop of this.stops.splice(0)) stop()
    }
  }

  /** Returns a function that gives what is new since its last call, and at first what is kept. */
  batches(): () => PacketBatch | undefined {
    let sent: number | null = null
    return () => {
      if (sent === this.sequence) return undefined
      const since = sent ?? 0
      const isNew = ({ sequence }: Packet): boolean => sequence > since
      const packets = this.advertisements.toArray().filter(isNew)
      const steps = this.steps.toArray().filter(isNew)
      if (steps.length > 0) {
        packets.push(...steps)
        packets.sort((a, b) => a.sequence - b.sequence)
      }
      const fresh = sent === null
      sent = this.sequence
      return { fresh, packets, shed: fresh ? 0 : sent - since - packets.length }
    }
  }

  /** What was read under another site's keys no longer holds. */
  forget(): void {
    this.advertisements.clear()
    this.steps.clear()
    this.described.clear()
    this.recordsCheckedAt = -Infinity
  }

  private addSighting(sighting: Sighting): void {
    const { id, data, legacy } = sighting
    const onRecord = this.recordOf(sighting) !== undefined
    let last = this.described.get(id)
    if (!data || last?.data !== data || last.onRecord !== onRecord) {
      if (this.described.size >= MAX_TRACKED_STONES) this.described.clear()
      last = { data, onRecord, description: describeSighting(sighting, onRecord) }
      this.described.set(id, last)
    }
    this.add(this.advertisements, sighting, last.description, data ?? legacy)
  }

  private addBeacon(beacon: BeaconSighting): void {
    const { ibeacon } = beacon
    let description = this.describedBeacons.get(ibeacon)
    if (!description) {
      const summary = `major ${ibeacon.major} · minor ${ibeacon.minor} · ${ibeacon.uuid}`
      description = { kind: 'ibeacon', trust: 'plain', summary, raw: toHex(beacon.raw), decrypted: null }
      this.describedBeacons.set(ibeacon, description)
    }
    this.add(this.advertisements, beacon, description, ibeacon)
  }

  private addStep(event: GattEvent): void {
    const description = this.gatt.describe(event, this.openSite()?.keys ?? {})
    const isUnread =
      description?.kind === 'command' && description.trust !== 'plain' && !description.decrypted
    const mayHoldKey = isUnread || (description?.raw === '' && 'data' in event && event.data !== '')
    this.keylessTraffic.emit(mayHoldKey && 'data' in event ? { ...event, data: null } : event)
    const origin = { id: event.id, at: this.tools.clock.now(), rssi: null, stoneId: null, changed: true }
    if (description) this.add(this.steps, origin, description, null)
  }

  private add(ring: Ring<Packet>, origin: Origin, description: Description, values: object | null): void {
    const { id, at, rssi, stoneId, changed } = origin
    const name = this.recordOf(origin)?.name ?? null
    const { kind, trust, summary, raw, decrypted, fields } = description
    const sequence = ++this.sequence
    const packet: Packet = {
      sequence,
      at,
      deviceId: id,
      name,
      stoneId,
      rssi,
      changed,
      kind,
      trust,
      summary,
      raw,
      decrypted,
    }
    if (fields) packet.fields = fields
    ring.push(packet)
    this.packets.emit({ packet, values })
  }

  /** By address, or where macOS hides that, by handle or by the id that the stone proved. */
  private recordOf({ id, at, stoneId }: Origin): StoneRecord | undefined {
    if (Math.abs(at - this.recordsCheckedAt) > NAMES_MAX_AGE_MS) {
      this.recordsCheckedAt = at
      this.refreshRecords()
    }
    return this.records.get(id) ?? (id.includes(':') ? undefined : this.records.get(stoneId))
  }

  private refreshRecords(): void {
    const ledger = this.openSite()?.ledger()
    const revision = ledger?.revision
    if (revision === this.recordsRevision) return
    this.recordsRevision = revision
    const stones = ledger?.occupants() ?? []
    this.records = new Map(
      stones.flatMap((stone) =>
        [stone.mac, stone.radioId, stone.stoneId].map((key) => [key, stone] as const),
      ),
    )
    this.records.delete(null)
  }
}
