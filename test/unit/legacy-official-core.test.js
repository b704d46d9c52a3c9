// crownstone-core reads formats 3, 4 and 5. It has no parser for format 1, or for firmware 0.4.
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { stoneErrors, switchState } from '../../shared/protocol/fields.ts'
import { i8, u32 } from '../../shared/protocol/layout.ts'
import { decodeLegacyServiceData } from '../../shared/protocol/legacy/service-data.ts'
import { blockDecrypter, blockEncrypter } from '../../src-main/crypto/block-cipher.ts'
import { loadCrownstoneCore, OFFICIAL_CLIENTS_MISSING } from '../support/official-clients.js'
import { KEYS } from '../support/vectors.js'

const KINDS = ['state', 'error', 'externalState', 'externalError']
const ERROR_BITS = 0x3f

/** Random bytes, but for the kind and the validation. */
function serviceData(format, kind, random) {
  const block = Uint8Array.of(Math.max(0, KINDS.indexOf(kind)), ...random)
  if (format === 4) return Uint8Array.of(4, ...block)
  if (kind !== 'error') block.set(format === 3 ? [0xce, 0xfa] : [block[14], 0xfa], 14)
  return Uint8Array.of(...(format === 5 ? [5, 3] : [3]), ...blockEncrypter(KEYS.basic)(block))
}

/** The library reads temperature and RSSI as unsigned, where the firmware's structs are signed. */
const signed = (byte) => i8.decode(Uint8Array.of(byte))

function officialFields(format, kind, data) {
  const theirs = new (loadCrownstoneCore().ServiceData)(Buffer.from(data))
  if (!theirs.setupMode) theirs.decrypt(Buffer.from(KEYS.basic))
  theirs.parse()
  const isError = /error/i.test(kind)
  const { dimmerReady, dimmingAllowed, hasError, switchLocked, timeIsSet, switchCraftEnabled } = theirs
  return {
    mode: theirs.setupMode ? 'setup' : 'normal',
    flags: {
      dimmerReady,
      dimmingAllowed,
      hasError,
      switchLocked,
      timeSet: timeIsSet,
      switchcraft: switchCraftEnabled,
    },
    temperatureC: signed(theirs.temperature),
    ...(format === 4
      ? { counter: theirs.uniqueIdentifier }
      : { stoneId: theirs.crownstoneId, partialTimestamp: theirs.partialTimestamp }),
    ...(isError
      ? { errorTimestamp: theirs.errorTimestamp }
      : // It keeps the power factor 0.01 away from zero.
        {
          ...switchState.decode(Uint8Array.of(theirs.switchState)),
          powerFactor: expect.closeTo(theirs.powerFactor, 1.6),
        }),
    ...((isError || format === 4) && {
      errors: stoneErrors.decode(u32.encode(theirs.errorsBitmask & ERROR_BITS)),
    }),
    ...(kind !== 'externalError' && { powerW: theirs.powerUsageReal }),
    ...(!isError && format !== 4 && { energyJ: theirs.accumulatedEnergy }),
    ...(format === 5 &&
      theirs.stateOfExternalCrownstone && { externalRssi: signed(theirs.rssiOfExternalCrownstone) }),
  }
}

test.for([[4, 'setupState'], ...[3, 5].flatMap((format) => KINDS.map((kind) => [format, kind]))])(
  'format %i, %s, reads as crownstone-core reads it',
  ([format, kind], context) => {
    context.skip(Boolean(OFFICIAL_CLIENTS_MISSING), OFFICIAL_CLIENTS_MISSING)
    const uuids = fc.constantFrom('c001', 'c002', 'c003')
    fc.assert(
      fc.property(uuids, fc.uint8Array({ minLength: 15, maxLength: 15 }), (uuid, random) => {
        const data = serviceData(format, kind, random)
        const { generation, deviceType, ...ours } = decodeLegacyServiceData(
          uuid,
          data,
          blockDecrypter(KEYS.basic),
        )
        expect(ours).toEqual({ format, kind, ...officialFields(format, kind, data) })
      }),
    )
  },
)
