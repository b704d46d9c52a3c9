import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { StudioError } from '../../shared/api/errors.ts'
import { toHex } from '../../shared/bytes.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { encodeControl } from '../../shared/protocol/control.ts'
import { STATES } from '../../shared/protocol/states.ts'
import { AuditLog } from '../../src-main/features/config/audit.ts'
import { guardCommand } from '../../src-main/features/config/guard.ts'
import { parseProfile } from '../../src-main/features/config/profile-file.ts'
import { PROTOCOL5_TABLE } from '../../src-main/features/config/protocol5-table.ts'
import { parseValues } from '../../src-main/features/config/table.ts'
import { damagedCopies } from '../support/plans.js'

const setState = (stateType, value = Uint8Array.of(1, 0), id = 0) => [
  COMMANDS.setState.type,
  COMMANDS.setState.request.encode({ stateType, id, persistenceMode: 1, value }),
]
const viaMesh = ([type, payload]) => [
  COMMANDS.meshCommand.type,
  COMMANDS.meshCommand.request.encode({
    broadcast: false,
    acked: true,
    timeoutOrTransmissions: 0,
    stoneIds: [3, 4],
    innerHex: toHex(encodeControl(type, payload)),
  }),
]

describe('the guard', () => {
  // The states that the firmware's PROTOCOL.md says may cause damage.
  test.each([5, 19, 20, 41, 43, 44, 45, 46, 47, 50, 51, 52, 53, 57])(
    'state %i needs a confirmation',
    (type) => {
      const direct = setState(type)
      for (const command of [direct, viaMesh(direct), [direct[0], direct[1].subarray(0, 2)]]) {
        expect(() => guardCommand(...command, false)).toThrow(/damage hardware/)
        expect(() => guardCommand(...command, true)).not.toThrow()
      }
    },
  )

  test('lets reading and safe settings through, and keeps identity from raw commands', () => {
    expect(() => guardCommand(COMMANDS.getState.type, setState(50)[1], false)).not.toThrow()
    expect(() => guardCommand(...viaMesh(setState(STATES.txPower.type)), false)).not.toThrow()
    expect(() => guardCommand(...setState(STATES.ibeaconMajor.type, undefined, 1), false)).not.toThrow()
    expect(() => guardCommand(...viaMesh(setState(STATES.stoneId.type)), true)).toThrow(/records/)
  })
})

test('the audit log takes any bytes, and shows no key inside a mesh command', async () => {
  const entries = []
  const log = new AuditLog({ add: (entry) => entries.push(entry), setResult: () => {} }, { now: () => 0 })
  const exchange = log.wrap(
    async () => ({ resultCode: 0 }),
    () => ({}),
  )
  await exchange(...viaMesh(setState(STATES.uartKey.type, new Uint8Array(16).fill(0xab))))
  expect(entries[0].detail).toBe('setState uartKey (stored, 16 bytes not logged) to ids 3, 4')
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(0, 3, 21, 33, 51, 999),
      fc.uint8Array({ maxLength: 295 }),
      async (type, payload) => {
        expect(await exchange(type, payload)).toEqual({ resultCode: 0 })
        expect(entries.at(-1).detail.length).toBeLessThanOrEqual(300)
      },
    ),
  )
})

describe('values', () => {
  const parse = (name, value) => parseValues(PROTOCOL5_TABLE, [[name, value]])

  test.each([
    ['tx-power', '-4', { txPower: -4 }],
    ['DIMMING_ALLOWED', 'Yes', { dimmingAllowed: true }],
    ['voltageMultiplier', '0.17100000381', { voltageMultiplier: 0.171 }],
  ])('%s=%s', (name, text, values) => expect(parse(name, text)).toEqual(values))

  test.each([
    ['softFuseCurrent', '16.000'],
    ['softFuseCurrent', '65536'],
    ['bootDelay', ''],
    ['voltageMultiplier', '0,2'],
    ['name', 'é'.repeat(16)],
    ['meshEnabled', '2'],
    ['temperature', '20'],
    ['__proto__', '1'],
  ])('%s=%s is refused', (name, text) => expect(() => parse(name, text)).toThrow(StudioError))

  test('both ends of every range fit the packet', () => {
    for (const { name, range } of PROTOCOL5_TABLE.settings.filter(
      (setting) => setting.range?.kind === 'integer',
    )) {
      const { layout } = STATES[name]
      for (const end of [range.min, range.max]) expect(layout.decode(layout.encode(end)), name).toBe(end)
    }
  })
})

describe('profile files', () => {
  const profile = { name: 'Lamps', protocol: 5, settings: { txPower: -4, dimmingAllowed: true } }
  const file = (changes) =>
    Buffer.from(
      JSON.stringify({ format: 'crownstone-studio-profile', version: 1, ...profile, ...changes }, null, 2),
    )

  test('are read as people save them', () => {
    expect(parseProfile(Buffer.from(`\ufeff// Lounge\r\n${file()}`, 'utf16le'))).toEqual(profile)
  })

  test.each([
    [{ version: 2 }, /version 2/],
    [{ format: 'other' }, /not a profile/],
    [{ protocol: 4 }, /protocol 4/],
    [{ setings: {} }, /setings/],
    [{ settings: { stoneId: 3 } }, /identity/],
    [{ settings: { uartEnabled: 0 } }, /identity/],
    [{ settings: { powerZero: 3 } }, /calibration/],
    [{ settings: { adminKey: 'secret' } }, /^adminKey is a key\.$/],
    [{ settings: { txPower: 0, tx_power: 4 } }, /twice/],
    [{ settings: { switchLocked: true, dimmingAllowed: true } }, /locked and dimmable/],
  ])('%o is refused', (changes, message) => expect(() => parseProfile(file(changes))).toThrow(message))

  test('a damaged one is read or refused as bad input', () => {
    fc.assert(
      fc.property(damagedCopies([file()], ['"', '{', '}', 'null', '[']), (bytes) => {
        try {
          expect(parseProfile(bytes).protocol).toBe(5)
        } catch (error) {
          expect(error).toMatchObject({ code: 'INVALID_INPUT' })
        }
      }),
    )
  })
})
