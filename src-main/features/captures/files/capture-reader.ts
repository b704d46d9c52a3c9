import type { CaptureFormat } from '../../../../shared/api/captures.ts'
import { hasCode } from '../../../../shared/api/errors.ts'
import { readAdvertisedFields } from '../../../../shared/protocol/ad-structures.ts'
import { advertisementRecord, LATEST_TIME, readHeader, readRecords } from './capture-format.ts'
import type { CaptureHeader, CaptureRecord, Losses } from './capture-format.ts'
import { containerOf } from './containers.ts'
import { FileReader, unreadable } from './file-reader.ts'
import type { Piece } from './fragments.ts'
import { FrameDecoder } from './link-types.ts'
import type { Frame } from './link-types.ts'

/** What people may give instead, by its first bytes in hex. */
const OTHER_FILES: [start: RegExp, cause: string, remedy: string][] = [
  [/^(1f8b|504b)/, 'it is compressed', 'Unpack it, and give the log inside.'],
  [/^(fffe|feff|7b00|007b)/, 'it was saved as UTF-16', 'Use the original, or save it as UTF-8.'],
  [/^/, 'it is no capture, btsnoop, pcap, pcapng or PacketLogger file', 'Check that it is the right file.'],
]

const recordOf = ({ at, address, rssi, data }: Piece): CaptureRecord =>
  advertisementRecord(at, { id: address, address, rssi, ...readAdvertisedFields(data) })

/** One pass over the records of a capture, or over the advertisements in another tool's log. */
export class CaptureReader {
  readonly format: CaptureFormat
  readonly header: CaptureHeader
  readonly losses: Losses = { damaged: 0, ignored: 0, cut: false }
  readonly file: FileReader
  private readonly records: Generator<CaptureRecord>

  constructor(path: string) {
    const file = (this.file = new FileReader(path))
    try {
      const start = Buffer.from(file.take(8) ?? new Uint8Array(8))
      const container = containerOf(start, file)
      file.offset = 0
      const header = container ? { simulated: false, site: null } : readHeader(file)
      if (!header) {
        const [, cause, remedy] = OTHER_FILES.find(([pattern]) => pattern.test(start.toString('hex')))!
        throw unreadable(path, file.size === 0 ? 'it is empty' : cause, remedy)
      }
      this.header = header
      this.format = container?.format ?? 'capture'
      this.records = container
        ? this.advertisementsIn(container.frames(file, this.losses))
        : readRecords(file, this.losses)
    } catch (error) {
      file.close()
      throw error
    }
  }

  next(): CaptureRecord | null {
    return (this.records.next().value as CaptureRecord | undefined) ?? null
  }

  close(): void {
    this.file.close()
  }

  private *advertisementsIn(frames: Iterable<Frame>): Generator<CaptureRecord> {
    const decoder = new FrameDecoder()
    let otherLinkType: number | null = null
    let sawBluetooth = false
    for (const frame of frames) {
      const { at, linkType } = frame
      for (const piece of decoder.fragments.takeUnfinished(at)) yield recordOf(piece)
      let found: ReturnType<FrameDecoder['decode']> = 'corrupt'
      try {
        if (at >= 0 && at <= LATEST_TIME) found = decoder.decode(frame)
      } catch (error) {
        if (!hasCode(error, 'INVALID_LENGTH')) throw error
      }
      if (found === null) otherLinkType = linkType
      else sawBluetooth = true
      if (found === 'corrupt') this.losses.damaged++
      else if (!found?.length) this.losses.ignored++
      else for (const piece of found) if (piece) yield recordOf(piece)
    }
    for (const piece of decoder.fragments.takeUnfinished(Infinity)) yield recordOf(piece)
    if (otherLinkType !== null && !sawBluetooth) {
      const cause = `its link type ${otherLinkType} is not Bluetooth HCI, LE link layer or nRF Sniffer`
      throw unreadable(this.file.path, cause, 'Capture on a Bluetooth interface.')
    }
  }
}
