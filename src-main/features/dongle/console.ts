import { CONSOLE_CAPACITY, STREAM_SWITCHES } from '../../../shared/api/dongle.ts'
import type { ConsoleRow, Streams, StreamSwitch } from '../../../shared/api/dongle.ts'
import { toHex } from '../../../shared/bytes.ts'
import { plural } from '../../../shared/format.ts'
import type { FrameFault } from '../../../shared/protocol/uart/deframer.ts'
import { describeMessage, FAULT_TEXTS, groupOf } from '../../../shared/protocol/uart/describe.ts'
import type { LogStrings } from '../../../shared/protocol/uart/logs.ts'
import type { StoneMessage, UartMessage } from '../../../shared/protocol/uart/messages.ts'
import { Ring } from '../../../shared/ring.ts'
import type { Clock } from '../../support/clock.ts'
import type { DongleLine } from './line.ts'
import { parseLogStrings } from './log-strings.ts'
import type { LogStringsFile } from './log-strings.ts'

/** Half a minute, at one for each mains cycle. */
const POWER_POINTS = 1500
const RTC = { ticksPerSecond: 32_768, wrap: 2 ** 24 }
const DEFAULT_SAMPLE_INTERVAL_MS = 0.2

type Content = { message: UartMessage } | { fault: FrameFault; size: number }
type Entry = Pick<ConsoleRow, 'sequence' | 'at' | 'direction'> & Content

/** The latest traffic of the dongle, and the latest of its sample streams. */
export class UartConsole {
  /** Goes up when the rows given out so far no longer hold. */
  edition = 0
  logStrings: { name: string; strings: LogStrings } | null = null

  private readonly entries = new Ring<Entry>(CONSOLE_CAPACITY)
  private sequence = 0
  private samples: Streams['samples'] = {}
  private sampleIntervalMs = DEFAULT_SAMPLE_INTERVAL_MS
  private readonly power = new Ring<Record<keyof Streams['power'], number>>(POWER_POINTS)
  private lastPower: { rtcTicks: number; seconds: number } | null = null
  private readonly started = new Set<StreamSwitch>()

  constructor(
    private readonly dongle: DongleLine,
    private readonly clock: Clock,
  ) {
    dongle.sent.on((message) => this.add('out', { message }))
    dongle.dropped.on((frame) => this.add('in', frame))
    dongle.messages.on((message) => {
      this.add('in', { message })
      this.followStreams(message)
    })
  }

  /** Null forgets the file. The logs that are kept are rebuilt. */
  useLogStrings(file: LogStringsFile | null): void {
    this.logStrings = file && { name: file.name, strings: parseLogStrings(file) }
    this.edition++
  }

  clear(): void {
    this.entries.clear()
    this.power.clear()
    this.samples = {}
    this.lastPower = null
    this.edition++
  }

  messages(): (Entry & { message: UartMessage })[] {
    return this.entries.toArray().filter((entry) => 'message' in entry)
  }

  rowsAfter(sequence: number, limit: number): ConsoleRow[] {
    if (sequence >= this.sequence) return []
    const fresh = this.entries.toArray().filter((entry) => entry.sequence > sequence)
    return fresh.slice(0, limit).map((entry) => this.rowOf(entry))
  }

  async switchStream(stream: StreamSwitch, enabled: boolean): Promise<void> {
    await this.dongle.request(stream, { enabled })
    if (enabled) this.started.add(stream)
    else this.started.delete(stream)
  }

  /** The stone would keep streaming, and crowd the line for the next program. */
  async stopStreams(): Promise<void> {
    for (const stream of this.started) await this.switchStream(stream, false).catch(() => {})
    this.started.clear()
  }

  get streams(): Streams {
    const points = this.power.toArray()
    const column = (name: keyof Streams['power']): number[] => points.map((point) => point[name])
    return {
      samples: this.samples,
      sampleIntervalMs: this.sampleIntervalMs,
      power: {
        seconds: column('seconds'),
        realW: column('realW'),
        apparentVa: column('apparentVa'),
        currentA: column('currentA'),
      },
      started: STREAM_SWITCHES.filter((stream) => this.started.has(stream)),
    }
  }

  private add(direction: Entry['direction'], content: Content): void {
    this.entries.push({ sequence: ++this.sequence, at: this.clock.now(), direction, ...content })
  }

  private rowOf(entry: Entry): ConsoleRow {
    const { sequence, at, direction } = entry
    if ('fault' in entry) {
      const summary = `${plural(entry.size, 'byte')}: ${FAULT_TEXTS[entry.fault]}`
      return {
        sequence,
        at,
        direction,
        group: 'other',
        name: 'dropped',
        type: null,
        encrypted: false,
        payload: '',
        summary,
      }
    }
    const { name, type, encrypted, payload } = entry.message
    const summary = describeMessage(entry.message, this.logStrings?.strings ?? null)
    return {
      sequence,
      at,
      direction,
      group: groupOf(name),
      name,
      type,
      encrypted,
      payload: toHex(payload),
      summary,
    }
  }

  private followStreams({ name, value }: StoneMessage): void {
    if (name === 'booted') {
      this.started.clear()
      this.power.clear()
      this.lastPower = null
    } else if (name === 'adcConfig') this.sampleIntervalMs = value.samplingIntervalUs / 1000
    else if (name === 'power') {
      const { rtcTicks } = value
      const last = this.lastPower ?? { rtcTicks, seconds: 0 }
      const seconds = last.seconds + ((rtcTicks - last.rtcTicks) & (RTC.wrap - 1)) / RTC.ticksPerSecond
      this.lastPower = { rtcTicks, seconds }
      this.power.push({
        seconds: Number(seconds.toFixed(3)),
        realW: value.realPowerMw / 1000,
        apparentVa: value.apparentPowerMw / 1000,
        currentA: value.currentRmsMa / 1000,
      })
    } else if (value && 'samples' in value) this.samples[name] = value.samples
  }
}
