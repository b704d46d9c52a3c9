import { StudioError } from '../../../shared/api/errors.ts'
import { JOB_TITLES } from '../../../shared/api/jobs.ts'
import type { JobKind } from '../../../shared/api/jobs.ts'
import type { Cancel } from '../../support/clock.ts'

interface Holder {
  kind: JobKind
  cutOff(reason: string): void
  ended: Promise<void>
}

/** A studio runs one job at a time. Every start and every retry comes through here. */
export class JobSlot {
  private holder: Holder | null = null

  get busy(): boolean {
    return this.holder !== null
  }

  get running(): JobKind | null {
    return this.holder?.kind ?? null
  }

  refuseWhileBusy(): void {
    if (!this.holder) return
    throw new StudioError(
      'WRONG_STATE',
      `A job is running: ${JOB_TITLES[this.holder.kind]}.`,
      'Wait for it, or cancel it.',
    )
  }

  /** Takes the slot until the returned function is called. */
  claim(kind: JobKind, cutOff: (reason: string) => void): Cancel {
    this.refuseWhileBusy()
    let onEnded!: () => void
    const holder = (this.holder = {
      kind,
      cutOff,
      ended: new Promise<void>((resolve) => (onEnded = resolve)),
    })
    return () => {
      if (this.holder === holder) this.holder = null
      onEnded()
    }
  }

  /** Holds the slot for as long as `work` takes. */
  async run<T>(kind: JobKind, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const stop = new AbortController()
    const release = this.claim(kind, () => stop.abort())
    try {
      return await work(stop.signal)
    } finally {
      release()
    }
  }

  /** Cuts the running job off, and waits for it. */
  async stop(reason: string): Promise<void> {
    const { holder } = this
    holder?.cutOff(reason)
    await holder?.ended
  }
}
