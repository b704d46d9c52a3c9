/** The commands that tell how a stone is doing (cs_Crownstone.cpp, cs_PowerSampling.cpp). */
import type { ResetCause } from './chip.ts'
import type { Firmware } from './firmware.ts'
import { heardIf, query, withRelay } from './handlers.ts'
import type { Handlers } from './handlers.ts'
import { Random } from './random.ts'

/** The chip's RESETREAS register. */
const RESET_REASONS: Record<ResetCause, number> = { powerOn: 0, watchdog: 2, softReset: 4 }
/** The bootloader adds one to the count of resets that the firmware left: 1 if it reset on purpose. */
const RESET_COUNTS: Record<ResetCause, number> = { powerOn: 1, watchdog: 1, softReset: 2 }
const SCHEDULER_QUEUE_SIZE = 32
/** Addresses in the chip's 64 kB. They are typical ones, not measurements. */
const RAM = { heapEnd: 0x2000b400, stackEnd: 0x2000e600 }

/** A high-water mark: it differs between stones, and grows ever more slowly with uptime. */
function peak({ chip, uptimeMs }: Firmware, what: string, low: number, high: number): number {
  const growth = uptimeMs / (uptimeMs + 600_000)
  return Math.round(low + growth * new Random(`${chip.mac} ${what}`).between(0, high - low))
}

export const DIAGNOSTIC_HANDLERS: Handlers = {
  getUptime: query('getUptime', ({ uptimeMs }) => ({ seconds: Math.floor(uptimeMs / 1000) })),
  getResetReason: query('getResetReason', ({ resetCause }) => ({ bitmask: RESET_REASONS[resetCause] })),
  // There are two registers, but the firmware's check lets index 2 through.
  getGpregret: query('getGpregret', ({ resetCause }, { index }) =>
    index > 2 ? 'WRONG_PARAMETER' : { index, value: index === 0 ? RESET_COUNTS[resetCause] : 0 },
  ),
  getSchedulerMinFree: query('getSchedulerMinFree', (firmware) => ({
    minFree: SCHEDULER_QUEUE_SIZE - peak(firmware, 'scheduler', 5, 14),
  })),
  getRamStatistics: query('getRamStatistics', (firmware) => {
    const maxHeapEnd = RAM.heapEnd + 4 * peak(firmware, 'heap', 0, 600)
    const minStackEnd = RAM.stackEnd - 4 * peak(firmware, 'stack', 0, 200)
    return { minStackEnd, maxHeapEnd, minFree: minStackEnd - maxHeapEnd, sbrkFailures: 0 }
  }),

  ...heardIf(withRelay, {
    getSwitchHistory: query('getSwitchHistory', (firmware) => ({ items: firmware.switch!.history })),
    getPowerSamples: query('getPowerSamples', ({ sampler }, { samplesType, index }) =>
      sampler.read(samplesType, index),
    ),
    getAdcRestarts: query('getAdcRestarts', ({ sampler }) => sampler.restarts),
    getAdcChannelSwaps: query('getAdcChannelSwaps', () => ({ count: 0, lastTimestamp: 0 })),
  }),
}
