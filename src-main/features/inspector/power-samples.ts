/** Fetches the lists of one kind of power samples, and turns them into volts and amperes. */
import { StudioError } from '../../../shared/api/errors.ts'
import type { Reading, Waveform } from '../../../shared/api/inspection.ts'
import { COMMANDS } from '../../../shared/protocol/commands.ts'
import type { CommandResult } from '../../../shared/protocol/commands.ts'
import { SAMPLE_KINDS } from '../../../shared/protocol/diagnostics.ts'
import type { SampleKind, SampleKindName } from '../../../shared/protocol/diagnostics.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import { phaseDifference, toUnits } from '../../../shared/waveform.ts'
import { V0Connection } from '../../ble/legacy/v0-connection.ts'
import { isRefusal } from '../../stone/control.ts'
import type { StoneControl } from '../../stone/control.ts'
import type { StoneSession } from '../../stone/session.ts'
import { attempt } from './reading.ts'
import { readV0Waveform } from './v0-waveform.ts'

/** The firmware keeps six lists at most. */
const MAX_LISTS = 16
const LIST_ATTEMPTS = 3

type SampleList = CommandResult<'getPowerSamples'>

/** A live list is NOT_AVAILABLE when the ADC overwrote it while it was copied. */
export async function readList(stone: StoneControl, samplesType: number, index: number): Promise<SampleList> {
  for (let tries = 1; ; tries++) {
    try {
      return await stone.send('getPowerSamples', { samplesType, index })
    } catch (error) {
      if (tries === LIST_ATTEMPTS || !isRefusal(error, RESULT_CODES.NOT_AVAILABLE)) throw error
    }
  }
}

/** The number of lists of an event differs between releases; WRONG_PARAMETER marks the end. */
export async function readLists(
  stone: StoneControl,
  { type, live, channels }: SampleKind,
): Promise<SampleList[]> {
  const lists: SampleList[] = []
  try {
    while (lists.length < (live ? channels.length : MAX_LISTS))
      lists.push(await readList(stone, type, lists.length))
  } catch (error) {
    if (lists.length === 0 || !isRefusal(error, RESULT_CODES.WRONG_PARAMETER)) throw error
  }
  if (live || lists.every(({ timestamp }) => timestamp === lists[0]!.timestamp)) return lists
  throw new StudioError(
    'STONE_BUSY',
    'A new event replaced the samples while they were read.',
    'Fetch them again.',
  )
}

function checkScale({ multiplier, sampleIntervalUs }: SampleList): void {
  if (Number.isFinite(multiplier) && multiplier !== 0 && sampleIntervalUs > 0) return
  throw new StudioError(
    'WRONG_STATE',
    `The samples cannot be scaled: their multiplier is ${multiplier} and their interval ${sampleIntervalUs} µs.`,
    "Check the stone's voltage and current multipliers in its settings.",
  )
}

async function readWaveform(stone: StoneControl, name: SampleKindName): Promise<Waveform | null> {
  const kind: SampleKind = SAMPLE_KINDS[name]
  let lists = await readLists(stone, kind)
  // Before its first event a buffer is empty or, for switchcraft, all zeros.
  if (lists.every(({ samples }) => samples.every((sample) => sample === 0))) return null
  const { timestamp, sampleIntervalUs, multiplier: ownMultiplier } = lists[0]!

  // Switchcraft copies the filtered voltage without its scale.
  const borrows = ownMultiplier === 0 && !kind.channels.includes('amperes')
  if (borrows) {
    const { offset, multiplier } = await readList(stone, SAMPLE_KINDS.filtered.type, 0)
    lists = lists.map((list) => ({ ...list, offset, multiplier }))
  }
  lists.forEach(checkScale)

  const [volts = null, amperes = null] = (['volts', 'amperes'] as const).map((channel) => {
    const own = lists.filter((_, index) => kind.channels[index % kind.channels.length] === channel)
    return own.length === 0 ? null : own.flatMap((list) => toUnits(list.samples, list))
  })

  // Live voltage and current come from different cycles. The voltage once more, read after the
  // current, shows how far the mains moved against the stone's sampling in the meantime.
  let phaseSlipDegrees = 0
  if (kind.live && volts) {
    const again = await readList(stone, kind.type, 0)
    phaseSlipDegrees = phaseDifference(volts, toUnits(again.samples, again), sampleIntervalUs)
  }
  const scale = borrows ? 'borrowed' : 'own'
  return { kind: name, localTimestamp: timestamp, scale, sampleIntervalUs, phaseSlipDegrees, volts, amperes }
}

export async function fetchSamples(
  session: StoneSession,
  name: SampleKindName,
): Promise<Reading<Waveform | null>> {
  const { access, since } = { ...COMMANDS.getPowerSamples, ...SAMPLE_KINDS[name] }
  const { firmware } = await session.readVersions()
  // It has one burst of raw samples, and records no events.
  if (session instanceof V0Connection && (SAMPLE_KINDS[name] as SampleKind).live) {
    return attempt({ access }, { level: session.level, firmware }, () => readV0Waveform(session))
  }
  return attempt({ access, since }, { level: session.level, firmware }, () =>
    readWaveform(session.control, name),
  )
}
