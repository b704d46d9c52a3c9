/** Every UART message type, in both directions (cs_UartOpcodes.h). Serves client and simulator. */
import { mac } from '../fields.ts'
import { bool, hex, i8, restHex, restText, struct, u16, u24, u32, u8 } from '../layout.ts'
import type { Layout, ValueOf } from '../layout.ts'
import { microappHeader } from '../payloads.ts'
import type { RawMessage } from './deframer.ts'
import { SESSION_NONCE_SIZE } from './envelope.ts'
import * as packets from './packets.ts'

/** Whether a message is encrypted once the stone has a UART key. */
export type Encryption = 'never' | 'optional' | 'required'

export interface MessageType<Value extends object = object> {
  type: number
  encryption: Encryption
  layout: Layout<Value>
}

const empty: Layout<object> = struct()
const data = struct({ data: restHex })
const text = struct({ text: restText })
const enabled = struct({ enabled: bool })
const sessionNonce = hex(SESSION_NONCE_SIZE)

const row =
  (encryption: Encryption) =>
  <Value extends object = object>(type: number, layout = empty as Layout<Value>): MessageType<Value> => ({
    type,
    encryption,
    layout,
  })
const plain = row('never')
const either = row('optional')
const secret = row('required')

/** Release builds answer this type and higher with `parsingFailed`, and send none. */
export const FIRST_DEBUG_TYPE = 50000

export const TO_STONE = {
  hello: plain(0, packets.hostFlags),
  sessionNonce: plain(1, struct({ timeoutMinutes: u8, sessionNonce })),
  heartbeat: either(2, struct({ timeoutSeconds: u16 })),
  status: either(3, struct({ statusType: u8 }, packets.hostFlags, { data: hex(9) })),
  getMac: plain(4),
  control: secret(10, packets.control),
  hubDataReply: either(11, struct({ resultCode: u16 }, data)),

  enableAdvertising: plain(50000, enabled),
  enableMesh: plain(50001, enabled),
  getStoneId: plain(50002),
  increaseCurrentRange: plain(50103),
  decreaseCurrentRange: plain(50104),
  increaseVoltageRange: plain(50105),
  decreaseVoltageRange: plain(50106),
  differentialCurrent: plain(50108, enabled),
  differentialVoltage: plain(50109, enabled),
  voltagePin: plain(50110, struct({ pin: u8 })),
  logCurrent: plain(50200, enabled),
  logVoltage: plain(50201, enabled),
  logFilteredCurrent: plain(50202, enabled),
  logPower: plain(50204, enabled),
  injectEvent: plain(60000, struct({ eventType: u16 }, data)),
}

export const FROM_STONE = {
  hello: plain(0, struct({ sphereId: u8 }, packets.stoneStatus)),
  sessionNonce: plain(1, struct({ sessionNonce })),
  heartbeat: either(2),
  status: plain(3, packets.stoneStatus),
  mac: plain(4, struct({ mac })),
  controlResult: secret(10, packets.result),
  // The document calls this one optional; the firmware encrypts it whenever it has a key.
  hubDataReplyAck: secret(11),

  parsingFailed: plain(9900),
  encryptionRequired: plain(9901, packets.stoneStatus),
  sessionNonceMissingReply: plain(9902),
  decryptionFailed: plain(9903),

  uartMessage: secret(10000, text),
  sessionNonceMissing: plain(10001),
  serviceData: secret(10002, packets.serviceData),
  presenceChange: secret(10004, struct({ changeType: u8, profileId: u8, locationId: u8 })),
  factoryReset: secret(10005),
  booted: plain(10006),
  hubData: either(10007, data),
  microappData: secret(10008, struct(microappHeader, data)),

  meshState: secret(10102, packets.meshState),
  meshStatePart0: secret(10103, packets.meshStatePart0),
  meshStatePart1: secret(10104, packets.meshStatePart1),
  meshResult: secret(10105, struct({ stoneId: u8 }, packets.result)),
  meshAckAll: secret(10106, packets.result),
  deprecatedRssi: secret(10107, data),
  assetMacReport: secret(10108, packets.assetMacReport),
  neighbourRssi: secret(10111, packets.neighbourRssi),
  assetIdReport: secret(10112, packets.assetIdReport),

  log: secret(10200, packets.log),
  logArray: secret(10201, packets.logArray),

  event: secret(40000, data),
  meshTime: secret(40103, struct({ localTimestamp: u32 })),
  meshProfileLocation: secret(40110, struct({ profileId: u8, locationId: u8 })),
  meshBehaviourSettings: secret(40111, struct({ bitmask: u32 })),
  meshDeviceRegister: secret(
    40112,
    struct({ deviceId: u16, locationId: u8, profileId: u8, rssiOffset: i8, flags: u8, accessLevel: u8 }),
  ),
  meshDeviceToken: secret(40113, struct({ deviceId: u16, token: u24, timeToLiveMinutes: u16 })),
  meshSyncRequest: secret(40114, struct({ stoneId: u8, bitmask: u32 })),
  meshDeviceHeartbeat: secret(40120, struct({ deviceId: u16, locationId: u8, timeToLiveMinutes: u8 })),

  advertisingEnabled: plain(50000, enabled),
  meshEnabled: plain(50001, enabled),
  stoneId: plain(50002, struct({ stoneId: u8 })),
  adcConfig: plain(50100, packets.adcConfig),
  adcRestarted: plain(50101),
  currentSamples: plain(50200, packets.samples),
  voltageSamples: plain(50201, packets.samples),
  filteredCurrentSamples: plain(50202, packets.samples),
  filteredVoltageSamples: plain(50203, packets.samples),
  power: plain(50204, packets.power),
  debugText: plain(60000, text),
  testText: plain(60001, text),
}

export type HostMessageName = keyof typeof TO_STONE
export type StoneMessageName = keyof typeof FROM_STONE
export type HostValue<Name extends HostMessageName> = ValueOf<(typeof TO_STONE)[Name]['layout']>
export type StoneValue<Name extends StoneMessageName> = ValueOf<(typeof FROM_STONE)[Name]['layout']>

type Table = Record<string, MessageType>
/** `unknown` is a type that is not in the table, and `malformed` a payload that does not fit its type. */
type Decoded<Types extends Table> = RawMessage &
  (
    | { [Name in keyof Types]: { name: Name; value: ValueOf<Types[Name]['layout']> } }[keyof Types]
    | { name: 'unknown' | 'malformed'; value: null }
  )
export type HostMessage = Decoded<typeof TO_STONE>
export type StoneMessage = Decoded<typeof FROM_STONE>
export type UartMessage = HostMessage | StoneMessage

type Decoder<Message> = (type: number, payload: Uint8Array, encrypted: boolean) => Message

function decoderFor<Types extends Table>(types: Types): Decoder<Decoded<Types>> {
  const byType = new Map(Object.entries(types).map(([name, { type, layout }]) => [type, { name, layout }]))
  return (type, payload, encrypted) => {
    const known = byType.get(type)
    if (!known) return { type, payload, encrypted, name: 'unknown', value: null }
    try {
      return { type, payload, encrypted, name: known.name, value: known.layout.decode(payload) } as never
    } catch {
      return { type, payload, encrypted, name: 'malformed', value: null }
    }
  }
}

/** Neither throws. */
export const decodeFromStone: Decoder<StoneMessage> = decoderFor(FROM_STONE)
export const decodeToStone: Decoder<HostMessage> = decoderFor(TO_STONE)
