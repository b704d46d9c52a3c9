// The directory is read here and node:zlib inflates, because that stops at a limit and checks a checksum.
// fflate's unzipSync inflates a stream to its end whatever size it declares, and cuts the result silently.
import { crc32, inflateRawSync } from 'node:zlib'
import { StudioError } from '../../shared/api/errors.ts'
import { formatSize } from './files.ts'
import { startsWith } from './text.ts'

export interface ZipLimits {
  maxEntries: number
  /** Inflated, for one entry. */
  maxEntryBytes: number
  /** For all reads of the archive together. */
  maxInflatedBytes: number
}

export interface Zip {
  /** Every entry, with forward slashes. */
  names: string[]
  /** Inflates one of `names`. Nothing else is ever inflated. */
  read(name: string): Uint8Array
}

interface Entry {
  encrypted: boolean
  method: number
  checksum: number
  size: number
  packedSize: number
  headerOffset: number
}

const END_RECORD = Buffer.from('PK\x05\x06', 'latin1')
const END_RECORD_SIZE = 22
const MAX_COMMENT_SIZE = 0xffff
const ZIP64_LOCATOR = 0x07064b50
const ZIP64_LOCATOR_SIZE = 20
const ZIP64_EXTRA = 1
const SEE_ZIP64 = 0xffffffff
const DIRECTORY_ENTRY = 0x02014b50
const STORED = 0
const DEFLATED = 8

const damaged = (): StudioError =>
  new StudioError('INVALID_INPUT', 'The file is damaged or cut short.', 'Download, copy or save it again.')

const tooLarge = (cause: string): StudioError =>
  new StudioError(
    'FILE_TOO_LARGE',
    cause,
    'Check that it is the right file, and remove what it does not need.',
  )

export function isZip(bytes: Uint8Array): boolean {
  return startsWith(bytes, 'PK\x03\x04') || startsWith(bytes, 'PK\x05\x06')
}

/** Lists an archive. This and `read` throw INVALID_INPUT or FILE_TOO_LARGE, and never name an entry. */
export function openZip(bytes: Uint8Array, limits: ZipLimits): Zip {
  const data = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)
  const entries = orDamaged(() => readDirectory(data, limits.maxEntries))
  let inflatedBytes = 0
  return {
    names: [...entries.keys()],
    read(name) {
      const entry = entries.get(name)
      if (!entry) throw damaged()
      if (inflatedBytes + entry.size > limits.maxInflatedBytes) {
        throw tooLarge(`The file unpacks to more than the limit of ${formatSize(limits.maxInflatedBytes)}.`)
      }
      if (entry.size > limits.maxEntryBytes) {
        throw tooLarge(
          `A part of the file unpacks to more than the limit of ${formatSize(limits.maxEntryBytes)}.`,
        )
      }
      inflatedBytes += entry.size
      return orDamaged(() => unpack(data, entry))
    },
  }
}

/** Buffer throws for an offset outside the file, and zlib for a stream that is broken or too long. */
function orDamaged<T>(read: () => T): T {
  try {
    return read()
  } catch (error) {
    throw error instanceof StudioError ? error : damaged()
  }
}

const readSize64 = (data: Buffer, offset: number): number => Number(data.readBigUInt64LE(offset))

function findDirectory(data: Buffer): { count: number; offset: number } {
  const end = data.lastIndexOf(END_RECORD, -END_RECORD_SIZE)
  if (end < 0 || data.length - end > END_RECORD_SIZE + MAX_COMMENT_SIZE) throw damaged()
  const locator = end - ZIP64_LOCATOR_SIZE
  if (locator < 0 || data.readUInt32LE(locator) !== ZIP64_LOCATOR) {
    return { count: data.readUInt16LE(end + 10), offset: data.readUInt32LE(end + 16) }
  }
  const end64 = readSize64(data, locator + 8)
  return { count: readSize64(data, end64 + 32), offset: readSize64(data, end64 + 48) }
}

function readDirectory(data: Buffer, maxEntries: number): Map<string, Entry> {
  const { count, offset } = findDirectory(data)
  if (count > maxEntries) throw tooLarge(`The file has more than the limit of ${maxEntries} zip entries.`)
  const entries = new Map<string, Entry>()
  for (let i = 0, at = offset; i < count; i++) {
    if (data.readUInt32LE(at) !== DIRECTORY_ENTRY) throw damaged()
    const nameEnd = at + 46 + data.readUInt16LE(at + 28)
    const extraEnd = nameEnd + data.readUInt16LE(at + 30)
    const entry: Entry = {
      encrypted: (data.readUInt16LE(at + 8) & 1) === 1,
      method: data.readUInt16LE(at + 10),
      checksum: data.readUInt32LE(at + 16),
      packedSize: data.readUInt32LE(at + 20),
      size: data.readUInt32LE(at + 24),
      headerOffset: data.readUInt32LE(at + 42),
    }
    applyZip64(entry, data.subarray(nameEnd, extraEnd))
    // Windows PowerShell writes backslashes.
    const name = data.toString('utf8', at + 46, nameEnd).replaceAll('\\', '/')
    if (entries.has(name)) throw damaged()
    entries.set(name, entry)
    at = extraEnd + data.readUInt16LE(at + 32)
  }
  return entries
}

/** Streaming writers put sizes in the 64-bit extension even when they are small. */
function applyZip64(entry: Entry, extra: Buffer): void {
  const fields = (['size', 'packedSize', 'headerOffset'] as const).filter((key) => entry[key] === SEE_ZIP64)
  if (fields.length === 0) return
  let at = 0
  while (extra.readUInt16LE(at) !== ZIP64_EXTRA) at += 4 + extra.readUInt16LE(at + 2)
  fields.forEach((key, i) => (entry[key] = readSize64(extra, at + 4 + 8 * i)))
}

function unpack(data: Buffer, entry: Entry): Uint8Array {
  if (entry.encrypted || (entry.method !== STORED && entry.method !== DEFLATED)) {
    const cause = entry.encrypted ? 'has a password' : 'uses a compression method other than deflate'
    throw new StudioError(
      'INVALID_INPUT',
      `The zip archive ${cause}.`,
      'Unpack it, and zip it again with the standard settings and no password.',
    )
  }
  const at = entry.headerOffset
  const start = at + 30 + data.readUInt16LE(at + 26) + data.readUInt16LE(at + 28)
  // Deflate hardly expands anything, so a longer stream is padding that would only cost time.
  if (entry.packedSize > 2 * entry.size + 64) throw damaged()
  const packed = data.subarray(start, start + entry.packedSize)
  // The declared size was counted against the limit, so the stream is held to it.
  const content =
    entry.method === STORED ? packed : inflateRawSync(packed, { maxOutputLength: entry.size + 1 })
  if (content.length !== entry.size || crc32(content) !== entry.checksum) throw damaged()
  return content
}
