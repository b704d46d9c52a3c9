/** A stone's microapp slot. Each function reads the slot afterwards, since the firmware's answer alone can mislead. */
import { StudioError } from '../../shared/api/errors.ts'
import { STOP_CAUSES } from '../../shared/api/microapps.ts'
import type { MicroappState, MicroappStatus, StopCause } from '../../shared/api/microapps.ts'
import { fromHex, toHex } from '../../shared/bytes.ts'
import type { CommandResult } from '../../shared/protocol/commands.ts'
import { microappTests } from '../../shared/protocol/diagnostics.ts'
import { u16 } from '../../shared/protocol/layout.ts'
import {
  chunksOf,
  ERASED,
  MAX_MESSAGE_SIZE,
  MICROAPP_SLOT,
  runsOn,
  WORD_SIZE,
} from '../../shared/protocol/microapps.ts'
import type { Microapp } from '../../shared/protocol/microapps.ts'
import { RESULT_CODES } from '../../shared/protocol/result-codes.ts'
import { sleep, throwIfCancelled } from '../support/clock.ts'
import { isRefusal } from './control.ts'
import type { StoneControl } from './control.ts'

const { EVENT_UNHANDLED, MISMATCH, NO_ACCESS, NOT_IMPLEMENTED, NOT_STARTED, PROTOCOL_UNSUPPORTED } =
  RESULT_CODES
const { NOT_AVAILABLE, UNKNOWN_TYPE, WRITE_DISABLED, WRONG_PARAMETER, WRONG_PAYLOAD_LENGTH, WRONG_STATE } =
  RESULT_CODES

/** The largest power of two that fits a stone's UART buffer. */
export const CHUNK_SIZE_FOR_ANY_LINE = 128
/** The firmware first calls an app at its next tick, and only then can the app fail. */
const WATCH_MS = 3000
const NO_FUNCTION = 255

type Slot = CommandResult<'getMicroappInfo'>['apps'][number]

export interface UploadOptions {
  /** A multiple of 4. More than the stone takes is lowered to that. */
  chunkSize?: number
  /** The bytes that a broken upload of this same app had reported as sent. The slot is then not erased. */
  resumeAt?: number
  onProgress?(sent: number, total: number): void
  signal?: AbortSignal
}

const unsupported = (cause: string, remedy: string): StudioError =>
  new StudioError('PROTOCOL_NOT_SUPPORTED', cause, remedy)

/** Puts a clearer error in the place of these refusals. */
const explaining =
  (resultCodes: number[], clearer: () => StudioError) =>
  (error: unknown): never => {
    throw isRefusal(error, ...resultCodes) ? clearer() : error
  }

function stopCause(slot: Slot): StopCause | null {
  const tests = microappTests(slot.tests)
  if (tests.causedReboot) return 'restart'
  if (tests.tookTooLong) return 'slow'
  if (tests.usedTooMuchMemory) return 'memory'
  return tests.bootTest === 'failed' || slot.failedFunction !== NO_FUNCTION ? 'failedTest' : null
}

/** Validating a new app clears `hasData`, so the header in flash counts too. */
function stateOf(slot: Slot): MicroappState {
  const { checksumTest, enabled, hasData } = microappTests(slot.tests)
  if (checksumTest !== 'passed') return hasData || slot.sdkVersion.major !== ERASED ? 'unverified' : 'empty'
  if (!enabled) return 'disabled'
  return stopCause(slot) ? 'stopped' : 'running'
}

