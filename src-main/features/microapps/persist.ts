/** The two pieces of work that may outlast a link: an upload is long, and a new app can crash the stone. */
import { hasCode, StudioError, toStudioError } from '../../../shared/api/errors.ts'
import type { MicroappStatus } from '../../../shared/api/microapps.ts'
import type { Microapp } from '../../../shared/protocol/microapps.ts'
import {
  CHUNK_SIZE_FOR_ANY_LINE,
  enableMicroapp,
  expectState,
  readMicroappStatus,
  uploadMicroapp,
} from '../../stone/microapps.ts'
import { cancelled, sleep } from '../../support/clock.ts'
import type { Clock } from '../../support/clock.ts'
import type { HeldStone } from '../visits.ts'

/** Links in a row that get no further. */
const MAX_ATTEMPTS = 4
/** Long enough for a stone to restart. */
const RETRY_MS = 2000
const CHUNK_SIZE_OVER_BLUETOOTH = 256

const isTransient = (error: unknown): boolean => toStudioError(error).kind === 'transient'

function withRemedy(error: unknown, remedy: string): StudioError {
  const { code, message } = toStudioError(error)
  return new StudioError(code, message, remedy)
}

/** After a lost link it goes on where it was. If the result is then damaged, it starts over once. */
export async function sendWhole(
  stone: HeldStone,
  app: Microapp,
  { clock, signal, onProgress }: { clock: Clock; signal: AbortSignal; onProgress(sent: number): void },
): Promise<MicroappStatus> {
  /** Undefined while the old app is untouched. */
  let sent: number | undefined
  let mayStartOver = true
  for (let failures = 0; ;) {
    const resumeAt = sent ?? 0
    try {
      if (failures > 0) await sleep(clock, RETRY_MS, signal)
      return await stone.visit(({ control, characteristics }) => {
        const chunkSize = characteristics ? CHUNK_SIZE_OVER_BLUETOOTH : CHUNK_SIZE_FOR_ANY_LINE
        const note = (bytes: number): void => onProgress((sent = bytes))
        return uploadMicroapp(control, app, { chunkSize, resumeAt, signal, onProgress: note })
      }, signal)
    } catch (thrown) {
      const error = signal.aborted ? cancelled() : thrown
      failures = (sent ?? 0) > resumeAt ? 1 : failures + 1
      if (hasCode(error, 'NOT_APPLIED') && resumeAt > 0 && mayStartOver) [sent, mayStartOver] = [0, false]
      else if (!isTransient(error) || failures >= MAX_ATTEMPTS) {
        if (sent === undefined) throw error
        throw withRemedy(error, 'The stone may now be without a working microapp. Upload one again.')
      }
    }
  }
}

/** Enabling is never repeated: that would wipe the firmware's note of a crash, and crash the stone again. */
export async function startOnce(
  stone: HeldStone,
  clock: Clock,
  signal?: AbortSignal,
): Promise<MicroappStatus> {
  let wasReached = false
  try {
    return await stone.visit(({ control }) => {
      wasReached = true
      return enableMicroapp(control)
    }, signal)
  } catch (error) {
    if (!wasReached || !(isTransient(error) || signal?.aborted)) throw error
    for (let attempt = 0; attempt < MAX_ATTEMPTS && !signal?.aborted; attempt++) {
      await sleep(clock, RETRY_MS)
      const status = await stone.visit(({ control }) => readMicroappStatus(control), signal).catch(() => null)
      if (status?.state === 'running' || status?.state === 'stopped') return expectState(status, 'running')
      if (status) throw error
    }
    throw withRemedy(
      signal?.aborted ? cancelled() : error,
      'The microapp may have started. If it hung the stone, that restarts within a minute. Read its status again.',
    )
  }
}
