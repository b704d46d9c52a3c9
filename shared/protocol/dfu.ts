/** Nordic Secure DFU as the Crownstone bootloader 2.x speaks it (bootloader/nrf_dfu_ble.c, app_config.h). */
import { struct, u32, u8 } from './layout.ts'

/** `abort` restarts the chip, into its firmware if it has any. */
export const DFU_OPERATIONS = {
  create: 1,
  setReceipts: 2,
  checksum: 3,
  execute: 4,
  select: 6,
  abort: 12,
} as const
export type DfuOperation = keyof typeof DFU_OPERATIONS
/** The first byte of every notification. The operation and a result follow. */
export const DFU_RESPONSE = 0x60

/** The init packet travels as the command object, and the image as data objects. */
export const DFU_OBJECTS = { command: 1, data: 2 } as const
export type DfuObject = keyof typeof DFU_OBJECTS

export const DFU_RESULTS = {
  success: 1,
  notSupported: 2,
  invalidParameter: 3,
  insufficientResources: 4,
  invalidObject: 5,
  notPermitted: 8,
  failed: 10,
  /** One of DFU_EXTENDED_ERRORS follows. */
  extended: 11,
} as const

export const DFU_EXTENDED_ERRORS = {
  invalidInitPacket: 4,
  versionNotNewer: 5,
  wrongHardware: 6,
  wrongSoftDevice: 7,
  wrongHashType: 9,
  verificationFailed: 12,
  signatureMissing: 8,
} as const

export const createRequest = struct({ object: u8, size: u32 })
export const checksumResponse = struct({ offset: u32, crc: u32 })
export const selectResponse = struct({ maxSize: u32, offset: u32, crc: u32 })

export const DFU_PAGE_BYTES = 4096
/** Flash is written in whole words. */
export const FLASH_WORD_BYTES = 4
export const MAX_INIT_PACKET_BYTES = 512
/** From the end of the SoftDevice to the bootloader, less the 13 pages of settings that an update keeps. */
export const MAX_IMAGE_BYTES = 0x76000 - 0x26000 - 13 * DFU_PAGE_BYTES
/** From its start to the two pages of settings at the end of flash. */
export const MAX_BOOTLOADER_BYTES = 0x7e000 - 0x76000
/** An nRF52. */
export const DFU_HARDWARE = 52
/** S132 6.1.1, which every release from 3.0.0 asks for. */
export const DFU_SOFTDEVICE = 0xb7

export const USE_LEGACY_TOOL = 'Bring it to bootloader 2 and firmware 3 with a tool for legacy DFU first.'

/** The tail of the Crownstone service's UUID, which every release holds as text. */
export const SERVICE_TEXT = '7d10-4805-bfc1-7663a01c3bff'

/**
 * Neither manifest nor init packet names a release. The image does: it holds the text that the stone will
 * report as its firmware revision, and in a release no other text looks like it. Null unless exactly one does.
 */
export function versionInImage(image: Uint8Array): string | null {
  const text = new TextDecoder('latin1').decode(image)
  const versions = new Set(text.match(/(?<![\d.])\d{1,2}\.\d{1,2}\.\d{1,2}(?:-RC\d{1,2})?(?=\0)/g))
  return versions.size === 1 ? [...versions][0]! : null
}
