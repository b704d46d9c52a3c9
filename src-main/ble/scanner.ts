import { isDeepStrictEqual } from 'node:util'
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
import { decodeServiceData, isServiceData } from '../../shared/protocol/service-data.ts'
import type { BlockCipher, ServiceData } from '../../shared/protocol/service-data.ts'
import { advertisementDecrypter } from '../crypto/advertisement-cipher.ts'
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
}

/** Other Nordic products list the DFU service while they run; a bootloader goes by DfuTarg. */
function dfuServiceOf({ serviceUuids, localName }: Advertisement): string | undefined {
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
  private decrypters: Partial<Record<'serviceDataKey' | 'basic', BlockCipher>> = {}
  private stopRadio: Cancel | null = null

  constructor(
    private readonly radio: Radio,
    private readonly clock: Clock,
  ) {
    this.generations = generationsOn(radio)
  }

  /** Every stone has to prove itself again under the new key. Firmware 1 and 2 advertise under the basic key. */
  useKey(serviceDataKey: Uint8Array | undefined, basic?: Uint8Array): void {
    this.decrypters = {
      serviceDataKey: serviceDataKey && advertisementDecrypter(serviceDataKey),
      basic: basic && blockDecrypter(basic),
    }
    this.tracks.clear()
  }

  /** The radio scans for as long as anyone listens. */
  listen(listener: (sighting: Sighting) => void): Cancel {
    const unsubscribe = this.sightings.on(listener)
    this.stopRadio ??= this.radio.scan((advertisement) => this.receive(advertisement))
    return () => {
      unsubscribe()
      if (this.sightings.listenerCount > 0) return
      this.stopRadio?.()
      this.stopRadio = null
    }
  }

  private receive(advertisement: Advertisement): void {
    const service = advertisement.serviceData.find(({ uuid }) => SERVICE_DATA_UUIDS.includes(uuid))
    const serviceUuid = service?.uuid ?? dfuServiceOf(advertisement)
    if (!serviceUuid) return this.noteBeacon(advertisement)

    const track = this.trackOf(advertisement.id)
    const raw = service?.data ?? new Uint8Array(0)
    const changed = !track.raw || !sameBytes(track.raw, raw)
    if (changed) {
      const generations = generationsOfServiceData(raw)
      this.generations.noteAdvertisement(advertisement.id, generations)
      this.decode(track, serviceUuid, raw, generations.at(-1))
    }
    if (track.legacy) this.noteBeacon(advertisement)
    this.sightings.emit({
      id: advertisement.id,
      address: advertisement.address,
      rssi: advertisement.rssi < 0 ? advertisement.rssi : null,
      name: advertisement.localName,
      at: this.clock.now(),
      mode: service ? ((track.data ?? track.legacy)?.mode ?? 'unknown') : 'dfu',
      serviceUuid,
      raw,
      data: track.data,
      legacy: track.legacy,
      generation: this.generations.of(advertisement.id),
      decrypted: track.decrypted,
      stoneId: track.validator.stoneId,
      changed,
      ibeacon: track.ibeacon,
    })
  }

  private decode(track: Track, serviceUuid: string, raw: Uint8Array, newest: Generation | undefined): void {
    track.raw = raw
    track.decrypted = track.data = track.legacy = null
    const key = newest && GENERATIONS[newest].advertisingKey
    const decrypter = key && this.decrypters[key]
    const decrypt: BlockCipher | null = decrypter ? (block) => (track.decrypted = decrypter(block)) : null
    if (!key) track.validator = new Validator()

    if (isServiceData(raw)) {
      const data = decodeServiceData(raw, decrypt)
      track.data = track.validator.check(data)
        ? data
        : { mode: 'normal', kind: 'undecryptable', deviceType: data.deviceType }
    } else if (isLegacyServiceData(raw)) {
      const legacy = decodeLegacyServiceData(serviceUuid, raw, decrypt)
      track.legacy =
        !key || track.validator.check(legacy) ? legacy : decodeLegacyServiceData(serviceUuid, raw, null)
    }
    if (!track.legacy && track.data?.mode !== 'normal') track.ibeacon = null
  }

  private noteBeacon({ id: senderId, address, rssi, manufacturerData: raw }: Advertisement): void {
    if (!raw) return
    const id = this.tracks.get(senderId)?.legacy ? senderId : address && offsetMac(address, -1)
    if (!id) return
    const owner = this.tracks.get(id)
    const ibeacon = owner && decodeIBeacon(raw)
    if (!ibeacon) return
    const changed = !isDeepStrictEqual(owner.ibeacon, ibeacon)
    owner.ibeacon = ibeacon
    const { stoneId } = owner.validator
    this.beacons.emit({
      id,
      rssi: rssi < 0 ? rssi : null,
      at: this.clock.now(),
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
      }
      this.tracks.set(id, track)
    }
    return track
  }
}
