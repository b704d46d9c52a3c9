import { crc32, deflateRawSync } from 'node:zlib'

const DEFLATE = 8
const VERSION = 20
/** 1 January 1980, the first date of the format, so that the same content gives the same file. */
const DOS_DATE = 0x21

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(2 * values.length)
  values.forEach((value, i) => bytes.writeUInt16LE(value, 2 * i))
  return bytes
}

const long = (value: number): [number, number] => [value & 0xffff, value >>> 16]

/** A zip of a few small texts, by their ASCII names. */
export function writeZip(texts: Record<string, string>): Uint8Array {
  const entries: Buffer[] = []
  const records: Buffer[] = []
  let offset = 0
  for (const [path, text] of Object.entries(texts)) {
    const [name, content] = [Buffer.from(path), Buffer.from(text)]
    const packed = deflateRawSync(content)
    const sizes = [crc32(content), packed.length, content.length].flatMap(long)
    const header = words(VERSION, 0, DEFLATE, 0, DOS_DATE, ...sizes, name.length, 0)
    const entry = Buffer.concat([Buffer.from('PK\x03\x04'), header, name, packed])
    // A directory record has no comment and no attributes here.
    const place = words(0, 0, 0, ...long(0), ...long(offset))
    records.push(Buffer.concat([Buffer.from('PK\x01\x02'), words(VERSION), header, place, name]))
    entries.push(entry)
    offset += entry.length
  }
  const directory = Buffer.concat(records)
  const end = words(0, 0, records.length, records.length, ...long(directory.length), ...long(offset), 0)
  return Buffer.concat([...entries, directory, Buffer.from('PK\x05\x06'), end])
}
