import { DUE_REASONS } from '../../../shared/api/clocks.ts'
import type { DueStone } from '../../../shared/api/clocks.ts'
import { hasCode, toStudioError } from '../../../shared/api/errors.ts'
import { DAY_MS } from '../../../shared/api/history.ts'
import { plural } from '../../../shared/format.ts'
import { zoneOffsetSeconds } from '../../../shared/protocol/time.ts'
import { dateProblem } from '../../../shared/stone-time.ts'
import type { BridgeContext } from './context.ts'
import { msSince } from './rate.ts'
import type { BridgedStone } from './stone.ts'

const LOOK_EVERY_MS = 10_000
/** A new time spreads through the mesh, so after this pause most stones no longer need a visit. */
const BETWEEN_VISITS_MS = 3000
const MAX_VISIT_MS = 30_000
/** A stone takes one time a minute. */
const RETRY_MS = { first: 65_000, longest: 3_600_000 }
const MESH = 'mesh'

const isAboutClock = ({ reason }: DueStone): boolean => reason === 'clockLost' || reason === 'clockWrong'

/** Visits the stones whose clock or sun times are due, one at a time. It never takes the job slot. */
export class ClockKeeper {
  due = 0
  visits = 0
  private lookedAt: number
  private pauseMs = LOOK_EVERY_MS
  private work: { stop: AbortController; ended: Promise<void> } | null = null
  /** By MAC, the last try for a stone that is still due. */
  private readonly tries = new Map<string, { at: number; waitMs: number }>()

  private readonly refreshedAt = new WeakMap<BridgedStone, number>()

  constructor(private readonly context: BridgeContext) {
    this.lookedAt = context.host.tools.clock.now()
  }

  /** Starts the next visit, if it is time for one. */
  tick(): void {
    const { host, clocks, lines, roster, notices } = this.context
    const { clock } = host.tools
    if (this.work || msSince(clock, this.lookedAt) < this.pauseMs) return
    this.lookedAt = clock.now()
    this.pauseMs = LOOK_EVERY_MS
    notices.problem('date', dateProblem(clock.now()), "This computer's date is right again.")

    const due = [...clocks.due(lines.simulated), ...this.dueWithoutRecord()].flatMap((one) => {
      const stone = roster.get(one.mac)
      return stone?.online ? [{ ...one, stone, handle: lines.handleOf(stone) }] : []
    })
    this.due = due.length
    const beyondReach = due.filter(({ handle }) => handle === null)
    const needsMesh = beyondReach.some(isAboutClock) && lines.dongleIsUp
    this.forgetAllBut([...due.map(({ mac }) => mac), ...(needsMesh ? [MESH] : [])])
    this.tellOfSun(beyondReach.filter((one) => !isAboutClock(one)).length)

    const next = due.find(({ mac, handle }) => handle !== null && this.mayTry(mac))
    if (needsMesh && this.mayTry(MESH)) this.begin(MESH, 'The mesh', (signal) => this.broadcast(signal))
    else if (next)
      this.begin(next.mac, next.stone.name, (signal) =>
        this.visit(next.stone, next.handle!, next.why, signal),
      )
  }

  /** Cuts the visit off, and resolves when it has ended. */
  async interrupt(): Promise<void> {
    this.work?.stop.abort()
    await this.work?.ended
  }

  /** No record says when these got their sun times, so those in reach are visited daily, and when the clocks change. */
  private dueWithoutRecord(): DueStone[] {
    const { host, ledger, lines, roster } = this.context
    const { now, place } = ledger
    if (dateProblem(now)) return []
    return roster.all().flatMap((stone) => {
      const { mac, memory, state } = stone
      if (memory.recorded || !state.flags) return []
      const at = this.refreshedAt.get(stone) ?? 0
      const hasNewZone = zoneOffsetSeconds(at, place.timeZone) !== zoneOffsetSeconds(now, place.timeZone)
      const isStale = lines.handleOf(stone) !== null && (hasNewZone || msSince(host.tools.clock, at) > DAY_MS)
      const reason = !state.flags.timeSet ? 'clockLost' : isStale ? 'sunStale' : null
      return reason
        ? [{ mac, reason, why: reason === 'clockLost' ? DUE_REASONS.clockLost : 'It was due for a check.' }]
        : []
    })
  }

  private mayTry(key: string): boolean {
    const last = this.tries.get(key)
    return !last || msSince(this.context.host.tools.clock, last.at) >= last.waitMs
  }

  /** A try is kept until its pause is over, even if the stone's clock looks right for a moment. */
  private forgetAllBut(keys: string[]): void {
    for (const key of this.tries.keys()) if (!keys.includes(key) && this.mayTry(key)) this.tries.delete(key)
  }

  private tellOfSun(stones: number): void {
    const message = `${plural(stones, 'stone')} out of the radio's reach cannot be given sun times: the mesh does not carry them.`
    const remedy = 'Refresh them from nearby, or use clock times in their rules.'
    this.context.notices.problem('sun', stones > 0 ? { code: 'NO_SCANS_RECEIVED', message, remedy } : null)
  }

  private begin(key: string, name: string, work: (signal: AbortSignal) => Promise<string>): void {
    const { host, notices } = this.context
    const { clock } = host.tools
    const before = this.tries.get(key)
    this.tries.set(key, {
      at: clock.now(),
      waitMs: before ? Math.min(2 * before.waitMs, RETRY_MS.longest) : RETRY_MS.first,
    })
    const stop = new AbortController()
    const cancelDeadline = clock.after(MAX_VISIT_MS, () => stop.abort())
    const ended = work(stop.signal)
      .then(
        (outcome) => {
          this.visits++
          notices.info(`${name}: ${outcome}`)
        },
        (thrown: unknown) => {
          if (stop.signal.aborted || hasCode(thrown, 'CANCELLED')) return
          const error = toStudioError(thrown).toJSON()
          notices.error({ ...error, message: `${name} did not get its time. ${error.message}` })
        },
      )
      .then(() => {
        cancelDeadline()
        this.work = null
        this.lookedAt = clock.now()
        this.pauseMs = BETWEEN_VISITS_MS
      })
    this.work = { stop, ended }
  }

  private async visit(
    stone: BridgedStone,
    handle: string,
    why: string,
    signal: AbortSignal,
  ): Promise<string> {
    const { host, clocks } = this.context
    const { clock, sun } = await host.visit(
      handle,
      (session) => clocks.refreshStone(session, stone.mac),
      signal,
    )
    if (sun !== 'busy') this.refreshedAt.set(stone, host.tools.clock.now())
    const sunText =
      sun === 'set' ? ', and it has new sun times' : sun === 'busy' ? ', but it takes no sun times yet' : ''
    return `${why} Now its clock is right${clock === 'set' ? ' again' : ''}${sunText}.`
  }

  private async broadcast(signal: AbortSignal): Promise<string> {
    await this.context.dongle.mesh.broadcastTime(signal)
    return 'The time was sent to the stones that only the dongle reaches.'
  }
}
