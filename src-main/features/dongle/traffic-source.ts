/** UART traffic in captures: decrypted and without keys, so that a replay needs no UART key. */
import { z } from 'zod'
import { fromHex, toHex } from '../../../shared/bytes.ts'
import { MAX_FRAME_SIZE } from '../../../shared/protocol/uart/deframer.ts'
import { decodeFromStone, decodeToStone } from '../../../shared/protocol/uart/messages.ts'
import type { UartMessage } from '../../../shared/protocol/uart/messages.ts'
import { withoutKeys } from '../../../shared/protocol/uart/secrets.ts'
import type { TrafficSource } from '../captures/captures.ts'
import type { Host } from '../context.ts'
import type { DongleLine } from './line.ts'

/** A replay can start anywhere in the file, and must soon learn whose traffic it is. */
const REPEAT_STONE_MS = 5000

const byte = z.int().min(0).max(255)
const flag = z.boolean()
const messageRecord = z.object({
  direction: z.enum(['in', 'out']),
  type: z.int().min(0).max(0xffff),
  encrypted: flag,
  payload: z
    .string()
    .max(2 * MAX_FRAME_SIZE)
    .regex(/^([0-9a-f]{2})*$/),
})
const stoneRecord = z.object({
  stone: z.object({
    mac: z.string().regex(/^[0-9a-f]{2}(:[0-9a-f]{2}){5}$/),
    sphereId: byte,
    encryptionRequired: flag,
    hasBeenSetUp: flag,
    hubMode: flag,
    hasError: flag,
  }),
  stoneId: byte.nullable(),
  simulated: flag,
  /** The iBeacon UUID of the site that the dongle was known to belong to. */
  ibeaconUuid: z.string().max(36).nullable(),
})

export function trafficSource(dongle: DongleLine, host: Host): TrafficSource {
  return {
    get simulated() {
      return dongle.status.simulated
    },

    listen(record) {
      let stoneDueAt = 0
      const write =
        (direction: 'in' | 'out') =>
        ({ type, encrypted, payload }: UartMessage) => {
          const now = host.tools.clock.now()
          if (now >= stoneDueAt) {
            const { stone, stoneId, simulated, inSite } = dongle.status
            if (stone)
              record({
                stone,
                stoneId,
                simulated,
                ibeaconUuid: inSite ? host.openSite!.site.ibeaconUuid : null,
              })
            stoneDueAt = now + REPEAT_STONE_MS
          }
          record({ direction, type, encrypted, payload: toHex(payload) })
        }
      const stops = [
        dongle.messages.on(write('in')),
        dongle.sent.on(write('out')),
        dongle.statusChanges.on(() => (stoneDueAt = 0)),
      ]
      return () => stops.forEach((stop) => stop())
    },

    replay(record) {
      const message = messageRecord.safeParse(record).data
      if (message) {
        const { type, encrypted } = message
        const payload = fromHex(message.payload)
        if (message.direction === 'in') dongle.receive(decodeFromStone(type, payload, encrypted))
        else dongle.sent.emit(decodeToStone(type, withoutKeys(type, payload), encrypted))
        return
      }
      const { data } = stoneRecord.safeParse(record)
      if (!data) return
      const { stone, stoneId, simulated, ibeaconUuid } = data
      dongle.replayStone(stone, stoneId, simulated, ibeaconUuid === host.openSite?.site.ibeaconUuid)
    },
  }
}
