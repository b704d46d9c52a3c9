import type { StoneErrorName } from '../protocol/fields.ts'
import type { IBeacon } from '../protocol/ibeacon.ts'
import type { Generation } from '../protocol/legacy/generations.ts'
import type { StateFlags } from '../protocol/service-data.ts'

/** `unknown` is a Crownstone whose service data is in no format that is known. */
export type StoneMode = 'setup' | 'normal' | 'dfu' | 'unknown'

/** What a stone last said about itself, gathered from its several kinds of packets. */
export interface DeviceState {
  relay?: boolean
  dimmer?: number
  flags?: StateFlags
  temperatureC?: number
  powerW?: number
  energyJ?: number
  errors?: StoneErrorName[]
  /** The upper half of the hash over its rules. Firmware 5 only. */
  behaviourHash?: number
}

/** A stone that the radio or the dongle hears. */
export interface Device {
  /** The radio's handle: the MAC address, except on macOS. */
  id: string
  /** Null on macOS until the stone was asked, or recognised by its id. */
  mac: string | null
  mode: StoneMode
  /** In dBm, smoothed. */
  rssi: number | null
  /** Whether it proved to hold the selected site's keys. */
  validated: boolean
  stoneId: number | null
  deviceType: number | null
  advertisedName: string | null
  /** Null while its packets cannot be read or believed. */
  state: DeviceState | null
  ibeacon: IBeacon | null
  /** Milliseconds since 1970. */
  lastSeen: number
  /** Left out for firmware 3, 4 or 5, which advertise alike, until a connection or a record tells which. */
  generation?: Generation
  /** Firmware 0.4: anyone nearby can control it. Its state is shown, though it is never `validated`. */
  unencrypted?: true
  /** The id that an unencrypted stone claims, up to 65535. It may be another site's. */
  claimedId?: number
  /** Set for the stone on the serial port, and for one that only its mesh hears. */
  via?: 'serial' | 'mesh'
  /** Set with `via`, since a dongle can be simulated while the radio is real. */
  simulated?: boolean
}

/** A device with what the site's records add. */
export interface NamedDevice extends Device {
  name: string | null
  room: string | null
}

/** An unencrypted stone cannot prove that it has the keys, so it counts as the site's if its address is on record. */
export function belongsToSite({ validated, unencrypted, mode, name }: NamedDevice): boolean {
  return validated || (unencrypted === true && mode === 'normal' && name !== null)
}

export const UNGUARDED_DIMMING_WARNING =
  'Firmware 0.4 dims whatever is plugged in, and has no fuse for its dimmer. ' +
  'Anything but a small dimmable lamp can be damaged, or overheat the stone.'

export type SwitchAction =
  /** 0 is off, 100 is on, and anything between dims. */
  | { type: 'switch'; intensity: number; /** Confirms `UNGUARDED_DIMMING_WARNING`. */ dimmable?: boolean }
  | { type: 'lock'; on: boolean }
  | {
      type: 'allowDimming'
      on: boolean
    } /** `advertised` is the intensity to return to, for a stone that cannot be asked for it. */
  | { type: 'identify'; advertised?: number }
