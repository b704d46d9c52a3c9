/** The clock and the schedule of firmware 0.4.3 (cs_Scheduler.cpp, cs_ScheduleEntries.cpp). */
import { V0_STATES } from '../../../shared/protocol/legacy/v0-commands.ts'
import { MAX_SCHEDULE_ENTRIES } from '../../../shared/protocol/legacy/v0-lists.ts'
import type { ScheduleEntry } from '../../../shared/protocol/legacy/v0-lists.ts'
import type { Cancel } from '../../support/clock.ts'
import type { V0Firmware } from './v0-firmware.ts'
import type { V0Code } from './v0-settings.ts'

const DAY_SECONDS = 86_400
const EVERY_DAY = 0x80
/** Timers have a limit, so a distant entry is looked at again meanwhile. */
const LONGEST_WAIT_S = DAY_SECONDS

/** The entry at its first turn after `now`, or null when it has no more. */
function advanced(entry: ScheduleEntry, now: number): ScheduleEntry | null {
  const { repeat, nextTimestamp } = entry
  if (nextTimestamp > now) return entry
  if (repeat.kind === 'once') return null
  const period = repeat.kind === 'daily' ? DAY_SECONDS : repeat.minutes * 60
  const turns = 1 + Math.floor((now - nextTimestamp) / period)
  return {
    ...entry,
    nextTimestamp: (nextTimestamp + turns * period) % 2 ** 32,
    repeat: repeat.kind === 'daily' ? { ...repeat, nextWeekday: (repeat.nextWeekday + turns) % 7 } : repeat,
  }
}

function runsToday({ repeat }: ScheduleEntry): boolean {
  return repeat.kind !== 'daily' || (repeat.weekdayMask & (EVERY_DAY | (1 << repeat.nextWeekday))) !== 0
}

export class V0Scheduler {
  private clock: { timestamp: number; setAt: number; stateBefore: number } | null = null
  private cancelTurn: Cancel | undefined

  constructor(private readonly firmware: V0Firmware) {}

  /** Local seconds since 1970, or 0. */
  get time(): number {
    const { clock } = this
    if (!clock) return 0
    return (clock.timestamp + Math.floor((this.firmware.timers.now() - clock.setAt) / 1000)) % 2 ** 32
  }

  /** The state is written at each new second, so it shows a new time only a second after that was set. */
  get timeState(): number {
    return this.clock && this.time === this.clock.timestamp ? this.clock.stateBefore : this.time
  }

  get entries(): ScheduleEntry[] {
    return this.firmware.settings.list(V0_STATES.schedule)
  }

  /** Turns that the new time has passed are skipped. */
  setTime(timestamp: number): void {
    const setAt = this.firmware.timers.now()
    this.clock = timestamp === 0 ? null : { timestamp, setAt, stateBefore: this.timeState }
    this.keep(this.entries.flatMap((entry) => advanced(entry, timestamp) ?? []))
  }

  /** A full list drops a new entry, and says nothing. */
  setEntry(entry: ScheduleEntry): V0Code {
    const { id, nextTimestamp, repeat } = entry
    const { entries } = this
    if (nextTimestamp === 0) {
      this.keep(entries.filter((other) => other.id !== id))
      return 'SUCCESS'
    }
    const isMalformed =
      (repeat.kind === 'interval' && repeat.minutes === 0) ||
      (repeat.kind === 'daily' && repeat.nextWeekday > 6)
    if (nextTimestamp < this.time || isMalformed) return 'INVALID_SCHEDULE_ENTRY'
    const index = entries.findIndex((other) => other.id === id)
    this.keep((index < 0 ? [...entries, entry] : entries.with(index, entry)).slice(0, MAX_SCHEDULE_ENTRIES))
    return 'SUCCESS'
  }

  private keep(entries: ScheduleEntry[]): void {
    if (entries.length + this.entries.length > 0)
      this.firmware.settings.storeList(V0_STATES.schedule, entries)
    this.cancelTurn?.()
    if (!this.clock || entries.length === 0) return
    const seconds = Math.min(LONGEST_WAIT_S, ...entries.map(({ nextTimestamp }) => nextTimestamp - this.time))
    this.cancelTurn = this.firmware.timers.after(Math.max(1, seconds) * 1000, () => this.runDue())
  }

  private runDue(): void {
    const { time, entries } = this
    for (const entry of entries) {
      const isDue = entry.nextTimestamp <= time && runsToday(entry)
      if (isDue && entry.action.kind === 'pwm') this.firmware.drive({ dimmer: entry.action.value })
    }
    this.keep(entries.flatMap((entry) => advanced(entry, time) ?? []))
  }
}
