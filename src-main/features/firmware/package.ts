/** Reads a release zip. A bootloader erases the old firmware before it has seen the new, so all is checked here. */
import { createHash } from 'node:crypto'
import { existsSync } from 'node:fs'
import { basename } from 'node:path'
import { z } from 'zod'
import { StudioError } from '../../../shared/api/errors.ts'
import { isUnofficial } from '../../../shared/api/firmware.ts'
import type { PackageInfo, PackageKind } from '../../../shared/api/firmware.ts'
import { sameBytes, toHex } from '../../../shared/bytes.ts'
import {
  DFU_HARDWARE,
  DFU_SOFTDEVICE,
  FLASH_WORD_BYTES,
  MAX_BOOTLOADER_BYTES,
  MAX_IMAGE_BYTES,
  MAX_INIT_PACKET_BYTES,
  SERVICE_TEXT,
  versionInImage,
} from '../../../shared/protocol/dfu.ts'
import { decodeInitPacket, IMAGE_TYPES, SHA256, signatureOf } from '../../../shared/protocol/init-packet.ts'
import { isOfficial } from '../../crypto/dfu-signature.ts'
import { SIMULATED_IMAGE_MARK } from '../../simulator/firmware-image.ts'
import { formatSize, readLimitedFile } from '../../support/files.ts'
import { decodeText, quote, startsWith } from '../../support/text.ts'
import { isZip, openZip } from '../../support/zip.ts'
import type { Zip } from '../../support/zip.ts'

export interface FirmwarePackage {
  info: PackageInfo
  initPacket: Uint8Array
  image: Uint8Array
}

const MAX_ZIP_BYTES = 2 * 1024 * 1024
const MAX_SHA1_FILE_BYTES = 4096
const ZIP_LIMITS = { maxEntries: 32, maxEntryBytes: 1024 * 1024, maxInflatedBytes: MAX_ZIP_BYTES }
const MANIFEST = 'manifest.json'

const USE_RELEASE =
  'Use the zip of a firmware release from 3.0.0 on or a bootloader from 2.0.0 on, such as crownstone_5.7.0.zip, as it was published.'
const DOWNLOAD_AGAIN = 'Download it again.'

const KINDS = {
  firmware: { imageType: IMAGE_TYPES.application, size: 'applicationSize', maxBytes: MAX_IMAGE_BYTES },
  bootloader: { imageType: IMAGE_TYPES.bootloader, size: 'bootloaderSize', maxBytes: MAX_BOOTLOADER_BYTES },
} as const

export class LegacyPackage extends StudioError {
  constructor(fileName: string) {
    const cause = `${quote(fileName)} is a legacy DFU package, for bootloader 1.x and firmware 2.x or older. Only Secure DFU is supported.`
    super('INVALID_INPUT', cause, USE_RELEASE)
  }
}

const manifestSchema = z.object({ manifest: z.record(z.string(), z.unknown()) })
const partSchema = z.object({ bin_file: z.string(), dat_file: z.string() })

function refuse(cause: string, remedy = USE_RELEASE): never {
  throw new StudioError('INVALID_INPUT', cause, remedy)
}

export function readPackage(path: string): FirmwarePackage {
  const bytes = readLimitedFile(path, MAX_ZIP_BYTES, 'firmware package')
  const sha1Checked = checkSha1(path, bytes)
  return openPackage(bytes, basename(path), sha1Checked)
}

/** False when there is no such file. */
function checkSha1(path: string, bytes: Uint8Array): boolean {
  const sibling = [`${path}.sha1`, path.replace(/(\.zip)?$/i, '.sha1')].find(existsSync)
  if (!sibling) return false
  const { text } = decodeText(readLimitedFile(sibling, MAX_SHA1_FILE_BYTES, 'checksum file'))
  const digests: string[] = text.toLowerCase().match(/\b[0-9a-f]{40}\b/g) ?? []
  const name = quote(basename(sibling))
  if (digests.length === 0) refuse(`${name} holds no SHA-1 digest.`, DOWNLOAD_AGAIN)
  if (digests.includes(createHash('sha1').update(bytes).digest('hex'))) return true
  refuse(`The package does not match the checksum in ${name}.`, 'Download both files again.')
}

export function openPackage(bytes: Uint8Array, fileName: string, sha1Checked = false): FirmwarePackage {
  if (!isZip(bytes)) refuse(`${quote(fileName)} is not a zip file.`)
  const zip = openZip(bytes, ZIP_LIMITS)
  // Safari unpacks a download, and zipping it again puts its files in a folder.
  const manifests = zip.names.filter((name) => name.split('/').at(-1) === MANIFEST)
  if (manifests.length !== 1) refuse(`The zip must hold one ${MANIFEST}, and holds ${manifests.length}.`)
  const folder = manifests[0]!.slice(0, -MANIFEST.length)
  const { kind, ...files } = readManifest(zip, manifests[0]!, fileName)
  const [initPacket, image] = [files.dat_file, files.bin_file].map((name) => {
    if (!zip.names.includes(folder + name)) refuse(`The zip lacks ${quote(name)}, which its manifest names.`)
    return zip.read(folder + name)
  })
  return checkFirmware(initPacket!, image!, { fileName, sha1Checked }, kind)
}

