/** `ble.debug`: versions, counters and power samples, under the Python library's field names. */
import type { CommandResult } from '../../shared/protocol/commands.ts'
import { SAMPLE_KINDS } from '../../shared/protocol/diagnostics.ts'
import { bootloaderText } from '../../shared/versions.ts'
import { readList, readLists } from '../features/inspector/power-samples.ts'
import type { StoneSession } from '../stone/session.ts'
import { oneOf, readArguments, wholeNumber } from './arguments.ts'
import { toSwitchState } from './python-types.ts'
import type { SwitchState } from './python-types.ts'

export const PowerSamplesType = {
  SWITCHCRAFT: SAMPLE_KINDS.switchcraft.type,
  SWITCHCRAFT_NON_TRIGGERED: SAMPLE_KINDS.switchcraftMissed.type,
  NOW_FILTERED: SAMPLE_KINDS.filtered.type,
  NOW_UNFILTERED: SAMPLE_KINDS.unfiltered.type,
  SOFT_FUSE: SAMPLE_KINDS.softFuse.type,
  SWITCH: SAMPLE_KINDS.switch.type,
} as const

const SAMPLES_TYPE = oneOf(Object.values(PowerSamplesType))

export interface BootloaderInfo {
  protocol: number
  dfuVersion: number
  major: number
  minor: number
  patch: number
  /** 255 for a release. */
  preReleaseVersion: number
  buildType: number
}

/** Timestamps here are the stone's local time, in seconds. */
export interface EventCount {
  count: number
  timestamp: number
}

export interface SwitchHistoryItem {
  timestamp: number
  switchCommand: number
  switchState: SwitchState
  source: { sourceType: number; sourceId: number; viaMesh: boolean }
}

/** A sample in volts or amperes is `multiplier * (sample - offset)`. */
export type PowerSamples = CommandResult<'getPowerSamples'> & { count: number }

const withCount = (list: CommandResult<'getPowerSamples'>): PowerSamples => ({
  ...list,
  count: list.samples.length,
})

export class DebugModule {
  constructor(private readonly connection: () => StoneSession) {}

  /** Null when the stone does not tell. */
  async getHardwareVersion(): Promise<string | null> {
    return (await this.connection().readVersions()).hardware
  }

  async getFirmwareVersion(): Promise<string | null> {
    return (await this.connection().readVersions()).firmware
  }

  async getBootloaderVersion(): Promise<string> {
    return bootloaderText(await this.connection().control.send('getBootloaderVersion'))
  }

  async getBootloaderInfo(): Promise<BootloaderInfo> {
    const { preRelease, ...info } = await this.connection().control.send('getBootloaderVersion')
    return { ...info, preReleaseVersion: preRelease }
  }

  /** In seconds. */
  async getUptime(): Promise<number> {
    return (await this.connection().control.send('getUptime')).seconds
  }

  getAdcRestarts(): Promise<EventCount> {
    return this.readCount('getAdcRestarts')
  }

  getAdcChannelSwaps(): Promise<EventCount> {
    return this.readCount('getAdcChannelSwaps')
  }

  async getSwitchHistory(): Promise<{ list: SwitchHistoryItem[] }> {
    const { items } = await this.connection().control.send('getSwitchHistory')
    return {
      list: items.map(({ timestamp, command, relay, dimmer, ...source }) => ({
        timestamp,
        switchCommand: command,
        switchState: toSwitchState({ relay, dimmer }),
        source,
      })),
    }
  }

  /** Every list of one `PowerSamplesType`. */
  async getPowerSamples(samplesType: number): Promise<PowerSamples[]> {
    const call = readArguments('getPowerSamples', { samplesType: SAMPLES_TYPE }, [samplesType])
    const kind = Object.values(SAMPLE_KINDS).find(({ type }) => type === call.samplesType)!
    return (await readLists(this.connection().control, kind)).map(withCount)
  }

  async getPowerSamplesAtIndex(
    samplesType: number,
    index: number | { index: number },
  ): Promise<PowerSamples> {
    const parameters = { samplesType: SAMPLES_TYPE, index: wholeNumber(0, 255) }
    const call = readArguments('getPowerSamplesAtIndex', parameters, [samplesType, index])
    return withCount(await readList(this.connection().control, call.samplesType, call.index))
  }

  private async readCount(command: 'getAdcRestarts' | 'getAdcChannelSwaps'): Promise<EventCount> {
    const { count, lastTimestamp } = await this.connection().control.send(command)
    return { count, timestamp: lastTimestamp }
  }
}
