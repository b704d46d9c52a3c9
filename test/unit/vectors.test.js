import { describe, expect, test } from 'vitest'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { ACCESS_LEVELS } from '../../shared/protocol/access.ts'
import { commandName, COMMANDS } from '../../shared/protocol/commands.ts'
import { encodeControl, resultPacket, sessionData } from '../../shared/protocol/control.ts'
import { NotificationMerger, splitNotifications } from '../../shared/protocol/multipart.ts'
import { FACTORY_RESET_CODE } from '../../shared/protocol/payloads.ts'
import { decodeServiceData, encodeServiceData } from '../../shared/protocol/service-data.ts'
import { stateName, STATES } from '../../shared/protocol/states.ts'
import { blockDecrypter, blockEncrypter } from '../../src-main/crypto/block-cipher.ts'
import { decryptPacket, decryptSessionData, encryptPacket } from '../../src-main/crypto/session.ts'
import { KEYS, vectors } from '../support/vectors.js'

const ERROR_CODES = {
  invalidLength: ['INVALID_LENGTH'],
  invalidLevel: ['INVALID_ENCRYPTION_USER_LEVEL'],
  incomplete: ['NOTIFICATION_INCOMPLETE'],
  validationFailed: ['ENCRYPTION_VALIDATION_FAILED', 'COULD_NOT_VALIDATE_SESSION_NONCE'],
}

function checkRows(name, operations) {
  test.each(vectors(name).map((row) => [row.name, row]))('%s', (_, { input, expect: expected }) => {
    const run = () => operations[input.op](input)
    if (!expected.error) return expect(run()).toMatchObject(expected)
    expect(run).toThrow(expect.objectContaining({ code: expect.toBeOneOf(ERROR_CODES[expected.error]) }))
  })
}

describe('advertisement vectors', () => {
  const rows = vectors('advertisement').map((row) => [row.name, row])

  test.each(rows)('decodes %s', (_, row) => {
    expect(decodeServiceData(fromHex(row.input.hex), blockDecrypter(KEYS.serviceDataKey))).toEqual(row.expect)
  })

  test.each(rows.filter(([, row]) => row.expect.kind !== 'undecryptable'))('encodes %s', (_, row) => {
    expect(toHex(encodeServiceData(row.expect, blockEncrypter(KEYS.serviceDataKey)))).toBe(row.input.hex)
  })
})

describe('encryption vectors', () => {
  const secrets = (input) => ({
    sessionNonce: fromHex(input.sessionNonce),
    validationKey: fromHex(input.validationKey),
  })
  const asHex = ({ protocol, sessionNonce, validationKey }) => ({
    protocol,
    sessionNonce: toHex(sessionNonce),
    validationKey: toHex(validationKey),
  })
  const decrypt = (packet, input) =>
    toHex(decryptPacket(packet, secrets(input), { ...KEYS, setup: fromHex(input.setupKey ?? '') }).payload)

  checkRows('ble-crypto', {
    decryptSessionData: (input) => asHex(decryptSessionData(fromHex(input.hex), fromHex(input.key))),
    parseSessionData: (input) => asHex(sessionData.decode(fromHex(input.hex))),
    encrypt(input) {
      const level = Object.keys(ACCESS_LEVELS).find((name) => ACCESS_LEVELS[name] === input.level)
      const [plaintext, key, nonce] = [input.plaintext, input.key, input.packetNonce].map(fromHex)
      return { hex: toHex(encryptPacket(plaintext, secrets(input), level, key, nonce)) }
    },
    decrypt: (input) => ({ plaintext: decrypt(fromHex(input.hex), input) }),
    mergeNotifications(input) {
      const merger = new NotificationMerger()
      const merged = input.parts.map((part) => merger.push(fromHex(part))).at(-1)
      expect(splitNotifications(merged).map(toHex)).toEqual([...new Set(input.parts)])
      return { merged: toHex(merged), plaintext: decrypt(merged, input) }
    },
  })
})

describe('control vectors', () => {
  const stateLayout = (type) => STATES[stateName(type)].layout
  const requests = {
    setup: (input) => ({ ...input, ...KEYS, meshDeviceKey: fromHex(input.meshDeviceKey) }),
    factoryReset: () => ({ code: FACTORY_RESET_CODE }),
    setState: (input) => ({ ...input, value: stateLayout(input.stateType).encode(input.value) }),
  }

  checkRows('control', {
    encode(input) {
      const name = commandName(input.commandType)
      const payload = COMMANDS[name].request.encode(requests[name]?.(input) ?? input)
      return { hex: toHex(encodeControl(input.commandType, payload)) }
    },
    decodeResult(input) {
      const packet = resultPacket.decode(fromHex(input.hex))
      const name = commandName(packet.commandType)
      const parsed = packet.resultCode === 0 ? COMMANDS[name].result.decode(packet.payload) : undefined
      if (parsed) expect(toHex(COMMANDS[name].result.encode(parsed))).toBe(toHex(packet.payload))
      if (name === 'getState') parsed.value = stateLayout(parsed.stateType).decode(parsed.value)
      return { ...packet, payload: toHex(packet.payload), parsed }
    },
  })
})
