import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import fc from 'fast-check'
import { strToU8 } from 'fflate'
import { describe, expect, test } from 'vitest'
import { StudioError } from '../../shared/api/errors.ts'
import { reasonToSkip } from '../../shared/api/firmware.ts'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { MAX_IMAGE_BYTES, versionInImage } from '../../shared/protocol/dfu.ts'
import { decodeInitPacket, encodeInitPacket } from '../../shared/protocol/init-packet.ts'
import { openPackage, readPackage } from '../../src-main/features/firmware/package.ts'
import { simulatedImage } from '../../src-main/simulator/firmware-image.ts'
import { FILES, packageFile, packageZip } from '../support/firmware-packages.js'
import { refusal } from '../support/refusal.js'

const open = (options) => openPackage(packageZip(options), 'crownstone_9.9.9.zip')

describe('the init packet', () => {
  test('is read from the signed form that releases have', () => {
    const init = `080710341a02b70120002800300038a08d06422408031220${'ab'.repeat(32)}4800520408011200`
    const packet = decodeInitPacket(fromHex(`128a010a4408011240${init}10001a40${'00'.repeat(64)}`))
    expect({ ...packet, hash: toHex(packet.hash) }).toEqual({
      build: 7,
      hardware: 52,
      softDevices: [0xb7],
      imageType: 0,
      applicationSize: 100_000,
      hashType: 3,
      hash: 'ab'.repeat(32),
    })
  })

  test('reads back as written, and is null when cut short', () => {
    const number = fc.option(fc.integer({ min: 0, max: 2 ** 32 - 1 }))
    const numbers = ['build', 'hardware', 'imageType', 'applicationSize', 'hashType'].map((name) => [
      name,
      number,
    ])
    const packets = fc.record({
      ...Object.fromEntries(numbers),
      softDevices: fc.array(fc.nat(0xffff)),
      hash: fc.uint8Array(),
    })
    fc.assert(
      fc.property(packets, fc.nat(), (packet, cut) => {
        const bytes = encodeInitPacket(packet)
        expect(decodeInitPacket(bytes)).toEqual({ ...packet })
        expect(decodeInitPacket(bytes.subarray(0, cut % bytes.length))).toBeNull()
      }),
    )
  })
})

describe('versions', () => {
  test.each([
    ['Release\x005.7.0\0', '5.7.0'],
    ['\x013.0.0-RC14\0', '3.0.0-RC14'],
    ['5.7.0\0 and 1.2.3\0', null],
    ['10.0.0.1\0 5.7.0 ', null],
  ])('the image %j is of version %s', (text, version) => {
    expect(versionInImage(strToU8(text))).toBe(version)
  })

  test.each([
    ['5.7.0', '5.7.0', 'current'],
    ['5.10.0', '5.7.0', 'newer'],
    ['5.7.0', '5.7.0-RC2', 'newer'],
    ['5.7.0-RC2', '5.7.0', null],
    ['4.9.9', '5.0.0', null],
    ['a1b2c3d', '5.7.0', null],
    ['5.7.0', null, null],
  ])('%s offered %s is skipped as %s', (installed, offered, reason) => {
    expect(reasonToSkip(installed, offered)).toBe(reason)
  })
})

describe('a package', () => {
  test('has the version of its image, whatever its name', () => {
    expect(open({ version: '5.6.4' }).info).toMatchObject({ version: '5.6.4', simulated: true })
    expect(open({ version: 'a1b2c3d' }).info.version).toBeNull()
    expect(open({ folder: 'crownstone/', size: MAX_IMAGE_BYTES }).info.imageBytes).toBe(274_432)
  })

  test.each([
    [
      /"crownstone_9.9.9.zip" is a legacy DFU package/,
      { manifest: { application: FILES, dfu_version: 0.5 } },
    ],
    [/legacy DFU/, { manifest: { softdevice_bootloader: { ...FILES, init_packet_data: {} } } }],
    [/holds a bootloader/, { manifest: { bootloader: FILES } }],
    [/holds a softdevice/, { manifest: { application: FILES, softdevice: FILES } }],
    [/names no firmware/, { manifest: { application: null } }],
    [/one manifest.json, and holds 0/, { files: { 'manifest.json': null } }],
    [/not that of a firmware package/, { files: { 'manifest.json': strToU8('{') } }],
    [/lacks "crownstone.bin"/, { files: { 'crownstone.bin': null } }],
    [/not one of Secure DFU/, { files: { 'crownstone.dat': new Uint8Array(14).fill(255) } }],
    [/not for firmware/, { init: { imageType: 2 } }],
    [/another chip/, { init: { hardware: 51 } }],
    [/another chip/, { init: { softDevices: [0xa8] } }],
    [/another chip/, { init: { softDevices: [0, 0xb7] } }],
    [/init packet says 8/, { init: { applicationSize: 8 } }],
    [/SHA-256/, { init: { hashType: 2 } }],
    [/SHA-256/, { files: { 'crownstone.bin': simulatedImage('5.6.4') } }],
    [/whole word/, { size: 4099 }],
    [/not Crownstone firmware/, { image: new Uint8Array(4096) }],
    [/FILE_TOO_LARGE.*room for/, { size: MAX_IMAGE_BYTES + 4 }],
    [/FILE_TOO_LARGE.*unpacks/, { files: { 'crownstone.bin': new Uint8Array(3e6) } }],
  ])('is refused: %s', (cause, options) => {
    expect(refusal(() => open(options))).toMatch(cause)
  })

  test('that is damaged anywhere is refused, or has its image intact', () => {
    const zip = packageZip({ size: 128 })
    const { image } = openPackage(zip, 'a.zip')
    fc.assert(
      fc.property(fc.nat(zip.length - 1), fc.integer({ min: 1, max: 255 }), (at, flip) => {
        let read
        try {
          read = openPackage(zip.with(at, zip[at] ^ flip), 'a.zip')
        } catch (error) {
          return error instanceof StudioError && error.kind === 'input'
        }
        return toHex(read.image) === toHex(image)
      }),
    )
    expect(refusal(() => openPackage(zip.subarray(0, 300), 'a.zip'))).toMatch(/damaged/)
    expect(refusal(() => openPackage(image, 'a.bin'))).toMatch(/not a zip/)
  })

  test('is held to the .sha1 file beside it', () => {
    const path = packageFile()
    const digest = createHash('sha1').update(readFileSync(path)).digest('hex')
    const beside = (content) => (writeFileSync(`${path}.sha1`, content), readPackage(path).info.sha1Checked)
    expect(readPackage(path).info.sha1Checked).toBe(false)
    expect(beside(`${digest}  firmware.zip\n`)).toBe(true)
    expect(beside(Buffer.from(`\ufeffSHA1 ${digest.toUpperCase()}\r\n`, 'utf16le'))).toBe(true)
    expect(refusal(() => beside('0'.repeat(40)))).toMatch(/does not match the checksum/)
    expect(refusal(() => beside('<html>'))).toMatch(/no SHA-1 digest/)
    writeFileSync(path, new Uint8Array(3e6))
    expect(refusal(() => readPackage(path))).toMatch(/FILE_TOO_LARGE/)
  })
})
