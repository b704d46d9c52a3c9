/**
 * The least that talks to a simulated stone. It shares no layouts or ciphers with the product: packets are
 * spelled out here in hex, so that a mistake in a shared table cannot cancel itself out.
 */
import { createCipheriv, createDecipheriv } from 'node:crypto'
import { SimulatedSite } from '../../src-main/simulator/site.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'

export const hex = (bytes) => Buffer.from(bytes).toString('hex')
export const bytes = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex')
export const le = (value, size) => hex(bytes(value.toString(16).padStart(2 * size, '0')).reverse())

export const normalUuid = (last) => `24f000${last}7d104805bfc17663a01c3bff`
export const setupUuid = (last) => `24f100${last}7d104805bfc17663a01c3bff`

const key = (byte) => new Uint8Array(16).fill(byte)

export const identity = (stoneId, changes = {}) => ({
  stoneId,
  sphereId: 7,
  admin: key(0xa1),
  member: key(0xa2),
  basic: key(0xa3),
  serviceDataKey: key(0xa4),
  localizationKey: key(0xa5),
  meshDeviceKey: key(0xa6),
  meshApplicationKey: key(0xa7),
  meshNetworkKey: key(0xa8),
  ibeaconUuid: '00112233-4455-6677-8899-aabbccddeeff',
  ibeaconMajor: 0x0102,
  ibeaconMinor: 0x0304,
  ...changes,
})

/** The 150 bytes that give a stone `identity(stoneId)`. */
export function setupHex(stoneId, sphereId = 7) {
  const keys = ['a1', 'a2', 'a3', 'a4', 'a5', 'a6', 'a7', 'a8'].map((byte) => byte.repeat(16))
  return `${le(stoneId, 1)}${le(sphereId, 1)}${keys.join('')}ffeeddccbbaa99887766554433221100 0201 0403`
}

const LEVELS = { admin: 0, member: 1, basic: 2, setup: 100 }

const decryptBlock = (secret, block) =>
  createDecipheriv('aes-128-ecb', secret, null).setAutoPadding(false).update(block)

/** A link straight onto the air: nothing takes time. Null when the stone takes no connection. */
export function openRaw(site, mac, { keys = identity(1), subscribe = true } = {}) {
  const notifications = []
  const client = { notifications, ended: null }
  const link = site.connect(mac, {
    onNotification: (_, data) => notifications.push(Buffer.from(data)),
    onDisconnect: (reason) => (client.ended = reason),
  })
  if (!link) return null
  const inSetup = link.characteristics.some(({ uuid }) => uuid === setupUuid('0c'))
  const uuid = inSetup ? setupUuid : normalUuid
  const secrets = { ...keys, setup: inSetup ? link.read(uuid('03')) : key(0) }
  const block = link.read(uuid('0e'))
  const session = block.length ? decryptBlock(secrets[inSetup ? 'setup' : 'basic'], block) : Buffer.alloc(16)
  const ctr = (secret, nonce, data) =>
    createCipheriv(
      'aes-128-ctr',
      secret,
      Buffer.concat([nonce, session.subarray(5, 10), Buffer.alloc(8)]),
    ).update(data)
  if (subscribe) link.setNotifying(uuid('0d'), true)

  function decrypt(packet) {
    const level = Object.keys(LEVELS).find((name) => LEVELS[name] === packet[3])
    const plain = level && ctr(secrets[level], packet.subarray(0, 3), packet.subarray(4))
    if (!plain || hex(plain.subarray(0, 4)) !== hex(session.subarray(10, 14))) return null
    const payload = hex(plain.subarray(11, 11 + plain.readUInt16LE(9)))
    return { level, protocol: plain[4], type: plain.readUInt16LE(5), code: plain.readUInt16LE(7), payload }
  }

  function writePlain(plainHex, level = inSetup ? 'setup' : 'admin') {
    const content = Buffer.concat([session.subarray(10, 14), bytes(plainHex)])
    const padded = Buffer.concat([content], Math.ceil(content.length / 16) * 16)
    const nonce = bytes('010203')
    link.write(
      uuid('0c'),
      Buffer.concat([nonce, Buffer.of(LEVELS[level]), ctr(secrets[level], nonce, padded)]),
    )
  }

  /** The oldest whole result that has arrived, or null. */
  async function nextResult() {
    await null
    const parts = notifications.splice(0, notifications.findIndex((part) => part[0] === 255) + 1)
    return parts.length ? decrypt(Buffer.concat(parts.map((part) => part.subarray(1)))) : null
  }

  function write(type, payload = '', level) {
    writePlain(`05${le(type, 2)}${le(bytes(payload).length, 2)}${payload}`, level)
  }

  function send(type, payload, level) {
    write(type, payload, level)
    return nextResult()
  }

  const stateHeader = (type, mode, id) => `${le(type, 2)}${le(id, 2)}${le(mode, 1)}00`
  return Object.assign(client, {
    link,
    uuid,
    session,
    decrypt,
    writePlain,
    write,
    nextResult,
    send,
    code: async (...command) => (await send(...command))?.code,
    /** The value in hex, or the result code when that is not 0. */
    async get(type, { mode = 0, id = 0, level } = {}) {
      const { code, payload } = await send(2, stateHeader(type, mode, id), level)
      return code === 0 ? payload.slice(12) : code
    },
    async set(type, value, { mode = 1, id = 0, level } = {}) {
      return (await send(3, stateHeader(type, mode, id) + value, level)).code
    },
  })
}

/** A site on a virtual clock. `stone` and `connect()` are about its first stone. */
export function rig(stones = 1, options = {}) {
  const clock = new VirtualClock()
  const site = new SimulatedSite({ clock, stones, ...options })
  const [stone] = site.stones
  return {
    clock,
    site,
    stone,
    connect: (settings, target = stone) => openRaw(site, target.mac, settings),
    async listen(durationMs) {
      const packets = []
      const stop = site.listen((packet) => packets.push({ ...packet, data: hex(packet.data) }))
      await clock.advance(durationMs)
      stop()
      return packets
    },
    async powerCycle(target = stone) {
      target.powerOff()
      target.powerOn()
      await clock.advance(700)
    },
  }
}

export const setUpRig = (spec = {}, options) => rig([{ setup: identity(1), ...spec }], options)

/** The decrypted 16-byte blocks that an address sent, without repeats. */
export function blocksFrom(packets, address, secret = identity(1).serviceDataKey) {
  const sent = packets.filter((packet) => packet.address === address).map(({ data }) => data)
  return sent
    .filter((data, i) => data !== sent[i - 1])
    .map((data) => decryptBlock(secret, bytes(data).subarray(9, 25)))
}
