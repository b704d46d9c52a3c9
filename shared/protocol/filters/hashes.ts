/** The checksums and hashes that asset filters use. */

/** As in zlib, which shared/ cannot import. */
export function crc32(bytes: Uint8Array): number {
  let crc = ~0
  for (const byte of bytes) {
    crc ^= byte
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0)
  }
  return ~crc >>> 0
}

/** Cut to 16 bits. */
export function djb2(bytes: Uint8Array): number {
  return bytes.reduce((hash, byte) => (hash * 33 + byte) & 0xffff, 5381)
}
