/** The capture file: a header line, then a record a line, each JSON. A cut costs only the last line. */
import { z } from 'zod'
import { fromHex, toHex } from '../../../../shared/bytes.ts'
import type { Advertisement } from '../../../radio/radio.ts'
import { unreadable } from './file-reader.ts'
import type { FileReader } from './file-reader.ts'

const FORMAT = 'crownstone-studio-capture'
const VERSION = 1
/** The last moment that a pcap can hold, in 2106. */
export const LATEST_TIME = 2 ** 32 * 1000 - 1

export interface CaptureHeader {
  simulated: boolean
  site: string | null
}

/** `at` is milliseconds since 1970. The other fields depend on the kind. */
export interface CaptureRecord {
  at: number
  kind: string
  [field: string]: unknown
}

/** What a reader met besides records. */
export interface Losses {
  damaged: number
  ignored: number
  cut: boolean
}

const hex = z
  .string()
  .max(4096)
  .regex(/^([0-9a-f]{2})*$/)
const uuid = z.string().regex(/^([0-9a-f]{4}|[0-9a-f]{8}|[0-9a-f]{32})$/)
const id = z.string().max(64)

const headerLine = z.object({
  format: z.literal(FORMAT),
  version: z.int().positive(),
  simulated: z.boolean().catch(false),
  site: z.string().max(1024).nullable().catch(null),
})
const envelope = z.object({ at: z.number().min(0).max(LATEST_TIME), kind: z.string().max(32) })

const advertisementFields = z.object({
  id,
  address: z
    .string()
    .regex(/^[0-9a-f]{2}(:[0-9a-f]{2}){5}$/)
    .nullable(),
  rssi: z.number().min(-128).max(127),
  name: z.string().max(255).optional(),
  services: z.array(uuid).max(1024).optional(),
  serviceData: z
    .array(z.tuple([uuid, hex]))
    .max(1024)
    .optional(),
  manufacturerData: hex.optional(),
  moreManufacturerData: z.array(hex).max(1024).optional(),
})
export type AdvertisementRecord = CaptureRecord & z.infer<typeof advertisementFields>

const gattFields = z.discriminatedUnion('operation', [
  z.object({ id, operation: z.literal('connect'), setup: z.boolean() }),
  z.object({ id, operation: z.literal('disconnect'), reason: z.string().max(1024) }),
  z.object({ id, operation: z.enum(['read', 'write', 'notify']), uuid, data: hex.nullable() }),
])

const FIELDS = new Map<string, z.ZodType>([
  ['advertisement', advertisementFields],
  ['gatt', gattFields],
])

export function advertisementRecord(at: number, heard: Advertisement): AdvertisementRecord {
  const { id, address, rssi, localName, serviceUuids, serviceData, manufacturerData } = heard
  const record: AdvertisementRecord = { at, kind: 'advertisement', id, address, rssi }
  if (localName !== null) record.name = localName
  if (serviceUuids.length > 0) record.services = serviceUuids
  if (serviceData.length > 0) record.serviceData = serviceData.map(({ uuid, data }) => [uuid, toHex(data)])
  if (manufacturerData) record.manufacturerData = toHex(manufacturerData)
  if (heard.moreManufacturerData) record.moreManufacturerData = heard.moreManufacturerData.map(toHex)
  return record
}

/** Null for a record of another kind. */
export function advertisementIn(record: CaptureRecord): Advertisement | null {
  if (record.kind !== 'advertisement') return null
  const { id, address, rssi, name, services, serviceData, manufacturerData, moreManufacturerData } =
    record as AdvertisementRecord
  const heard: Advertisement = {
    id,
    address,
    rssi,
    localName: name ?? null,
    serviceUuids: services ?? [],
    serviceData: (serviceData ?? []).map(([uuid, data]) => ({ uuid, data: fromHex(data) })),
    manufacturerData: manufacturerData === undefined ? null : fromHex(manufacturerData),
  }
  if (moreManufacturerData) heard.moreManufacturerData = moreManufacturerData.map(fromHex)
  return heard
}

export function encodeLine(value: object): Uint8Array {
  return Buffer.from(`${JSON.stringify(value)}\n`)
}

export function encodeHeader({ simulated, site }: CaptureHeader): Uint8Array {
  return encodeLine({ format: FORMAT, version: VERSION, simulated, site })
}

function parseLine(line: string): unknown {
  try {
    return JSON.parse(line.trim())
  } catch {
    return undefined
  }
}

/** Null when the file is no capture. */
export function readHeader(file: FileReader): CaptureHeader | null {
  const header = headerLine.safeParse(parseLine(file.line())).data
  if (header && header.version > VERSION) {
    const cause = `it is of version ${header.version}, and this program reads up to version ${VERSION}`
    throw unreadable(file.path, cause, 'Update Crownstone Studio.')
  }
  return header ?? null
}

function isRecord(value: unknown): value is CaptureRecord {
  const kind = envelope.safeParse(value).data?.kind
  return kind !== undefined && (FIELDS.get(kind)?.safeParse(value).success ?? true)
}

export function* readRecords(file: FileReader, losses: Losses): Generator<CaptureRecord> {
  while (!file.atEnd) {
    const line = file.line()
    const value = parseLine(line)
    if (isRecord(value)) yield value
    else if (line.trim() === '') continue
    else if (file.atEnd && !line.endsWith('\n')) losses.cut = true
    else losses.damaged++
  }
}
