/** The ADC's samples: live, and kept from notable moments (cs_PowerSampling.cpp, cs_RecognizeSwitch.cpp). */
import type { CommandResult } from '../../shared/protocol/commands.ts'
import type { Firmware } from './firmware.ts'
import { Random } from './random.ts'
import { currentOf, medianFiltered, SAMPLE_INTERVAL_US, SAMPLES_PER_PERIOD, VOLTAGE } from './waveforms.ts'
import type { Draw } from './waveforms.ts'

export type Channel = 'voltage' | 'current'
type Samples = CommandResult<'getPowerSamples'>

/** By their number in the command, with how many buffers each has. */
const KINDS = [
  { name: 'switchcraft', buffers: 4 },
  { name: 'almostSwitchcraft', buffers: 4 },
  { name: 'filtered', buffers: 2 },
  { name: 'unfiltered', buffers: 2 },
  { name: 'softFuse', buffers: 1 },
  { name: 'switch', buffers: 6 },
] as const

const NOISE_STEPS = 2
/** What is left of the voltage while a wall switch changes over, and from which sample to which. */
const DIPS = {
  switchcraft: { share: 0, from: 115, until: 190 },
  almostSwitchcraft: { share: 0.6, from: 120, until: 135 },
}
/** The relay's contacts move this far into the second of the three periods. */
const CONTACT_SAMPLE = 30

export class Sampler {
  /** The firmware counts its first start too, before it knows the time. */
  readonly restarts = { count: 1, lastTimestamp: 0 }
  /** A moment is kept as its cause, and becomes samples when someone asks. */
  private lastSwitch: { timestamp: number; before: Draw; after: Draw } | undefined
  private lastFuse: { timestamp: number; draw: Draw } | undefined
  private readonly lastDips: Partial<Record<keyof typeof DIPS, number>> = {}
  /** The firmware reads these once, at boot. */
  private readonly multipliers: Record<Channel, number>

  constructor(private readonly firmware: Firmware) {
    const { states } = firmware
    this.multipliers = { voltage: states.get('voltageMultiplier'), current: states.get('currentMultiplier') }
  }

  noteSwitch(before: Draw, after: Draw): void {
    this.lastSwitch = { timestamp: this.firmware.time.timestamp, before, after }
  }

  noteOverload(draw: Draw): void {
    this.lastFuse = { timestamp: this.firmware.time.timestamp, draw }
  }

  noteDip(kind: keyof typeof DIPS): void {
    this.lastDips[kind] = this.firmware.time.timestamp
  }

  /** The firmware measures the zero of each channel, so a setting does not move it. */
  calibration(channel: Channel): { offset: number; multiplier: number } {
    return {
      offset: this.firmware.chip.board.defaults[`${channel}Zero`] ?? 0,
      multiplier: this.multipliers[channel],
    }
  }

  live(channel: Channel): number[] {
    const { meter, chip } = this.firmware
    return this.digitise(channel, this.signal(channel, meter.draw), chip.noise)
  }

  read(samplesType: number, index: number): Samples | 'WRONG_PARAMETER' | 'EVENT_UNHANDLED' {
    const kind = KINDS[samplesType]
    if (!kind) return 'EVENT_UNHANDLED'
    if (index >= kind.buffers) return 'WRONG_PARAMETER'
    const { time, chip } = this.firmware
    const channel = index % 2 === 0 ? 'voltage' : 'current'
    const blank = {
      samplesType,
      index,
      timestamp: 0,
      delayUs: 0,
      sampleIntervalUs: 0,
      offset: 0,
      multiplier: 0,
    }
    const taken = (timestamp: number): typeof blank => ({
      ...blank,
      timestamp,
      sampleIntervalUs: SAMPLE_INTERVAL_US,
    })
    // A kept buffer reads the same each time.
    const noise = new Random(`${chip.mac} ${samplesType} ${index}`)

    switch (kind.name) {
      case 'filtered':
      case 'unfiltered': {
        const raw = this.live(channel)
        const samples = kind.name === 'filtered' ? medianFiltered(raw) : raw
        return { ...taken(time.timestamp), ...this.calibration(channel), samples }
      }
      case 'softFuse': {
        if (!this.lastFuse) return { ...blank, samples: [] }
        const samples = this.digitise('current', this.signal('current', this.lastFuse.draw), noise)
        return { ...taken(this.lastFuse.timestamp), ...this.calibration('current'), samples }
      }
      case 'switch': {
        // Until the first switch, even the type in the header is unset.
        if (!this.lastSwitch) return { ...blank, samplesType: 0, ...this.calibration(channel), samples: [] }
        const { timestamp, before, after } = this.lastSwitch
        const contact = CONTACT_SAMPLE + SAMPLES_PER_PERIOD * (1 - (index >> 1))
        const later = this.signal(channel, after)
        const signal = this.signal(channel, before).map((value, i) => (i < contact ? value : later[i]!))
        return {
          ...taken(timestamp),
          ...this.calibration(channel),
          samples: this.digitise(channel, signal, noise),
        }
      }
      default: {
        // These come without offset and multiplier, and as a full buffer of zeros until one is detected.
        const timestamp = this.lastDips[kind.name]
        if (timestamp === undefined) return { ...blank, samples: VOLTAGE.map(() => 0) }
        const { share, from, until } = DIPS[kind.name]
        const start = index * SAMPLES_PER_PERIOD
        const signal = VOLTAGE.map((volts, i) =>
          start + i >= from && start + i < until ? share * volts : volts,
        )
        return { ...taken(timestamp), samples: medianFiltered(this.digitise('voltage', signal, noise)) }
      }
    }
  }

  private signal(channel: Channel, draw: Draw): readonly number[] {
    return channel === 'voltage' ? VOLTAGE : currentOf(this.firmware.chip.load, draw)
  }

  /** By the board's own gain, whatever the settings claim. A board without one measures only noise. */
  private digitise(channel: Channel, signal: readonly number[], noise: Random): number[] {
    const gain = this.firmware.chip.board.defaults[`${channel}Multiplier`] || Infinity
    const { offset } = this.calibration(channel)
    return signal.map((value) => {
      const steps = Math.round(offset + value / gain) + noise.between(-NOISE_STEPS, NOISE_STEPS)
      return Math.min(Math.max(steps, -0x8000), 0x7fff)
    })
  }
}
