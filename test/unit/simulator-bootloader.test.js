/** Requests and responses are spelled as bytes, from the bootloader's source and not from the client's tables. */
import { expect, test } from 'vitest'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { DFU_SERVICE } from '../../shared/protocol/gatt.ts'
import { u32 } from '../../shared/protocol/layout.ts'
import {
  initPacketFor,
  simulatedBootloader,
  simulatedImage,
} from '../../src-main/simulator/firmware-image.ts'
import { building } from '../support/bench.js'

const IMAGE = simulatedImage('5.6.4', 4096 + 200)
const size = (bytes) => toHex(u32.encode(bytes))

function bootloader(spec) {
  const { site, stones, clock } = building([{ mode: 'dfu', ...spec }])
  const heard = []
  const link = site.connect(stones[0].mac, {
    onNotification: (_, data) => heard.push(toHex(data)),
    onDisconnect() {},
  })
  link.setNotifying(DFU_SERVICE.controlPoint, true)
  const packet = (bytes) => link.write(DFU_SERVICE.packet, bytes)
  async function ask(hex, waitMs = 400) {
    link.write(DFU_SERVICE.controlPoint, fromHex(hex))
    await clock.advance(waitMs)
    return heard.pop()
  }
  async function send(type, bytes) {
    expect(await ask(`01${type}${size(bytes.length)}`)).toBe('600101')
    for (let at = 0; at < bytes.length; at += 244) {
      packet(bytes.subarray(at, at + 244))
      await clock.advance(20)
    }
    return ask('04')
  }
  return { stone: stones[0], clock, heard, packet, ask, send }
}

test.each([
  ['60040b06', { hardware: 51 }],
  ['60040b04', { hardware: null }],
  ['60040b07', { softDevices: [0xa8] }],
  ['60040b09', { hashType: 1 }],
  ['60040b08', { imageType: 2 }],
  ['600404', { applicationSize: 300_000 }],
])('answers %s to an init packet with %j, and takes no data', async (response, changes) => {
  const { send, ask } = bootloader()
  expect(await send('01', initPacketFor(IMAGE, changes))).toBe(response)
  expect(await ask(`0102${size(4096)}`)).toBe('600108')
})

test('takes only whole pages, whole words, and as many packets as its flash has places in its queue', async () => {
  const { send, ask, packet, heard, clock } = bootloader()
  expect(await send('01', Uint8Array.of(1, 2, 3))).toBe('600405')
  expect(await send('01', initPacketFor(IMAGE))).toBe('600401')
  expect([await ask(`0102${size(100)}`), await ask(`0102${size(8192)}`), await ask('09')]).toEqual([
    '600103',
    '600104',
    '600902',
  ])
  await ask(`0102${size(4096)}`)
  packet(new Uint8Array(5))
  for (let count = 0; count < 20; count++) packet(new Uint8Array(4))
  expect(await ask('03')).toMatch(new RegExp(`^600301${size(16 * 4)}`))
  expect(await ask('04')).toBe('600408')

  await ask('020200')
  await ask(`0102${size(4096)}`)
  for (const text of ['1234', '5678']) packet(Buffer.from(text))
  await clock.advance(5)
  expect(heard).toEqual([`600301${size(8)}${size(0x9ae0daaf)}`])
})

test('drops what comes while the page is erased, and only "execute" waits for the flash', async () => {
  const { send, ask, packet, heard, clock } = bootloader()
  await send('01', initPacketFor(IMAGE))
  expect(await ask(`0102${size(4096)}`, 1)).toBe('600101')
  for (let at = 0; at < 4096; at += 244) packet(IMAGE.subarray(at, Math.min(at + 244, 4096)))
  expect(await ask('03', 1)).toMatch(new RegExp(`^600301${size(15 * 244)}`))
  expect(await ask(`0102${size(4096)}`)).toBe('600105')

  await ask(`0102${size(256 * 16)}`)
  for (let count = 0; count < 16; count++) packet(new Uint8Array(256))
  expect(await ask('04', 200)).toBeUndefined()
  await clock.advance(200)
  expect(heard).toEqual(['600401'])
})

test('takes only a signed bootloader that is newer than itself', async () => {
  const { send } = bootloader({ bootloader: '2.1.0' })
  const [newer] = simulatedBootloader('2.2.0')
  expect(await send('01', simulatedBootloader('2.1.0')[0])).toBe('60040b05')
  expect(await send('01', newer.with(-1, newer.at(-1) ^ 1))).toBe('600405')
  expect(await send('01', newer)).toBe('600401')
})

test.each([
  ['600401', 'setup', IMAGE],
  ['60040b0c', 'dfu', IMAGE.with(4100, 0)],
])('answers %s to the last object, and restarts in %s mode', async (response, mode, image) => {
  const { send, stone, clock } = bootloader()
  await send('01', initPacketFor(IMAGE))
  expect(await send('02', image.subarray(0, 4096))).toBe('600401')
  expect(await send('02', image.subarray(4096))).toBe(response)
  await clock.advance(5000)
  expect(stone.mode).toBe(mode)
})
