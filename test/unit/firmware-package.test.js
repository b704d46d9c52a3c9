import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import fc from 'fast-check'
import { strToU8 } from 'fflate'
import { describe, expect, test } from 'vitest'
import { StudioError } from '../../shared/api/errors.ts'
import { reasonToSkip } from '../../shared/api/firmware.ts'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { supportFor } from '../../shared/protocol/boards.ts'
import { MAX_IMAGE_BYTES, SERVICE_TEXT, versionInImage } from '../../shared/protocol/dfu.ts'
import { decodeInitPacket, encodeInitPacket } from '../../shared/protocol/init-packet.ts'
import { isOfficial, isSignedBy } from '../../src-main/crypto/dfu-signature.ts'
import { openPackage, readPackage } from '../../src-main/features/firmware/package.ts'
import { readChoice } from '../../src-main/features/firmware/release-folder.ts'
import { initPacketFor, simulatedImage, simulatorKey } from '../../src-main/simulator/firmware-image.ts'
import { bootloaderZip, FILES, packageFile, packageZip, releaseFolder } from '../support/firmware-packages.js'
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
    [/not for a bootloader/, { manifest: { bootloader: FILES } }],
    [/bootloader and firmware together/, { manifest: { application: FILES, bootloader: FILES } }],
    [/4.0.0 can corrupt its flash/, { version: '4.0.0' }],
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

describe('a signature', () => {
  const image = simulatedImage('5.7.0')
  const signed = initPacketFor(image, {}, simulatorKey())

  test('holds for the bytes that it covers, and for its own key only', () => {
    expect([isSignedBy(simulatorKey(), signed), isOfficial(signed)]).toEqual([true, false])
    const hashAt = Buffer.from(signed).indexOf(decodeInitPacket(signed).hash)
    expect(isSignedBy(simulatorKey(), signed.with(hashAt, signed[hashAt] ^ 1))).toBe(false)
    fc.assert(
      fc.property(fc.nat(signed.length - 1), fc.nat(255), (at, byte) => !isOfficial(signed.with(at, byte))),
    )
  })

  test("that is not Crownstone's is said of firmware, and refuses a bootloader", () => {
    expect(open().info.signature).toBe('none')
    expect(open({ image, files: { 'crownstone.dat': signed } }).info.signature).toBe('other')
    const built = strToU8(`${SERVICE_TEXT}\x002.2.0\0`.padEnd(64, '\0'))
    const init = { imageType: 2, bootloaderSize: 64 }
    expect(refusal(() => open({ image: built, init, manifest: { bootloader: FILES } }))).toMatch(
      /lacks Crownstone's signature/,
    )
  })
})

describe('a folder', () => {
  const zip = (version) => packageZip({ version, size: 128 })
  const legacy = packageZip({ manifest: { application: FILES, dfu_version: 0.5 } })

  test('offers its newest bootloader and firmware, and says what it left out', () => {
    const path = releaseFolder({
      'bootloaders/old/bin/a.zip': bootloaderZip('2.1.0'),
      'bootloaders/new/bin/z.ZIP': bootloaderZip('2.2.0'),
      'firmwares/5.9.0.zip': zip('5.9.0'),
      'firmwares/5.10.0.zip': zip('5.10.0'),
      'firmwares/._5.10.0.zip': 'from macOS',
      'firmwares/5.11.0.zip': zip('5.11.0').subarray(0, 200),
      'lab.zip': zip('a1b2c3d'),
      'legacy.zip': legacy,
    })
    const { bootloader, firmware, folder } = readChoice(path)
    expect([bootloader.info.version, firmware.info.version]).toEqual(['2.2.0', '5.10.0'])
    expect(folder).toMatchObject({
      versions: ['5.10.0', '5.9.0'],
      ignored: [{ reason: expect.stringMatching(/damaged/) }, { fileName: 'lab.zip' }],
    })
    expect(readChoice(path, '5.9.0').firmware.info.version).toBe('5.9.0')
    expect(refusal(() => readChoice(path, '5.11.0'))).toMatch(/Choose from 5.10.0, 5.9.0/)
  })

  test('is refused when it holds nothing to use, or too much', () => {
    expect(refusal(() => readChoice(releaseFolder({ 'legacy.zip': legacy })))).toMatch(/holds no package/)
    const many = Object.fromEntries(Array.from({ length: 201 }, (_, index) => [`${index}.zip`, '']))
    expect(refusal(() => readChoice(releaseFolder(many)))).toMatch(/more than 200 zips/)
  })
})

test.each([
  [{ hardware: '101020103000000000000000000QFAAB0' }, '3.0.0'],
  [{ hardware: '   PCA101000000000000000000QFAAB0' }, '5.0.0'],
  [{ hardware: 'Unknown0000000000000000QFAAB0', firmware: '5.2.1' }, '5.0.0'],
  [{ hardware: 'Unknown0000000000000000QFAAB0', firmware: '5.6.4' }, '5.3.0'],
  [{ hardware: 'Unknown0000000000000000QFAAB0', firmware: '5.6.4', board: 1505 }, '5.0.0'],
  [{ hardware: null, board: 1011 }, '5.7.0'],
  [{ hardware: null }, undefined],
])('the board of %j is sure to be known from firmware %s', (clues, first) => {
  expect(supportFor(clues)?.firmware).toBe(first)
})
