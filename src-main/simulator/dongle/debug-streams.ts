/** The samples and power figures that a debug build writes for every period of the mains (cs_PowerSampling.cpp). */
import { mean, toUnits } from '../../../shared/waveform.ts'
import type { Cancel } from '../../support/clock.ts'
import { every } from '../../support/clock.ts'
import type { Firmware } from '../firmware.ts'
import { medianFiltered, rms } from '../waveforms.ts'

type Stream = 'logCurrent' | 'logVoltage' | 'logFilteredCurrent' | 'logPower'

const PERIOD_MS = 20
const RTC = { ticksPerMs: 32.768, wrap: 2 ** 24 }
/** The firmware keeps its zeros in 1,024ths of a step. */
const ZERO_SCALE = 1024

export class DebugStreams {
  private readonly enabled = new Set<Stream>()
  private stop: Cancel | undefined

  constructor(private readonly firmware: Firmware) {}

  /** A stone without a relay does not sample, and stays silent. */
  set(stream: Stream, enabled: boolean): void {
    if (enabled && this.firmware.switch) this.enabled.add(stream)
    else this.enabled.delete(stream)
    this.review()
  }

  /** The timer runs only while someone would get the samples. */
  review(): void {
    const { uart, timers } = this.firmware
    this.stop?.()
    if (this.enabled.size > 0 && uart.isOpen) this.stop = every(timers, PERIOD_MS, () => this.write())
  }

  private write(): void {
    const { uart, sampler, uptimeMs } = this.firmware
    const rtcTicks = Math.floor(uptimeMs * RTC.ticksPerMs) % RTC.wrap
    const [voltage, current] = [sampler.live('voltage'), sampler.live('current')]
    if (this.enabled.has('logPower')) this.writePower(rtcTicks, voltage, current)
    if (this.enabled.has('logCurrent')) uart.write('currentSamples', { rtcTicks, samples: current })
    if (this.enabled.has('logFilteredCurrent'))
      uart.write('filteredCurrentSamples', { rtcTicks, samples: medianFiltered(current) })
    if (this.enabled.has('logVoltage')) uart.write('voltageSamples', { rtcTicks, samples: voltage })
  }

  private writePower(rtcTicks: number, voltage: number[], current: number[]): void {
    const { uart, sampler, meter } = this.firmware
    const [ofVoltage, ofCurrent] = [sampler.calibration('voltage'), sampler.calibration('current')]
    // As 32 bits, whatever the calibration settings make of it.
    const milli = (value: number): number => Math.round(value * 1000) | 0
    const [volts, amperes] = [toUnits(voltage, ofVoltage), toUnits(current, ofCurrent)]
    const currentRmsMa = milli(rms(amperes))
    const filteredCurrentRmsMa = milli(rms(medianFiltered(amperes)))
    uart.write('power', {
      rtcTicks,
      currentRmsMa,
      currentRmsMedianMa: currentRmsMa,
      filteredCurrentRmsMa,
      filteredCurrentRmsMedianMa: filteredCurrentRmsMa,
      averageZeroVoltage: ofVoltage.offset * ZERO_SCALE,
      averageZeroCurrent: ofCurrent.offset * ZERO_SCALE,
      apparentPowerMw: milli(rms(volts) * rms(amperes)),
      realPowerMw: milli(mean(volts.map((value, i) => value * amperes[i]!))),
      averageRealPowerMw: milli(meter.watts),
    })
  }
}
