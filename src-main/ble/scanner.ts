import type { StoneMode } from '../../shared/api/devices.ts'
import { sameBytes } from '../../shared/bytes.ts'
import { offsetMac } from '../../shared/identity.ts'
import { DFU_SERVICE, LEGACY_DFU_SERVICE_UUID, SERVICE_DATA_UUIDS } from '../../shared/protocol/gatt.ts'
import { decodeIBeacon } from '../../shared/protocol/ibeacon.ts'
import type { IBeacon } from '../../shared/protocol/ibeacon.ts'
import { GENERATIONS, generationsOfServiceData } from '../../shared/protocol/legacy/generations.ts'
import type { Generation } from '../../shared/protocol/legacy/generations.ts'
import { decodeLegacyServiceData, isLegacyServiceData } from '../../shared/protocol/legacy/service-data.ts'
import type { LegacyServiceData } from '../../shared/protocol/legacy/service-data.ts'
import { ServiceDataBatch } from '../../shared/protocol/service-data-batch.ts'
import { decodeWithBlock, isServiceData } from '../../shared/protocol/service-data.ts'
import type { BlockCipher, ServiceData } from '../../shared/protocol/service-data.ts'
import { blockDecrypter } from '../crypto/block-cipher.ts'
import type { Advertisement, Radio } from '../radio/radio.ts'
import type { Cancel, Clock } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'
import { generationsOn } from './known-generations.ts'
import type { KnownGenerations } from './known-generations.ts'
import { Validator } from './validator.ts'

/** Beyond this many, the stone that was first heard is forgotten. */
export const MAX_TRACKED_STONES = 4096

/** One advertisement of a stone, decoded. */
export interface Sighting {
  id: string
  address: string | null
  /** Null when the adapter gave no reading. */
  rssi: number | null
  name: string | null
  at: number
  mode: StoneMode
  serviceUuid: string
  /** The service data as on air; empty in DFU mode. */
  raw: Uint8Array
  /** Null in DFU mode and for other protocols. In normal mode, believe it only when `stoneId` is set. */
  data: ServiceData | null
  /** In place of `data`, from firmware 0.4 to 2.1. That of 0.4 is plain, and proves no key. */
  legacy: LegacyServiceData | null
  /** Null for firmware 3, 4 or 5 until a connection has told which. */
  generation: Generation | null
  /** The 16-byte block of normal mode under the key, which is noise unless `data` could be read. */
  decrypted: Uint8Array | null
  /** The sender's own id once it proved to hold the key. A relayed packet's id is in `data`. */
  stoneId: number | null
  /** False for a repeat of the sender's previous packet. */
  changed: boolean
  /** The last iBeacon from this stone's second address, or before firmware 3 from its own. */
  ibeacon: IBeacon | null
}

/** An iBeacon from a stone's second address. `id` and `stoneId` are the stone's. */
export interface BeaconSighting extends Pick<Sighting, 'id' | 'rssi' | 'at' | 'stoneId' | 'changed'> {
  /** The manufacturer data. */
  raw: Uint8Array
  ibeacon: IBeacon
}

interface Track {
  validator: Validator
  raw: Uint8Array | null
  decrypted: Uint8Array | null
  data: ServiceData | null
  legacy: LegacyServiceData | null
  ibeacon: IBeacon | null
  ibeaconRaw: Uint8Array
}

const NO_SERVICE_DATA = new Uint8Array(0)

function stoneServiceOf({ serviceData }: Advertisement): Advertisement['serviceData'][number] | undefined {
  for (const service of serviceData) if (SERVICE_DATA_UUIDS.includes(service.uuid)) return service
  return undefined
}

/** Other Nordic products list the DFU service while they run; a bootloader goes by DfuTarg. */
export function dfuServiceOf({
  serviceUuids,
  localName,
}: Pick<Advertisement, 'serviceUuids' | 'localName'>): string | undefined {
  if (serviceUuids.includes(LEGACY_DFU_SERVICE_UUID)) return LEGACY_DFU_SERVICE_UUID
  const isBootloader = serviceUuids.includes(DFU_SERVICE.uuid) && (!localName || /dfu/i.test(localName))
  return isBootloader ? DFU_SERVICE.uuid : undefined
}

/** Picks the stones out of a radio's advertisements, and decrypts and validates them under one key. */
export class Scanner {
  /** Listening here does not start a scan. */
  readonly beacons = new Emitter<BeaconSighting>()
  private readonly sightings = new Emitter<Sighting>()
  private readonly tracks = new Map<string, Track>()
  private readonly generations: KnownGenerations
  private decrypt: BlockCipher | null = null
  private decryptLegacy: BlockCipher | null = null
  private stopRadio: Cancel | null = null

  constructor(
    private readonly radio: Radio,
    private readonly clock: Clock,
  ) {
    this.generations = generationsOn(radio)
  }

