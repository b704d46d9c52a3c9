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
import { DfuRefusal } from './dfu-client.ts'
import type { DfuClient } from './dfu-client.ts'
import type { FirmwarePackage } from './package.ts'

/**
 * The bootloader has 17 buffers and drops what does not fit. It is asked for its checksum after this many
 * packets. Its own receipts would do the same, but the one after a lost packet never comes.
 */
const WINDOW_PACKETS = 12
const TRIES_PER_OBJECT = 4

const isStartOf = (whole: Uint8Array, { offset, crc }: ValueOf<typeof checksumResponse>): boolean =>
  offset <= whole.length && crc === crc32(whole.subarray(0, offset))

const select = async (dfu: DfuClient, object: DfuObject): Promise<ValueOf<typeof selectResponse>> =>
  selectResponse.decode(await dfu.request('select', [DFU_OBJECTS[object]]))

/** `onProgress` gets the bytes that the bootloader holds intact, each time before they are executed. */
export async function transfer(
  dfu: DfuClient,
  { initPacket, image }: FirmwarePackage,
  onProgress: (bytes: number) => void,
): Promise<void> {
  // Another program may have left receipts on, and they look like answers.
  await dfu.request('setReceipts', u16.encode(0))
  const data = await select(dfu, 'data')
  const command = await select(dfu, 'command')
  const resumes =
    command.offset === initPacket.length && isStartOf(initPacket, command) && isStartOf(image, data)
  // Creating the command forgets all data. Executing it again keeps the data, and is needed after a reset.
  if (!resumes) await sendObject(dfu, 'command', initPacket, 0, initPacket.length)
  await dfu.request('execute')

  const held = resumes ? data.offset : 0
  const endsObject = held > 0 && (held % DFU_PAGE_BYTES === 0 || held === image.length)
  let start = endsObject ? held : held - (held % DFU_PAGE_BYTES)
  if (endsObject) {
    // Whether it was executed cannot be told, and a second time does no harm.
    await select(dfu, 'data')
    onProgress(held)
    await executeHeld(dfu)
  }
  for (; start < image.length; start += DFU_PAGE_BYTES) {
    const end = Math.min(start + DFU_PAGE_BYTES, image.length)
    await sendObject(dfu, 'data', image, start, end)
    onProgress(end)
    await dfu.request('execute')
  }
}

/** "Not permitted" means that the next object was created already, so this one has been executed. */
async function executeHeld(dfu: DfuClient): Promise<void> {
  await dfu.request('execute').catch((error: unknown) => {
    if (!(error instanceof DfuRefusal && error.result === DFU_RESULTS.notPermitted)) throw error
  })
}

/** Creating an object again drops what had arrived of it. */
async function sendObject(
  dfu: DfuClient,
  object: DfuObject,
  whole: Uint8Array,
  start: number,
  end: number,
): Promise<void> {
  for (let tries = 0; tries < TRIES_PER_OBJECT; tries++) {
    await dfu.request('create', createRequest.encode({ object: DFU_OBJECTS[object], size: end - start }))
    // A system that sheds packets under load gets fewer at a time: 12, 6, 3 and 1.
    if (await sendPackets(dfu, whole.subarray(0, end), start, WINDOW_PACKETS >> tries)) return
  }
  throw new StudioError(
    'NOTIFICATION_INCOMPLETE',
    `A part of the firmware arrived damaged ${TRIES_PER_OBJECT} times in a row.`,
    'Move closer and try again.',
  )
}

/** False as soon as the bootloader's checksum differs from that of what was sent. */
async function sendPackets(
  dfu: DfuClient,
  bytes: Uint8Array,
  start: number,
  window: number,
): Promise<boolean> {
  const size = dfu.link.packetBytes - (dfu.link.packetBytes % FLASH_WORD_BYTES)
  for (let sent = start; sent < bytes.length;) {
    const packets: Uint8Array[] = []
    for (; packets.length < window && sent < bytes.length; sent = Math.min(sent + size, bytes.length)) {
      packets.push(bytes.subarray(sent, sent + size))
    }
    await dfu.link.writeWithoutResponse(DFU_SERVICE.packet, packets)
    const held = checksumResponse.decode(await dfu.request('checksum'))
    if (held.offset !== sent || !isStartOf(bytes, held)) return false
  }
  return true
}
