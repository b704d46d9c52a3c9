import { isDeepStrictEqual } from 'node:util'
import type { StoneMode } from '../../shared/api/devices.ts'
import { sameBytes } from '../../shared/bytes.ts'
import { offsetMac } from '../../shared/identity.ts'
import { DFU_SERVICE, LEGACY_DFU_SERVICE_UUID, SERVICE_DATA_UUIDS } from '../../shared/protocol/gatt.ts'
import { decodeIBeacon } from '../../shared/protocol/ibeacon.ts'
import type { IBeacon } from '../../shared/protocol/ibeacon.ts'
import { decodeServiceData, isServiceData } from '../../shared/protocol/service-data.ts'
import type { BlockCipher, ServiceData } from '../../shared/protocol/service-data.ts'
import { blockDecrypter } from '../crypto/block-cipher.ts'
import type { Advertisement, Radio } from '../radio/radio.ts'
import type { Cancel, Clock } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'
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
  /** The 16-byte block of normal mode under the key, which is noise unless `data` could be read. */
  decrypted: Uint8Array | null
  /** The sender's own id once it proved to hold the key. A relayed packet's id is in `data`. */
  stoneId: number | null
  /** False for a repeat of the sender's previous packet. */
  changed: boolean
  /** The last iBeacon from this stone's second address. */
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
  private decrypt: BlockCipher | null = null
  private stopRadio: Cancel | null = null

  constructor(
    private readonly radio: Radio,
    private readonly clock: Clock,
  ) {}

  /** Every stone has to prove itself again under the new key. */
  useKey(serviceDataKey: Uint8Array | undefined): void {
    this.decrypt = serviceDataKey ? blockDecrypter(serviceDataKey) : null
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
      track.raw = raw
      track.decrypted = null
      const { decrypt } = this
      const decryptAndKeep: BlockCipher | null = decrypt && ((block) => (track.decrypted = decrypt(block)))
      track.data = isServiceData(raw) ? track.validator.check(decodeServiceData(raw, decryptAndKeep)) : null
      if (!track.data) track.validator = new Validator()
      if (track.data?.mode !== 'normal') track.ibeacon = null
    }
    this.sightings.emit({
      id: advertisement.id,
      address: advertisement.address,
      rssi: advertisement.rssi < 0 ? advertisement.rssi : null,
      name: advertisement.localName,
      at: this.clock.now(),
      mode: service ? (track.data?.mode ?? 'unknown') : 'dfu',
      serviceUuid,
      raw,
      data: track.data,
      decrypted: track.decrypted,
      stoneId: track.validator.stoneId,
      changed,
      ibeacon: track.ibeacon,
    })
  }

  private noteBeacon({ address, rssi, manufacturerData: raw }: Advertisement): void {
    if (!address || !raw) return
    const id = offsetMac(address, -1)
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
      track = { validator: new Validator(), raw: null, decrypted: null, data: null, ibeacon: null }
      this.tracks.set(id, track)
    }
    return track
  }
}
