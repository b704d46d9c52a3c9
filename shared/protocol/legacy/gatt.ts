/** Services and characteristics before firmware 5 (each release's cs_UuidConfig.h). */
import { NORMAL_SERVICE, SETUP_SERVICE } from '../gatt.ts'

/** All of Crownstone's UUIDs differ in their first eight digits only. */
const vendorUuid = (prefix: string): string => prefix + NORMAL_SERVICE.uuid.slice(prefix.length)

/** Where one mode of a stone takes commands and settings, up to firmware 3. */
export interface ControlPoints {
  control: string
  configControl: string
  configRead: string
}

const normalControl = {
  uuid: NORMAL_SERVICE.uuid,
  control: vendorUuid('24f00001'),
  configControl: vendorUuid('24f00004'),
  configRead: vendorUuid('24f00005'),
  stateControl: vendorUuid('24f00006'),
  stateRead: vendorUuid('24f00007'),
}

/** Protocol 0.4.3. A build may leave any of these out; the default one has no schedule service. */
export const V0_SERVICES = {
  normal: { ...normalControl, meshControl: vendorUuid('24f00002') },
  setup: {
    uuid: SETUP_SERVICE.uuid,
    control: vendorUuid('24f10001'),
    macAddress: SETUP_SERVICE.macAddress,
    configControl: vendorUuid('24f10004'),
    configRead: vendorUuid('24f10005'),
  },
  general: {
    uuid: vendorUuid('24f20000'),
    temperature: vendorUuid('24f20001'),
    reset: vendorUuid('24f20002'),
  },
  power: {
    uuid: vendorUuid('24f30000'),
    pwm: vendorUuid('24f30001'),
    relay: vendorUuid('24f30002'),
    powerSamples: vendorUuid('24f30003'),
    powerConsumption: vendorUuid('24f30004'),
  },
  localisation: {
    uuid: vendorUuid('24f40000'),
    trackControl: vendorUuid('24f40001'),
    trackedDevices: vendorUuid('24f40002'),
    scanControl: vendorUuid('24f40003'),
    scannedDevices: vendorUuid('24f40004'),
    rssi: vendorUuid('24f40005'),
  },
  schedule: {
    uuid: vendorUuid('24f50000'),
    time: vendorUuid('24f50001'),
    scheduleWrite: vendorUuid('24f50002'),
    scheduleRead: vendorUuid('24f50003'),
  },
  mesh: {
    uuid: 'fee4',
    metadata: '2a1e0004fd51d8828ba8b98c0000cd1e',
    value: '2a1e0005fd51d8828ba8b98c0000cd1e',
  },
} as const

const normalSession = { sessionNonce: vendorUuid('24f00008'), recovery: NORMAL_SERVICE.recovery }
const setupSession = {
  uuid: SETUP_SERVICE.uuid,
  macAddress: SETUP_SERVICE.macAddress,
  sessionKey: SETUP_SERVICE.sessionKey,
  goToDfu: vendorUuid('24f10006'),
  sessionNonce: vendorUuid('24f10008'),
}

/** The setup control characteristic moved whenever the setup changed. This one tells firmware 2.1. */
export const V2_1_SETUP_CONTROL = vendorUuid('24f10007')

/** In normal mode, firmware 1 and 2 have these too. In setup mode there are no settings or states. */
export const V3_SERVICES = {
  normal: { ...normalControl, ...normalSession },
  setup: { ...setupSession, control: vendorUuid('24f10009') },
} as const

export const V4_SERVICES = {
  normal: {
    uuid: NORMAL_SERVICE.uuid,
    ...normalSession,
    control: vendorUuid('24f0000a'),
    result: vendorUuid('24f0000b'),
  },
  setup: { ...setupSession, control: vendorUuid('24f1000a'), result: vendorUuid('24f1000b') },
} as const
