/** The mesh of protocol 0.4.3 (cs_MeshMessageTypes.h, mesh_gatt.c). It is not encrypted. */
import { StudioError } from '../../api/errors.ts'
import { concatBytes } from '../../bytes.ts'
import { mac, storedUuid, switchState } from '../fields.ts'
import { bytes, i32, i8, list, reserved, rest, sized, struct, u16, u32, u8 } from '../layout.ts'
import type { Layout, ValueOf } from '../layout.ts'
import { streamPacket } from './stream-packet.ts'
import { scanResultList } from './v0-lists.ts'

export const MAX_MESH_MESSAGE_SIZE = 99

/** Stones report on the hub handle, and take commands and settings on the data handle. */
export const MESH_HANDLES = { hub: 1, data: 2 } as const

/** What is written to the mesh control characteristic. */
export const meshControlPacket = struct({ handle: u8 }, reserved(1), { message: sized(u16) })

const POWER_SAMPLES_IN_MESSAGE = 43

/** The document numbers the last three differently. */
export const MESH_MESSAGES = {
  command: { type: 0, layout: streamPacket },
  /** A field that is zero is left as it is. */
  beacon: { type: 1, layout: struct({ major: u16, minor: u16, uuid: storedUuid, txPower: i8 }) },
  config: { type: 2, layout: streamPacket },
  state: { type: 3, layout: streamPacket },
  scanResults: { type: 101, layout: scanResultList },
  powerSamples: {
    type: 102,
    layout: struct(
      {
        timestamp: u32,
        samples: bytes(2 * POWER_SAMPLES_IN_MESSAGE).map(
          (raw) => list(u16).decode(raw),
          (samples) => list(u16).encode(samples),
        ),
      },
      reserved(1),
    ),
  },
  event: { type: 103, layout: struct({ event: u16 }) },
  serviceData: {
    type: 104,
    layout: struct({ stoneId: u16 }, switchState, {
      eventBitmask: u8,
      powerW: i32,
      energyKwh: i32,
      temperatureC: i32,
    }),
  },
}
type Kind = keyof typeof MESH_MESSAGES

/** The target's id, where 0 is every stone, or a MAC address: the target's, or on the hub handle the sender's. */
export type MeshAddress = { stoneId: number } | { mac: string }

export type MeshMessage = { address: MeshAddress } & (
  | { [K in Kind]: { kind: K; body: ValueOf<(typeof MESH_MESSAGES)[K]['layout']> } }[Kind]
  | { kind: 'unknown'; type: number; body: Uint8Array }
)

const address = bytes(6).map<MeshAddress>(
  (raw) => (u32.decode(raw.subarray(2)) === 0 ? { stoneId: u16.decode(raw) } : { mac: mac.decode(raw) }),
  (value) =>
    'mac' in value ? mac.encode(value.mac) : concatBytes([u16.encode(value.stoneId), u32.encode(0)]),
)

const KINDS: Record<string, { type: number; layout: Layout<unknown> }> = MESH_MESSAGES

export const meshMessage = struct({ address, type: u16, body: rest }).map<MeshMessage>(
  ({ address, type, body }) => {
    const [kind, known] = Object.entries(KINDS).find(([, entry]) => entry.type === type) ?? []
    if (!known) return { address, kind: 'unknown', type, body }
    return { address, kind, body: known.layout.decode(body) } as MeshMessage
  },
  (message) => {
    if (message.kind === 'unknown') return message
    const { type, layout } = KINDS[message.kind]!
    return { address: message.address, type, body: layout.encode(message.body) }
  },
)

export function encodeMeshControl(handle: number, message: MeshMessage): Uint8Array {
  return meshControlPacket.encode({ handle, message: withinLimit(meshMessage.encode(message)) })
}

function withinLimit(data: Uint8Array): Uint8Array {
  if (data.length <= MAX_MESH_MESSAGE_SIZE) return data
  const cause = `The mesh message takes ${data.length} bytes, and the mesh carries ${MAX_MESH_MESSAGE_SIZE}.`
  throw new StudioError('INVALID_INPUT', cause, 'Send a smaller payload.')
}

/** Opcode 0 is documented for a message of one part, but the firmware never sends it. */
const PARTS = { whole: 0x00, start: 0x20, middle: 0x21, end: 0x22 }
const PART_SIZE = 16
const meshPart = struct({ opCode: u8, handle: u16, data: sized(u8) })

/** As the firmware does: a message of 16 bytes or fewer becomes a lone start part that claims 16. */
export function splitMeshNotifications(handle: number, message: Uint8Array, filler = 0): Uint8Array[] {
  const count = Math.ceil(withinLimit(message).length / PART_SIZE)
  return Array.from({ length: count }, (_, i) => {
    const data = message.subarray(i * PART_SIZE, (i + 1) * PART_SIZE)
    if (i > 0) return meshPart.encode({ opCode: i === count - 1 ? PARTS.end : PARTS.middle, handle, data })
    const padding = new Uint8Array(PART_SIZE - data.length).fill(filler)
    return meshPart.encode({ opCode: PARTS.start, handle, data: concatBytes([data, padding]) })
  })
}

/** The length of the message that these bytes start, if it ends within them. */
function lengthIfWhole(start: Uint8Array): number | null {
  const HEADER_SIZE = 8
  const type = u16.decode(start.subarray(6))
  const layout = Object.values(KINDS).find((kind) => kind.type === type)?.layout
  const bodySize = layout === streamPacket ? 4 + u16.decode(start.subarray(HEADER_SIZE + 2)) : layout?.size
  return bodySize && HEADER_SIZE + bodySize <= start.length ? HEADER_SIZE + bodySize : null
}

export interface MeshUpdate {
  handle: number
  data: Uint8Array
}

/** Joins the notifications of the mesh value characteristic. It holds one message at most. */
export class MeshNotificationMerger {
  private open: MeshUpdate | null = null

  /** Returns the message at its last part, and null before. Parts that fit no message are dropped. */
  push(notification: Uint8Array): MeshUpdate | null {
    const { open } = this
    const isPart = Object.values(PARTS).includes(notification[0]!)
    if (!isPart) return null
    this.open = null
    if (notification.length < 4 || notification.length < 4 + notification[3]!) return null

    const { opCode, handle, data } = meshPart.decode(notification)
    if (opCode === PARTS.whole) return { handle, data }
    if (opCode === PARTS.start) {
      if (data.length !== PART_SIZE) return null
      // No end part follows a short message, so only its own header tells that it is complete.
      const length = lengthIfWhole(data)
      if (length !== null) return { handle, data: data.subarray(0, length) }
      this.open = { handle, data }
      return null
    }
    if (open?.handle !== handle || open.data.length + data.length > MAX_MESH_MESSAGE_SIZE) return null
    const joined = { handle, data: concatBytes([open.data, data]) }
    if (opCode === PARTS.end) return joined
    this.open = joined
    return null
  }
}
