import { crc16 } from '../../shared/protocol/uart/framing.ts'

/** A microapp's file around this code. The header is spelled out here, and shares no layout with the product. */
export function microappFile(code, { sdk = [1, 0], buildVersion = 7 } = {}) {
  const file = Buffer.concat([Buffer.alloc(20), code])
  file.set(sdk)
  file.writeUInt16LE(file.length, 2)
  file.writeUInt16LE(crc16(code), 4)
  file.writeUInt32LE(buildVersion, 8)
  file.writeUInt16LE(20, 12)
  file.writeUInt16LE(crc16(file.subarray(0, 20)), 6)
  return file
}

/** A file of this size whose code is no program. Only a simulated stone may run it. */
export function fillerApp(size, options) {
  const code = Uint8Array.from({ length: size - 20 }, (_, index) => (index * 7 + size) % 251)
  return microappFile(code, options)
}
