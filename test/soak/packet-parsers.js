/** The parsers of what comes over the air and the wire, each with valid samples. */
import { readdirSync } from 'node:fs'
import { fromHex, isHex } from '../../shared/bytes.ts'
import { readAdvertisedFields } from '../../shared/protocol/ad-structures.ts'
import { parseFilter } from '../../shared/protocol/filters/filter.ts'
import { decodeIBeacon } from '../../shared/protocol/ibeacon.ts'
import { decodeInitPacket } from '../../shared/protocol/init-packet.ts'
import { Layout } from '../../shared/protocol/layout.ts'
import { decodeLegacyServiceData } from '../../shared/protocol/legacy/service-data.ts'
import { MeshNotificationMerger, splitMeshNotifications } from '../../shared/protocol/legacy/v0-mesh.ts'
import { decodePowerData } from '../../shared/protocol/legacy/v0-power.ts'
import { describeV0Write } from '../../shared/protocol/legacy/v0-writes.ts'
import { NotificationMerger } from '../../shared/protocol/multipart.ts'
import { decodeServiceData, dissectServiceData } from '../../shared/protocol/service-data.ts'
import { Deframer } from '../../shared/protocol/uart/deframer.ts'
import { describeMessage } from '../../shared/protocol/uart/describe.ts'
import { printf } from '../../shared/protocol/uart/logs.ts'
import { decodeFromStone, decodeToStone, FROM_STONE, TO_STONE } from '../../shared/protocol/uart/messages.ts'
import { withoutKeys } from '../../shared/protocol/uart/secrets.ts'
import { blockDecrypter } from '../../src-main/crypto/block-cipher.ts'
import { decryptPacket, decryptSessionData } from '../../src-main/crypto/session.ts'
import { uartCipher } from '../../src-main/crypto/uart-cipher.ts'
import { describeControl } from '../../src-main/features/captures/stream/describe-control.ts'
import { parseLogStrings } from '../../src-main/features/dongle/log-strings.ts'
import { simulatedLogStrings } from '../../src-main/simulator/dongle/logs.ts'
import { initPacketFor, simulatedImage } from '../../src-main/simulator/firmware-image.ts'
import { KEYS, vectors } from '../support/vectors.js'

/** Every run of hex anywhere in those vectors. */
function hexIn(...names) {
  const found = (value) => {
    if (typeof value === 'string') return value.length >= 4 && isHex(value) ? [fromHex(value)] : []
    return value && typeof value === 'object' ? Object.values(value).flatMap(found) : []
  }
  return names.flatMap((name) => found(vectors(name)))
}

/** Every layout that shared/protocol exports, by itself or in a table, so that a new one is covered unasked. */
async function allLayouts() {
  const folder = new URL('../../shared/protocol/', import.meta.url)
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ts'))
  const modules = await Promise.all(files.sort().map((name) => import(new URL(name, folder).href)))
  const found = (value) => {
    if (value instanceof Layout) return [value]
    return value?.constructor === Object || Array.isArray(value) ? Object.values(value).flatMap(found) : []
  }
  return [...new Set(modules.flatMap((module) => found({ ...module })))]
}

export const LAYOUTS = await allLayouts()

const decrypt = blockDecrypter(KEYS.serviceDataKey)
/** Mutating ciphertext only makes noise. Without the cipher, a mutation moves one field. */
const asIs = (block) => block
const clearServiceData = hexIn('advertisement')
  .filter((data) => data.length === 18 && data[0] === 7)
  .map((data) => Buffer.concat([data.subarray(0, 2), decrypt(data.subarray(2))]))
const strings = parseLogStrings({ name: 'strings.json', text: simulatedLogStrings() })
const typesOf = (table) => Object.values(table).map(({ type }) => type)
const crypto = vectors('ble-crypto').filter(({ input }) => input.op === 'encrypt')

function describeUart(message) {
  withoutKeys(message.type, message.payload)
  describeMessage(message, strings)
}

/** The samples that are whole logs: a header that names a known line, then arguments. */
function logSamples() {
  const { logs, logs_array: arrays } = JSON.parse(simulatedLogStrings())
  const sample = (body) => (line) => {
    const head = Buffer.from([0, 0, 0, 0, 0, 0, 6, 1])
    head.writeUInt32LE(line.file_hash >>> 0)
    head.writeUInt16LE(line.line_nr, 4)
    return Buffer.concat([head, fromHex(body)])
  }
  return [...logs.map(sample('020107040000c03f')), ...arrays.map(sample('0102010203040506'))]
}