  /** Every stone has to prove itself again under the new key. Firmware 1 and 2 advertise under the basic key. */
  useKey(serviceDataKey: Uint8Array | undefined, basic?: Uint8Array): void {
    this.decrypt = serviceDataKey ? blockDecrypter(serviceDataKey) : null
    this.decryptLegacy = basic ? blockDecrypter(basic) : null
    this.tracks.clear()
  }

  /** The radio scans for as long as anyone listens. */
  listen(listener: (sighting: Sighting) => void): Cancel {
    const unsubscribe = this.sightings.on(listener)
    this.stopRadio ??= this.radio.scan((batch) => this.receive(batch))
    return () => {
      unsubscribe()
      if (this.sightings.listenerCount > 0) return
      this.stopRadio?.()
      this.stopRadio = null
    }
  }

  private receive(advertisements: readonly Advertisement[]): void {
    const at = this.clock.now()
    const services = advertisements.map(stoneServiceOf)
    const batch = new ServiceDataBatch(services.map((service) => service?.data ?? NO_SERVICE_DATA))
    for (let index = 0; index < advertisements.length; index++) {
      const advertisement = advertisements[index]!
      const service = services[index]
      const serviceUuid = service?.uuid ?? dfuServiceOf(advertisement)
      if (!serviceUuid) {
        this.noteBeacon(advertisement, at)
        continue
      }

      const { id, address, rssi, localName } = advertisement
      const track = this.trackOf(id)
      const raw = service?.data ?? NO_SERVICE_DATA
      const changed = !track.raw || !sameBytes(track.raw, raw)
      if (changed)
        this.decode(track, serviceUuid, raw, this.decrypt && batch.decryptedBlock(index, this.decrypt))
      if (track.legacy) this.noteBeacon(advertisement, at)
      this.sightings.emit({
        id,
        address,
        rssi: rssi < 0 ? rssi : null,
        // Firmware 3 sends the zero that ends its name.
        name: localName?.endsWith('\0') ? localName.slice(0, localName.indexOf('\0')) : localName,
        at,
        mode: service ? ((track.data ?? track.legacy)?.mode ?? 'unknown') : 'dfu',
        serviceUuid,
        raw,
        data: track.data,
        legacy: track.legacy,
        generation: changed
          ? this.generations.noteAdvertisement(id, generationsOfServiceData(raw))
          : this.generations.of(id),
        decrypted: track.decrypted,
        stoneId: track.validator.stoneId,
        changed,
        ibeacon: track.ibeacon,
      })
    }
  }

  private decode(track: Track, serviceUuid: string, raw: Uint8Array, decrypted: Uint8Array | null): void {
    track.raw = raw
    track.decrypted = decrypted
    track.data = track.legacy = null
    if (isServiceData(raw)) {
      const data = decodeWithBlock(raw, decrypted)
      track.data = track.validator.check(data)
        ? data
        : { mode: 'normal', kind: 'undecryptable', deviceType: data.deviceType }
    } else {
      this.decodeLegacy(track, serviceUuid, raw)
    }
    if (!track.legacy && track.data?.mode !== 'normal') track.ibeacon = null
  }

  private decodeLegacy(track: Track, serviceUuid: string, raw: Uint8Array): void {
    const newest = generationsOfServiceData(raw).at(-1)
    const isEncrypted = newest !== undefined && GENERATIONS[newest].encrypted
    if (!isEncrypted) track.validator = new Validator()
    if (!isLegacyServiceData(raw)) return
    const cipher = isEncrypted ? this.decryptLegacy : null
    const legacy = decodeLegacyServiceData(
      serviceUuid,
      raw,
      cipher && ((block) => (track.decrypted = cipher(block))),
    )
    const isBelieved = !isEncrypted || track.validator.check(legacy)
    track.legacy = isBelieved ? legacy : decodeLegacyServiceData(serviceUuid, raw, null)
  }

  private noteBeacon(
    { id: senderId, address, rssi, manufacturerData: raw }: Advertisement,
    at: number,
  ): void {
    if (!raw) return
    const id = this.tracks.get(senderId)?.legacy ? senderId : address && offsetMac(address, -1)
    if (!id) return
    const owner = this.tracks.get(id)
    if (!owner) return
    const changed = !owner.ibeacon || !sameBytes(owner.ibeaconRaw, raw)
    const ibeacon = changed ? decodeIBeacon(raw) : owner.ibeacon
    if (!ibeacon) return
    owner.ibeacon = ibeacon
    owner.ibeaconRaw = raw
    const { stoneId } = owner.validator
    this.beacons.emit({
      id,
      rssi: rssi < 0 ? rssi : null,
      at,
      stoneId,
      changed,
      raw,
      ibeacon,
    })
  }

  private trackOf(id: string): Track {
    let track = this.tracks.get(id)
    if (!track) {
      if (this.tracks.size >= MAX_TRACKED_STONES) this.tracks.delete(this.tracks.keys().next().value!)
      track = {
        validator: new Validator(),
        raw: null,
        decrypted: null,
        data: null,
        legacy: null,
        ibeacon: null,
        ibeaconRaw: NO_SERVICE_DATA,
      }
      this.tracks.set(id, track)
    }
    return track
  }
}
