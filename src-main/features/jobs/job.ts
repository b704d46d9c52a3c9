import type { Device } from '../../../shared/api/devices.ts'
import type { JobKind, JobRow } from '../../../shared/api/jobs.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { Tools } from '../context.ts'
import type { HeldStone } from '../visits.ts'

export interface QueueTools extends Tools {
  ledger: Ledger
}

/** One attempt at one stone, which was heard just now. */
export interface Turn<Row extends JobRow> {
  row: Readonly<Row>
  mac: string
  device: Device
  /** Held for this attempt. Work that only listens for long may release it early, which lets another stone start. */
  stone: HeldStone
  /** Aborts when the run is cut off. */
  signal: AbortSignal
  /** Shows progress. Throws when the run was cut off. */
  onStep(step: NonNullable<Row['step']>, changes?: Partial<Row>): void
}

export interface Job<Row extends JobRow> {
  kind: JobKind
  /**
   * Returns what the finished row shows. After a transient error it is called again, so it must find out
   * for itself what is left to do.
   */
  work(turn: Turn<Row>): Promise<Partial<Row>>
  /** Whether the stone on the serial port is worked on there, which needs no listening. */
  overSerial?: boolean
  /**
   * A warning for as long as the job has the stone's load in a state that nobody asked for. Such a row keeps
   * its stone between attempts, goes on through a pause or a cancel, and shows the warning if it ends so.
   */
  loadWarning?(row: Readonly<Row>): string | null
  /** Runs when a row has failed for good. */
  onFailed?(row: Readonly<Row>): void
  /**
   * While this holds, one stone goes alone, through all its attempts, and the run stops if that one fails.
   * It keeps work that may do harm from reaching a second stone.
   */
  onTrial?(): boolean
  /**
   * Whether a failed stone was left unharmed. That proves nothing against the work, so the next stone goes alone
   * instead.
   */
  isUnharmed?(row: Readonly<Row>): boolean
  /** By default three for each of the radio's links. */
  stonesAtOnce?: number
  /** Whether someone is there to choose stones for the rows without a MAC. */
  attended?: boolean
  /** How long to listen before the first stone's turn. */
  listenFirstMs?: number
  /** The run ends when nothing has happened for this long. */
  idleTimeoutMs?: number
}

/** The queue's own fields of a row that has not run. */
export const READY = {
  status: 'waiting',
  step: null,
  waitingFor: 'start',
  failedAttempts: 0,
  error: null,
} as const
