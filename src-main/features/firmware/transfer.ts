/** Sends a package to a bootloader, going on from whatever it holds of it. */
import { crc32 } from 'node:zlib'
import { StudioError } from '../../../shared/api/errors.ts'
import {
  checksumResponse,
  createRequest,
  DFU_OBJECTS,
  DFU_PAGE_BYTES,
  DFU_RESULTS,
  FLASH_WORD_BYTES,
  selectResponse,
} from '../../../shared/protocol/dfu.ts'
import type { DfuObject } from '../../../shared/protocol/dfu.ts'
import { DFU_SERVICE } from '../../../shared/protocol/gatt.ts'
import { u16 } from '../../../shared/protocol/layout.ts'
import type { ValueOf } from '../../../shared/protocol/layout.ts'
import { MAX_BURST_PACKETS } from '../../radio/radio.ts'
import { DfuRefusal } from './dfu-client.ts'
import type { DfuClient } from './dfu-client.ts'
import { FREE_PACKETS, Pacing } from './pacing.ts'
import type { FirmwarePackage } from './package.ts'

/**
 * The bootloader is asked for its checksum after as many packets as it has buffers: a whole object, on a good
 * link. Its own receipts would do the same, but the one after a lost packet never comes. A system that sheds
 * packets under load gets fewer at each try: 8, 4, 2 and 1.
 */
const WINDOW_PACKETS = 17
const TRIES_PER_OBJECT = 5

const isStartOf = (whole: Uint8Array, { offset, crc }: ValueOf<typeof checksumResponse>): boolean =>
  offset <= whole.length && crc === crc32(whole.subarray(0, offset))

const select = async (dfu: DfuClient, object: DfuObject): Promise<ValueOf<typeof selectResponse>> =>
  selectResponse.decode(await dfu.request('select', [DFU_OBJECTS[object]]))

/** `onProgress` gets the bytes that the bootloader holds intact, each time before they are executed. */
export async function transfer(
  dfu: DfuClient,
  { initPacket, image }: FirmwarePackage,
  onProgress: (bytes: number) => void,
  pacing = new Pacing(),
): Promise<void> {
  // Another program may have left receipts on, and they look like answers.
  await dfu.request('setReceipts', u16.encode(0))
  const data = await select(dfu, 'data')
  const command = await select(dfu, 'command')
  const resumes =
    command.offset === initPacket.length && isStartOf(initPacket, command) && isStartOf(image, data)
  // Creating the command forgets all data. Executing it again keeps the data, and is needed after a reset.
  if (!resumes) await sendObject(dfu, pacing, 'command', initPacket, 0, initPacket.length)
  // It fails when the flash has no room in its queue, being still at work for the link before.
  for (let tries = 1; !(await isGranted(dfu.request('execute'), DFU_RESULTS.failed)); tries++) {
    if (tries === TRIES_PER_OBJECT) throw new DfuRefusal('execute', DFU_RESULTS.failed, undefined)
    await dfu.pause(pacing.backOff(dfu.link.packetBytes))
  }

  const held = resumes ? data.offset : 0
  const endsObject = held > 0 && (held % DFU_PAGE_BYTES === 0 || held === image.length)
  let start = endsObject ? held : held - (held % DFU_PAGE_BYTES)
  if (endsObject) onProgress(held)
  await executeHeld(dfu)
  for (; start < image.length; start += DFU_PAGE_BYTES) {
    const end = Math.min(start + DFU_PAGE_BYTES, image.length)
    await sendObject(dfu, pacing, 'data', image, start, end)
    onProgress(end)
    await dfu.request('execute')
  }
}

/**
 * Whether the last whole object was executed cannot be told, and a second time does no harm. Even with no data
 * the answer waits for the flash, which is still storing the init packet. "Not permitted" means that the next
 * object was created already.
 */
async function executeHeld(dfu: DfuClient): Promise<void> {
  await select(dfu, 'data')
  await isGranted(dfu.request('execute'), DFU_RESULTS.notPermitted)
}

/** False when the bootloader answers the request with `refusal`. Any other failure is thrown. */
async function isGranted(request: Promise<unknown>, refusal: number): Promise<boolean> {
  try {
    await request
    return true
  } catch (error) {
    if (error instanceof DfuRefusal && error.result === refusal) return false
    throw error
  }
}

/** Creating an object again drops what had arrived of it. */
async function sendObject(
  dfu: DfuClient,
  pacing: Pacing,
  object: DfuObject,
  whole: Uint8Array,
  start: number,
  end: number,
): Promise<void> {
  const request = createRequest.encode({ object: DFU_OBJECTS[object], size: end - start })
  for (let tries = 0; tries < TRIES_PER_OBJECT; tries++) {
    if (tries > 0) await dfu.pause(pacing.backOff(dfu.link.packetBytes))
    // The bootloader answers "invalid object" when its flash queue is full.
    if (!(await isGranted(dfu.request('create', request), DFU_RESULTS.invalidObject))) continue
    if (await sendPackets(dfu, pacing, whole.subarray(0, end), start, WINDOW_PACKETS >> tries)) return
  }
  throw new StudioError(
    'NOTIFICATION_INCOMPLETE',
    `A part of the package arrived damaged ${TRIES_PER_OBJECT} times in a row.`,
    'Move closer and try again.',
  )
}

/** False as soon as the bootloader's checksum differs from that of what was sent. */
async function sendPackets(
  dfu: DfuClient,
  pacing: Pacing,
  bytes: Uint8Array,
  start: number,
  window: number,
): Promise<boolean> {
  const size = dfu.link.packetBytes - (dfu.link.packetBytes % FLASH_WORD_BYTES)
  const packets = Array.from({ length: Math.ceil((bytes.length - start) / size) }, (_, index) =>
    bytes.subarray(start + index * size, start + (index + 1) * size),
  )
  const createdAt = dfu.clock.now()
  for (let sent = 0; sent < packets.length;) {
    const windowEnd = Math.min(sent + window, packets.length)
    while (sent < windowEnd) {
      const burstEnd = Math.min(windowEnd, sent < FREE_PACKETS ? FREE_PACKETS : sent + MAX_BURST_PACKETS)
      // A clock that is set back must not hold the transfer up.
      await dfu.pause(pacing.dueMs(burstEnd, size) - Math.max(0, dfu.clock.now() - createdAt))
      await dfu.link.writeWithoutResponse(DFU_SERVICE.packet, packets.slice(sent, burstEnd))
      sent = burstEnd
    }
    const held = checksumResponse.decode(await dfu.request('checksum'))
    if (held.offset !== Math.min(start + sent * size, bytes.length) || !isStartOf(bytes, held)) return false
  }
  return true
}