function readManifest(
  zip: Zip,
  name: string,
  fileName: string,
): z.infer<typeof partSchema> & { kind: PackageKind } {
  const { text } = decodeText(zip.read(name))
  let manifest: Record<string, unknown>
  try {
    manifest = manifestSchema.parse(JSON.parse(text)).manifest
  } catch {
    refuse(`The ${MANIFEST} in the zip is not that of a firmware package.`)
  }
  const parts = Object.values(manifest).map((part) => Object(part) as object)
  if ('dfu_version' in manifest || parts.some((part) => 'init_packet_data' in part))
    throw new LegacyPackage(fileName)
  if (manifest.softdevice || manifest.softdevice_bootloader)
    refuse(`${quote(fileName)} holds a softdevice. Only firmware and bootloaders can be installed.`)
  if (manifest.application && manifest.bootloader)
    refuse(
      `${quote(fileName)} holds a bootloader and firmware together.`,
      'Put a zip of each in one folder, and choose that.',
    )
  const { data } = partSchema.safeParse(manifest.application ?? manifest.bootloader)
  if (!data) refuse(`The ${MANIFEST} in the zip names no firmware.`)
  return { ...data, kind: manifest.application ? 'firmware' : 'bootloader' }
}

export function checkFirmware(
  initPacket: Uint8Array,
  image: Uint8Array,
  source: Pick<PackageInfo, 'fileName' | 'sha1Checked'>,
  kind: PackageKind = 'firmware',
): FirmwarePackage {
  const { imageType, size, maxBytes } = KINDS[kind]
  const init = initPacket.length <= MAX_INIT_PACKET_BYTES ? decodeInitPacket(initPacket) : null
  if (!init) refuse('The init packet (the .dat file) is not one of Secure DFU.')
  if (init.imageType !== imageType)
    refuse(`The init packet is not for ${kind === 'firmware' ? kind : 'a bootloader'}, as the manifest says.`)
  if (init.hardware !== DFU_HARDWARE || !init.softDevices[0] || !init.softDevices.includes(DFU_SOFTDEVICE)) {
    refuse('The package is for another chip or Bluetooth stack than the nRF52 with S132 6.1.1 in a stone.')
  }
  if (init[size] !== image.length) {
    refuse(
      `The image has ${image.length} bytes, and its init packet says ${init[size] ?? 0}.`,
      DOWNLOAD_AGAIN,
    )
  }
  if (image.length > maxBytes) {
    const cause = `The image is larger than the ${formatSize(maxBytes)} that a stone has room for.`
    throw new StudioError('FILE_TOO_LARGE', cause, USE_RELEASE)
  }
  if (image.length % FLASH_WORD_BYTES !== 0)
    refuse('The image does not end on a whole word, so flash cannot take it.')
  const digest = createHash('sha256').update(image).digest()
  if (init.hashType !== SHA256 || !sameBytes(digest, init.hash.toReversed())) {
    refuse('The image does not match the SHA-256 hash in its init packet.', DOWNLOAD_AGAIN)
  }
  const info: PackageInfo = {
    ...source,
    kind,
    signature: isOfficial(initPacket) ? 'official' : signatureOf(initPacket) ? 'other' : 'none',
    version: versionInImage(image),
    build: init.build,
    imageBytes: image.length,
    imageSha256: toHex(digest),
    simulated: startsWith(image, SIMULATED_IMAGE_MARK),
  }
  refuseUnfit(info, image)
  return { info, initPacket, image }
}

/** Packages that are intact, and still must not go to a stone. */
function refuseUnfit(info: PackageInfo, image: Uint8Array): void {
  if (info.kind === 'bootloader') {
    if (isUnofficial(info))
      refuse("The bootloader lacks Crownstone's signature, and a stone takes none without it.")
    if (info.version === null)
      refuse('The bootloader names no version, so its installation could not be confirmed.')
    return
  }
  // A stone would take another product's firmware, and have no way back into DFU mode.
  if (!Buffer.from(image).includes(SERVICE_TEXT))
    refuse('The image is not Crownstone firmware: it lacks its Bluetooth service.')
  if (info.version?.split('-')[0] === '4.0.0')
    refuse('Firmware 4.0.0 can corrupt its flash and then restart without end.', 'Use 4.0.1 or later.')
}
