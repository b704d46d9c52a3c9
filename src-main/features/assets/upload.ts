/** Puts a set of filters on one stone. The mesh then spreads it to the others. */
import type { FiltersVersion, UploadResult } from '../../../shared/api/assets.ts'
import { StudioError, toStudioError } from '../../../shared/api/errors.ts'
import type { CompiledSet } from '../../../shared/assets/compile.ts'
import { plural } from '../../../shared/format.ts'
import type { CommandResult } from '../../../shared/protocol/commands.ts'
import { isNewerVersion, nextVersion, uploadChunks } from '../../../shared/protocol/filters/store.ts'
import type { FilterSummary } from '../../../shared/protocol/filters/store.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import { isRefusal } from '../../stone/control.ts'
import type { StoneControl } from '../../stone/control.ts'

type Summaries = CommandResult<'getFilterSummaries'>

export interface UploadOptions {
  /**
   * The filter versions that the site's stones advertised. The upload must be newer than all, or the mesh would
   * undo it.
   */
  heard: FiltersVersion[]
  lastUpload: FiltersVersion | null
  /** Allows removing filters that did not come from this workspace. They cannot be read back. */
  replaceUnknown?: boolean
  /** In the place of the next one. */
  version?: number
  onProgress?(done: number, total: number): void
}

export async function readSummaries(control: StoneControl): Promise<Summaries> {
  const summaries = await control.send('getFilterSummaries').catch((error: unknown) => {
    if (!isRefusal(error, RESULT_CODES.NO_ACCESS, RESULT_CODES.UNKNOWN_TYPE, RESULT_CODES.NOT_IMPLEMENTED))
      throw error
    throw new StudioError(
      'RESULT_NOT_SUCCESS',
      'The stone refuses filter commands.',
      "They need firmware 5.5 or later and the site's admin key. Choose another stone.",
    )
  })
  if (summaries.protocol === 0) return summaries
  throw new StudioError(
    'PROTOCOL_NOT_SUPPORTED',
    `The stone uses filter protocol ${summaries.protocol}, and this version knows 0.`,
    'Update Crownstone Studio.',
  )
}

/** Of two equal versions, the mesh keeps the one with the higher CRC. */
export function beats(a: FiltersVersion, b: FiltersVersion): boolean {
  if (a.masterVersion !== b.masterVersion) return isNewerVersion(a.masterVersion, b.masterVersion)
  return a.masterVersion !== 0 && a.masterCrc > b.masterCrc
}

const isAmong = (filters: readonly FilterSummary[], { id, crc }: FilterSummary): boolean =>
  filters.some((filter) => filter.id === id && filter.crc === crc)

export async function uploadFilters(
  control: StoneControl,
  set: CompiledSet,
  { heard, lastUpload, replaceUnknown, version, onProgress }: UploadOptions,
): Promise<UploadResult> {
  const { masterCrc } = set
  const held = await readSummaries(control)
  // Version 0 is a new stone or an unfinished edit. Flash still has the last committed version.
  const settled = held.masterVersion !== 0
  const own = settled ? held : await control.getState('assetFiltersVersion')
  const newest = [...heard, lastUpload ?? own].reduce((a, b) => (beats(b, a) ? b : a), own)
  const hasVersion = version === undefined || version === held.masterVersion
  if (settled && hasVersion && held.masterCrc === masterCrc && newest.masterCrc === masterCrc) {
    return { masterVersion: held.masterVersion, masterCrc, committed: false, uploaded: [], removed: [] }
  }

  const harmless = [0, masterCrc, lastUpload?.masterCrc]
  const isUnknown = (other: FiltersVersion): boolean =>
    other.masterVersion !== 0 && !harmless.includes(other.masterCrc)
  // Filters that are older than our last upload would be overwritten by the mesh anyway, so they need no
  // confirmation.
  const lags = lastUpload !== null && beats(lastUpload, own)
  if (!replaceUnknown && (isUnknown(newest) || (isUnknown(own) && !lags))) {
    throw new StudioError(
      'CONFIRMATION_REQUIRED',
      'The stones hold filters that did not come from this workspace. Nothing was changed.',
      'An upload replaces them on every stone, and no copy is kept. Confirm that (--yes on the command line).',
    )
  }

  // Removals come first: they free space, and a half-sent filter would spoil the one sent over it.
  const kept = settled ? held.filters.filter((filter) => isAmong(set.filters, filter)) : []
  const removed = held.filters.filter((filter) => !isAmong(kept, filter)).map(({ id }) => id)
  const missing = set.filters.filter((filter) => !isAmong(kept, filter))
  const masterVersion = version ?? nextVersion(newest.masterVersion)
  const steps = [
    ...removed.map((filterId) => () => control.send('removeFilter', { filterId })),
    ...missing
      .flatMap(({ id, bytes }) => uploadChunks(id, bytes))
      .map((chunk) => () => control.send('uploadFilter', chunk)),
    () => control.send('commitFilters', { masterVersion, masterCrc }),
  ]
  for (const [done, step] of steps.entries()) {
    onProgress?.(done, steps.length)
    await step().catch((cause: unknown) => {
      const { code, message } = toStudioError(cause)
      throw new StudioError(
        code,
        `The upload stopped after ${done} of ${plural(steps.length, 'step')}. ${message}`,
        'Upload again. The stone may report no assets until then, or until a neighbour restores its filters.',
      )
    })
  }

  const after = await readSummaries(control)
  if (after.masterVersion !== masterVersion || after.masterCrc !== masterCrc) {
    throw new StudioError(
      'NOT_APPLIED',
      'The stone took the filters, and now holds others.',
      'A neighbour or a hub has a newer set. Wait until the stones show it, then upload again.',
    )
  }
  return { masterVersion, masterCrc, committed: true, uploaded: missing.map(({ id }) => id), removed }
}
