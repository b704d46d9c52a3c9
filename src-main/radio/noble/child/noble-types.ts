/** The part of noble that we use, the same in both libraries. Their own types omit some of it. */
import type { EventEmitter } from 'node:events'
import type { Emitter } from '../../../support/emitter.ts'
import type { Reports } from './hci/reports.ts'

/** Errors are strings on some platforms. */
export type Callback<Results extends unknown[] = []> = (error: unknown, ...results: Results) => void

export interface NobleCharacteristic extends EventEmitter {
  uuid: string
  properties: string[]
  read(done: Callback<[data?: Buffer | null]>): void
  write(data: Buffer, withoutResponse: boolean, done: Callback): void
  subscribe(done: Callback): void
}

export interface NobleService {
  uuid: string
  characteristics: NobleCharacteristic[] | null
  discoverCharacteristics(uuids: [], done: Callback): void
}

export interface NobleAdvertisement {
  localName?: string | null
  serviceUuids?: string[]
  serviceData?: { uuid: string; data: Buffer }[]
  manufacturerData?: Buffer
}

/** In HCI's units: intervals count 1.25 ms and the timeout 10 ms. Only the HCI binding reads them. */
export interface ConnectParameters {
  minInterval: number
  maxInterval: number
  timeout: number
}

export interface Peripheral extends EventEmitter {
  id: string
  address: string
  rssi: number
  mtu: number | null
  state: string
  advertisement: NobleAdvertisement
  connect(parameters: ConnectParameters): void
  disconnect(): void
  discoverServices(uuids: [], done: Callback<[services: NobleService[] | null]>): void
}

export interface Noble extends EventEmitter {
  address: string
  startScanning(serviceUuids: [], allowDuplicates: true, done: Callback): void
  stopScanning(): void
  cancelConnect(peripheralId: string): void
}

/** The Linux kernel's HCI socket. */
export interface HciSocket extends EventEmitter {
  getDeviceList(): { devId: number; devUp: boolean }[]
  bindRaw(devId: number): void
  setFilter(filter: Buffer): void
  isDevUp(): boolean
  start(): void
  stop(): void
  write(packet: Buffer): void
}

export type HciSocketClass = new () => HciSocket

/** A powered adapter. */
export interface Adapter {
  noble: Noble
  address: string | null
  /** noble speaks HCI itself, as on Linux and over a serial port, instead of asking the system. */
  overHci: boolean
  /** Over HCI, where advertisements come from. noble then discovers a device only now and then. */
  reports?: Reports
  /** The cause, each time a scan does not start. */
  scanRefusals: Emitter<string>
  /** How long the system may need to open a link and discover it, where that is longer than usual. */
  connectMs?: number
  /** How long the system may take to confirm a disconnect, where that is longer than usual. */
  releaseMs?: number
  /** False for a device that the system has forgotten, and must hear again. */
  canConnect?(peripheral: Peripheral): boolean
}
