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

/**
 * A real program, in Thumb code, for the interface of cs_MicroappStructs.h. It switches the load off as it starts,
 * writes each message back to the UART, and crashes on one that starts with "!". It is padded to take several chunks.
 * r4 is its buffer to the firmware, r6 the firmware's buffer to it, and r5 the firmware's callback.
 */
const ECHO_CODE = `
  b098 466c ae0c           sub sp, #96; mov r4, sp; add r6, sp, #48
  4d14 682d                ldr r5, callback; ldr r5, [r5]
  2001 7070                movs r0, #1; strb r0, [r6, #1]                    no request is pending
  2002 4621 47a8           movs r0, #2; mov r1, r4; blx r5                   hand the buffers over
  4811 f000 f81b           ldr r0, listen; bl request
  4811 f000 f818           ldr r0, switchOff; bl request
  4810 f000 f815           loop: ldr r0, yield; bl request
  7870 2802 d1f9           ldrb r0, [r6, #1]; cmp r0, #2; bne loop           until a message comes
  7970 2821 d100 de00      ldrb r0, [r6, #5]; cmp r0, #'!'; bne +2; udf
  212c                     movs r1, #44
  5870 5060 3904 d5fb      copy: ldr r0, [r6, r1]; str r0, [r4, r1]; subs r1, #4; bpl copy
  2102 70a1                movs r1, #2; strb r1, [r4, #2]                    make it a message to send
  2103 7071                movs r1, #3; strb r1, [r6, #1]                    in progress
  2001 47a8                movs r0, #1; blx r5
  2000 7070 e7e7           movs r0, #0; strb r0, [r6, #1]; b loop            done
  6020 2001 4728 bf00      request: str r0, [r4]; movs r0, #1; bx r5; nop
  ff29 2000                callback: its place in the RAM that the firmware shares
  020d 0001                listen
  0203 0001                switchOff
  020b 0102                yield, with room for one message
`
const halfwords = ECHO_CODE.match(/(?<=^ {2}(\w{4} )*)[0-9a-f]{4}(?= )/gm)
export const ECHO_APP = microappFile(Buffer.concat([Buffer.from(halfwords.join(''), 'hex').swap16()], 603))
