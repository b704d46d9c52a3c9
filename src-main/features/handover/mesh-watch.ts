import { failed, MESH_SECONDS, notRun, passed } from '../../../shared/api/handover.ts'
import type { Check } from '../../../shared/api/handover.ts'
import { isOlderThan } from '../../../shared/versions.ts'
import type { Cancel, Clock } from '../../support/clock.ts'
import type { DeviceList, StateReport } from '../monitor/device-list.ts'

/** A stone repeats the last ten others that it heard (cs_ExternalStates.cpp). Beyond that, silence proves nothing. */
const MAX_STONES_ALL_REPEATED = 11
/** Silence counts only if a stone that could have repeated this one was heard for about as long. */
const WITNESS_SHARE = 0.9
/** Firmware before 3 is not listened for at all, and only from firmware 5 does silence fail the check. */
const OLDER_MESH = 'Its firmware is older than the mesh that this check listens to.'

interface Span {
  first: number
  last: number
}

/** Notes which stones are heard over the mesh during one run. Its maps are keyed by stone id: 255 at most. */
export class MeshWatch {
  private readonly proofs = new Map<number, string>()
  private readonly inRangeSince = new Map<number, number>()
  /** Stones that could repeat others. One with errors advertises those instead. */
  private readonly witnesses = new Map<number, Span>()
  private startedAt: number
  private stopListening: Cancel | null = null

  constructor(
    private readonly tools: { devices: DeviceList; clock: Clock },
    private readonly site: { stones: number; simulated: boolean },
    private readonly seconds: number,
  ) {
    this.startedAt = tools.clock.now()
  }

  /** After a stop, the wait for each stone that has no proof yet begins anew. */
  start(): void {
    if (this.stopListening) return
    this.startedAt = this.tools.clock.now()
    this.inRangeSince.clear()
    this.witnesses.clear()
    this.stopListening = this.tools.devices.reports.on((report) => this.note(report))
  }

  stop(): void {
    this.stopListening?.()
    this.stopListening = null
  }

  /** Null while there is reason to listen on. */
  check(stoneId: number, firmware: string | null): Check | null {
    const proof = this.proofs.get(stoneId)
    if (proof) return passed(proof)
    if (isOlderThan(firmware, '3.0.0')) return notRun(OLDER_MESH)
    const hasDongle = this.hasDongleOtherThan(stoneId)
    if (this.site.stones === 1 && !hasDongle) return notRun('There is no other stone or dongle to hear it.')
    const since = this.inRangeSince.get(stoneId) ?? this.startedAt
    if (this.tools.clock.now() - since < this.seconds * 1000) return null

    if (isOlderThan(firmware, '5.0.0')) return notRun(OLDER_MESH)
    if (this.seconds < MESH_SECONDS)
      return notRun(`It was not heard in ${this.seconds} s, and a verdict takes ${MESH_SECONDS} s.`)
    if (hasDongle) return failed(`The dongle did not hear it in ${this.seconds} s.`)
    if (this.site.stones > MAX_STONES_ALL_REPEATED)
      return notRun('No stone in range repeated it. In a site this large, only a dongle can tell.')
    if (!this.hasWitness(stoneId, since)) return notRun('No other stone stayed in range to repeat it.')
    return failed(`No stone in range repeated its state in ${this.seconds} s.`)
  }

  private hasDongleOtherThan(stoneId: number): boolean {
    const dongle = this.tools.devices.dongle.all().find(({ via }) => via === 'serial')
    return (
      dongle?.validated === true && dongle.simulated === this.site.simulated && dongle.stoneId !== stoneId
    )
  }

  private hasWitness(stoneId: number, since: number): boolean {
    return [...this.witnesses].some(
      ([id, { first, last }]) =>
        id !== stoneId && last - Math.max(first, since) >= WITNESS_SHARE * this.seconds * 1000,
    )
  }

  private note({ stoneId, at, source, senderId, state, packet }: StateReport): void {
    if (source === 'direct') {
      if (!this.inRangeSince.has(stoneId)) this.inRangeSince.set(stoneId, at)
      if (state.errors?.length === 0)
        this.witnesses.set(stoneId, { first: this.witnesses.get(stoneId)?.first ?? at, last: at })
    } else if (source === 'relayed') {
      const senderStoneId = this.tools.devices.get(senderId!)?.stoneId
      if (senderStoneId !== stoneId) this.proofs.set(stoneId, `Stone ${senderStoneId} repeated its state.`)
    } else if (packet.kind === 'externalState' && this.hasDongleOtherThan(stoneId)) {
      // The attached stone's own state comes over the cable, which proves nothing.
      this.proofs.set(stoneId, 'The dongle received its state.')
    }
  }
}
