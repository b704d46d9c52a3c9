import type { CaptureSummary, RecordingStatus } from '../../../shared/api/captures.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { GattEvent } from '../../radio/tapped-radio.ts'
import type { Cancel } from '../../support/clock.ts'
import type { Emitter } from '../../support/emitter.ts'
import type { OpenSite } from '../context.ts'
import { advertisementRecord, encodeHeader } from './files/capture-format.ts'
import type { CaptureRecord } from './files/capture-format.ts'
import { FileWriter } from './files/file-writer.ts'
import { Recording } from './recording.ts'
import { PacketStream } from './stream/packet-stream.ts'
import type { StreamTools } from './stream/packet-stream.ts'

/** Traffic that goes into captures under a kind of its own, and comes back when they are replayed. */
export interface TrafficSource {
  /** Makes the capture count as simulated. */
  readonly simulated?: boolean
  /** Runs while recording. Give fields that are JSON, and never a key. */
  listen(record: (fields: object) => void): Cancel
  /** The clock shows the record's time. The fields come from a file: check them, and do not throw. */
  replay(record: CaptureRecord): void
}

export interface RecordOptions {
  overwrite?: boolean
  /** False records the added sources alone, and needs no adapter. */
  bluetooth?: boolean
}

/** The stream of packets, and recording it. */
export class Captures {
  readonly stream: PacketStream
  private readonly sources = new Map<string, TrafficSource>()
  private latest: Recording | null = null

  constructor(
    private readonly tools: StreamTools,
    private readonly openSite: () => OpenSite | null,
    siteChanges?: Emitter<OpenSite>,
  ) {
    this.stream = new PacketStream(tools, openSite)
    siteChanges?.on(() => this.stream.forget())
    this.addSource('gatt', {
      listen: (record) => this.stream.keylessTraffic.on(record),
      replay: (record) => tools.radio.traffic.emit(record as CaptureRecord & GattEvent),
    })
  }

  get recording(): RecordingStatus | null {
    return this.latest?.status ?? null
  }

  /** Call it when the service is made: a replay makes a studio of its own, and so finds the source again. */
  addSource(kind: string, source: TrafficSource): void {
    this.sources.set(kind, source)
  }

  async record(path: string, { overwrite = false, bluetooth = true }: RecordOptions = {}): Promise<void> {
    const { radio, clock } = this.tools
    if (bluetooth) await radio.ready()
    this.refuseWhileRecording()
    const sources = [...this.sources]
    const simulated = radio.status.simulated || sources.some(([, source]) => source.simulated)
    const header = encodeHeader({ simulated, site: this.openSite()?.site.name ?? null })
    this.latest = new Recording(new FileWriter(path, header, overwrite), clock, [
      (write) => {
        if (!bluetooth) return () => {}
        return radio.scan((batch) => {
          const at = clock.now()
          for (const heard of batch) write(advertisementRecord(at, heard))
        })
      },
      ...sources.map(
        ([kind, source]) =>
          (write: (record: CaptureRecord) => void) =>
            source.listen((fields) => write({ ...fields, at: clock.now(), kind })),
      ),
    ])
  }

  stop(): RecordingStatus | null {
    this.latest?.stop()
    return this.recording
  }

  refuseWhileRecording(): void {
    if (this.recording?.running)
      throw new StudioError('WRONG_STATE', 'A recording is running.', 'Stop it first.')
  }

  /** Hands a record to its source. Advertisements come through the radio instead. */
  replay(record: CaptureRecord): void {
    this.sources.get(record.kind)?.replay(record)
  }

  /** How many of a capture's records no source takes. */
  unknownIn({ records }: CaptureSummary): number {
    return Object.entries(records)
      .filter(([kind]) => kind !== 'advertisement' && !this.sources.has(kind))
      .reduce((sum, [, count]) => sum + count, 0)
  }

  close(): void {
    this.stop()
  }
}