function pushInPieces(target, bytes, size) {
  for (let at = 0; at < bytes.length; at += size) target.push(bytes.subarray(at, at + size))
}

export const PACKET_PARSERS = {
  'service data': {
    samples: [...hexIn('advertisement'), ...clearServiceData],
    parse(bytes, random) {
      const cipher = random.pick([decrypt, asIs, asIs, null])
      decodeServiceData(bytes, cipher)
      dissectServiceData(bytes, cipher)
    },
  },
  'old service data': {
    samples: [...hexIn('legacy'), ...clearServiceData.map((data) => Buffer.from([5, ...data.subarray(1)]))],
    parse(bytes, random) {
      if (bytes.length >= 17 && random.chance(0.5)) bytes[0] = random.pick([1, 3, 4, 5])
      decodeLegacyServiceData(random.pick(['c001', 'c002']), bytes, random.pick([decrypt, asIs, null]))
    },
  },
  'advertising structures': {
    samples: [...hexIn('legacy'), fromHex(`0201061aff4c000215${'a1'.repeat(16)}00010002c4`)],
    parse: (bytes) => decodeIBeacon(readAdvertisedFields(bytes).manufacturerData ?? bytes),
  },
  layouts: {
    weight: 10,
    samples: [...hexIn('control', 'uart', 'legacy', 'asset-filters'), new Uint8Array(300)],
    parse(bytes, random) {
      const layout = random.pick(LAYOUTS)
      layout.decode(bytes)
      layout.dissect(bytes)
    },
  },
  'commands and results': {
    samples: hexIn('control'),
    parse: (bytes, random) => describeControl(bytes, random.pick(['request', 'result'])),
  },
  'encrypted packets': {
    samples: hexIn('ble-crypto'),
    parse(bytes, random) {
      const { key, sessionNonce, validationKey } = random.pick(crypto).input
      if (bytes.length === 16) return decryptSessionData(bytes, KEYS.basic)
      const session = { sessionNonce: fromHex(sessionNonce), validationKey: fromHex(validationKey) }
      return decryptPacket(bytes, session, { ...KEYS, setup: fromHex(key) })
    },
  },
  notifications: {
    samples: [
      Buffer.from([0, ...new Uint8Array(19), 1, ...new Uint8Array(19), 255, 1]),
      Buffer.concat(splitMeshNotifications(2, new Uint8Array(60))),
    ],
    parse(bytes) {
      pushInPieces(new MeshNotificationMerger(), bytes, 20)
      pushInPieces(new NotificationMerger(), bytes, 20)
    },
  },
  'old writes': {
    samples: hexIn('legacy'),
    parse: (bytes, random) => describeV0Write(random.between(0, 20), bytes),
  },
  'old power data': { samples: hexIn('legacy'), parse: decodePowerData },
  'UART frames': {
    samples: hexIn('uart', 'uart-encrypted'),
    parse(bytes, random) {
      const deframer = new Deframer({ onMessage: (...raw) => describeUart(decodeFromStone(...raw)) })
      deframer.cipher = random.pick([null, uartCipher(KEYS.admin, new Uint8Array(5))])
      pushInPieces(deframer, bytes, random.between(1, 64))
    },
  },
  'UART messages': {
    samples: hexIn('uart', 'control'),
    parse(bytes, random) {
      describeUart(decodeFromStone(random.pick(typesOf(FROM_STONE)), bytes, false))
      describeUart(decodeToStone(random.pick(typesOf(TO_STONE)), bytes, false))
    },
  },
  'binary logs': {
    samples: logSamples(),
    parse: (bytes, random) =>
      describeUart(decodeFromStone(random.pick([FROM_STONE.log, FROM_STONE.logArray]).type, bytes, false)),
  },
  'log formats': {
    samples: ['%u %-3i %lli %02X %#x %p', '%08b %.2s %.*s %c %.1f %e %g 100%%'].map((text) =>
      Buffer.from(text),
    ),
    parse: (bytes, random) =>
      printf(
        bytes.toString(),
        Array.from({ length: 8 }, () => random.bytes(random.between(0, 9))),
      ),
  },
  'filter packets': { samples: hexIn('asset-filters'), parse: parseFilter },
  'init packets': { samples: [initPacketFor(simulatedImage('5.7.0', 4096))], parse: decodeInitPacket },
}