/** Throws PROTOCOL_NOT_SUPPORTED for a stone without microapps. */
export async function readMicroappStatus(stone: StoneControl): Promise<MicroappStatus> {
  const info = await stone
    .send('getMicroappInfo')
    .catch(
      explaining([EVENT_UNHANDLED, NOT_IMPLEMENTED, NOT_AVAILABLE, UNKNOWN_TYPE, WRONG_PAYLOAD_LENGTH], () =>
        unsupported(
          'This stone runs no microapps: that takes firmware 5.7.0, on a stone that is set up.',
          'Update its firmware, or set it up.',
        ),
      ),
    )
    .catch(
      explaining([NO_ACCESS], () =>
        unsupported(
          'The stone gives no access to microapps: that takes firmware 5.7.0 and the admin key.',
          'Update its firmware, or use the admin key.',
        ),
      ),
    )
  const [slot] = info.apps
  if (info.protocol !== MICROAPP_SLOT.protocol || !slot) {
    throw unsupported(
      `This firmware has microapp protocol ${info.protocol}, and only protocol ${MICROAPP_SLOT.protocol} is supported.`,
      'Install firmware 5.7.0.',
    )
  }
  const state = stateOf(slot)
  const app = {
    buildVersion: slot.buildVersion,
    sdk: `${slot.sdkVersion.major}.${slot.sdkVersion.minor}`,
    checksum: u16.decode(fromHex(slot.checksum)),
    headerChecksum: u16.decode(fromHex(slot.headerChecksum)),
  }
  return {
    state,
    stoppedBy: state === 'stopped' ? stopCause(slot) : null,
    app: state === 'empty' || state === 'unverified' ? null : app,
    limits: {
      appSize: info.maxAppSize,
      chunkSize: info.maxChunkSize,
      ram: info.maxRamUsage,
      sdk: info.sdkVersion,
    },
  }
}

async function readOccupied(stone: StoneControl): Promise<MicroappStatus> {
  const status = await readMicroappStatus(stone)
  if (status.state !== 'empty') return status
  throw new StudioError('WRONG_STATE', 'The stone has no microapp.', 'Upload one first.')
}

/** Throws unless the slot is in one of these states. */
export function expectState(status: MicroappStatus, ...states: MicroappState[]): MicroappStatus {
  if (states.includes(status.state)) return status
  if (status.stoppedBy) {
    throw new StudioError(
      'NOT_APPLIED',
      `The firmware has stopped the microapp: ${STOP_CAUSES[status.stoppedBy]}.`,
      'Remove it, or upload a corrected one.',
    )
  }
  throw new StudioError(
    'NOT_APPLIED',
    `The microapp slot is ${status.state}, not ${states.join(' or ')}.`,
    'Restart the stone and try again.',
  )
}

/** Checked here first, because the stone checks the SDK only after the old app has been erased. */
function refuseMisfit({ header }: Microapp, { limits: { appSize, sdk } }: MicroappStatus): void {
  const refuse = (cause: string, remedy: string): never => {
    throw new StudioError('INVALID_INPUT', `${cause}. The stone was left as it is.`, remedy)
  }
  if (header.size > appSize) {
    refuse(`The microapp takes ${header.size} bytes, and the stone holds ${appSize}`, 'Make it smaller.')
  }
  if (!runsOn(header, sdk)) {
    refuse(
      `The microapp is built for SDK ${header.sdkMajor}.${header.sdkMinor}, and the stone has ${sdk.major}.${sdk.minor}`,
      "Build it for the stone's SDK.",
    )
  }
}

/** Replaces the stone's app with this one, and leaves it validated and disabled. */
export async function uploadMicroapp(
  stone: StoneControl,
  app: Microapp,
  { chunkSize = CHUNK_SIZE_FOR_ANY_LINE, resumeAt = 0, onProgress, signal }: UploadOptions = {},
): Promise<MicroappStatus> {
  if (!(chunkSize > 0 && chunkSize % WORD_SIZE === 0)) {
    throw new StudioError('INVALID_INPUT', `A chunk cannot have ${chunkSize} bytes.`, 'Give a multiple of 4.')
  }
  const before = await readMicroappStatus(stone)
  refuseMisfit(app, before)
  throwIfCancelled(signal)
  const total = app.bytes.length
  onProgress?.(resumeAt, total)
  if (resumeAt === 0) await stone.send('removeMicroapp', MICROAPP_SLOT)

  for (const chunk of chunksOf(app.bytes.subarray(resumeAt), Math.min(chunkSize, before.limits.chunkSize))) {
    throwIfCancelled(signal)
    const offset = resumeAt + chunk.offset
    await stone
      .send('uploadMicroapp', { ...MICROAPP_SLOT, offset, data: toHex(chunk.data) })
      .catch((error: unknown) => {
        // The chunk whose result was lost may be in flash already. Validation tells whether all of it is.
        const isRepeat = resumeAt > 0 && offset === resumeAt && isRefusal(error, WRITE_DISABLED)
        if (!isRepeat) throw error
      })
    onProgress?.(Math.min(total, offset + chunk.data.length), total)
  }

  const status = await validateMicroapp(stone)
  const { checksum, headerChecksum } = app.header
  if (status.app?.checksum === checksum && status.app.headerChecksum === headerChecksum) return status
  throw new StudioError('NOT_APPLIED', 'The stone holds another microapp than was sent.', 'Upload it again.')
}

