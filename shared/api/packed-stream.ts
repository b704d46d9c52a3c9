/** A batch as it goes to the page. Most packets repeat an earlier one, so what they share is sent once. */
import type { Packet, PacketBatch, PacketKind, Trust } from './stream.ts'

type Content = [
  deviceId: string,
  name: string | null,
  stoneId: number | null,
  kind: PacketKind,
  trust: Trust,
  summary: string,
  raw: string,
  decrypted: string | null,
  fields?: Packet['fields'],
]
/** `sequence` and `at` count from the row before. */
type Row = [sequence: number, at: number, rssi: number | null, changed: 0 | 1, content: number]

export interface PackedBatch extends Omit<PacketBatch, 'packets'> {
  contents: Content[]
  rows: Row[]
}

const hasSameContent = (a: Packet, b: Packet): boolean =>
  a.deviceId === b.deviceId &&
  a.name === b.name &&
  a.stoneId === b.stoneId &&
  a.kind === b.kind &&
  a.trust === b.trust &&
  a.summary === b.summary &&
  a.decrypted === b.decrypted &&
  a.fields === b.fields

function contentOf({
  deviceId,
  name,
  stoneId,
  kind,
  trust,
  summary,
  raw,
  decrypted,
  fields,
}: Packet): Content {
  const content: Content = [deviceId, name, stoneId, kind, trust, summary, raw, decrypted]
  if (fields) content[8] = fields
  return content
}

/** Times keep whole milliseconds, which is what the page shows. */
export function pack({ packets, ...counts }: PacketBatch): PackedBatch {
  const contents: Content[] = []
  const byRaw = new Map<string, { packet: Packet; index: number }>()
  let [sequence, at] = [0, 0]
  const rows = packets.map((packet): Row => {
    let known = byRaw.get(packet.raw)
    if (!known || !hasSameContent(known.packet, packet)) {
      known = { packet, index: contents.push(contentOf(packet)) - 1 }
      byRaw.set(packet.raw, known)
    }
    const row: Row = [
      packet.sequence - sequence,
      Math.floor(packet.at) - at,
      packet.rssi,
      packet.changed ? 1 : 0,
      known.index,
    ]
    sequence += row[0]
    at += row[1]
    return row
  })
  return { ...counts, contents, rows }
}

export function unpack({ contents, rows, ...counts }: PackedBatch): PacketBatch {
  let [sequence, at] = [0, 0]
  const packets = rows.map(([sequenceStep, atStep, rssi, changed, index]): Packet => {
    const [deviceId, name, stoneId, kind, trust, summary, raw, decrypted, fields] = contents[index]!
    sequence += sequenceStep
    at += atStep
    return {
      sequence,
      at,
      deviceId,
      name,
      stoneId,
      rssi,
      changed: changed === 1,
      kind,
      trust,
      summary,
      raw,
      decrypted,
      fields,
    }
  })
  return { ...counts, packets }
}