/** Has the stone check the app in its flash against the app's own checksums. */
export async function validateMicroapp(stone: StoneControl): Promise<MicroappStatus> {
  await readOccupied(stone)
  await stone
    .send('validateMicroapp', MICROAPP_SLOT)
    .catch((error: unknown) => {
      // This is its answer when a sound app is validated twice without being enabled in between.
      if (!isRefusal(error, WRONG_STATE)) throw error
    })
    .catch(explaining([MISMATCH, WRONG_PARAMETER, WRONG_PAYLOAD_LENGTH], damaged))
  return expectState(await readMicroappStatus(stone), 'disabled', 'running', 'stopped')
}

function damaged(): StudioError {
  return new StudioError(
    'NOT_APPLIED',
    'The microapp on the stone is incomplete or damaged, and cannot run.',
    'Upload it again, or remove it.',
  )
}

/** Starts the app, which can switch the load, and checks that it still runs `watchMs` later. */
export async function enableMicroapp(stone: StoneControl, watchMs = WATCH_MS): Promise<MicroappStatus> {
  if ((await readOccupied(stone)).state === 'unverified') await validateMicroapp(stone)
  await stone
    .send('enableMicroapp', MICROAPP_SLOT)
    .catch(
      explaining([PROTOCOL_UNSUPPORTED], () =>
        unsupported('The microapp on the stone is built for another SDK.', "Build it for the stone's SDK."),
      ),
    )
  await sleep(stone.clock, watchMs)
  return expectState(await readMicroappStatus(stone), 'running')
}

/** It only pauses the app: enabling goes on where it was. The load stays as the app left it. */
export async function disableMicroapp(stone: StoneControl): Promise<MicroappStatus> {
  await readOccupied(stone)
  await stone.send('disableMicroapp', MICROAPP_SLOT)
  return expectState(await readMicroappStatus(stone), 'disabled', 'unverified')
}

export async function removeMicroapp(stone: StoneControl): Promise<MicroappStatus> {
  await readMicroappStatus(stone)
  await stone.send('removeMicroapp', MICROAPP_SLOT)
  return expectState(await readMicroappStatus(stone), 'empty')
}

export function checkMessage({ length }: Uint8Array): void {
  if (length >= 1 && length <= MAX_MESSAGE_SIZE) return
  throw new StudioError(
    'INVALID_INPUT',
    `The message has ${length} bytes, and a microapp takes 1 to ${MAX_MESSAGE_SIZE}.`,
    'Change the message.',
  )
}

/** An app's reply, if it has one, comes by UART or in an advertisement, never as the result. */
export async function messageMicroapp(stone: StoneControl, message: Uint8Array): Promise<MicroappStatus> {
  checkMessage(message)
  // The firmware answers SUCCESS for an app that it no longer calls, and drops the message.
  const { state } = await readOccupied(stone)
  if (state !== 'running') {
    throw new StudioError(
      'WRONG_STATE',
      `The microapp is ${state}, so it takes no message.`,
      'Enable it first.',
    )
  }
  await stone
    .send('messageMicroapp', { ...MICROAPP_SLOT, data: toHex(message) })
    .catch(
      explaining(
        [NOT_STARTED],
        () =>
          new StudioError(
            'WRONG_STATE',
            'This microapp does not listen for messages.',
            'Upload one that does.',
          ),
      ),
    )
  return readMicroappStatus(stone)
}
