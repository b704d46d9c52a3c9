/** Puts together what is known of each stone. The rules read nothing else. */
import { isDeepStrictEqual } from 'node:util'
import type { Drift, Profile } from '../../../shared/api/config.ts'
import type { Device, StoneMode } from '../../../shared/api/devices.ts'
import type { FindingStone } from '../../../shared/api/health.ts'
import type { StoneSummary, TimeWindow } from '../../../shared/api/history.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import type { Kept } from '../../workspace/kept-store.ts'
import { MAX_RELAY_AGE_MS } from '../history/placement.ts'
import type { Heard, SiteNotes, Visit } from './notes.ts'

export interface StoneFacts {
  stone: FindingStone
  /** Missing for a stone that has the site's keys and is not in its records. */
  record?: StoneRecord
  /** The latest note from the stone's own advertisements or, when that is newer, from what neighbours relayed. */
  heard?: Heard
  /** The latest note from the stone's own advertisements only. */
  direct?: Heard
  lastHeardAt: number | null
  /** How long the studio has listened since, in all and without a break. */
  unheardMs: number
  unheardInOneGoMs: number
  /** When it was seen to restart, since it was set up. One restart may be listed more than once. */
  restarts: number[]
  /** Set when its address is on the air, and not under the site's keys. */
  strangeMode?: StoneMode
  visit?: Visit
  visitFailure?: string
  firmware: string | null
  /** Missing when it has no profile, or was not compared with it since either changed. */
  drift?: Drift & { at: number }
  /** Its rules on record. */
  rules?: Kept<'rules'>
}

export interface Inputs {
  now: number
  records: StoneRecord[]
  notes: SiteNotes
  summaries: StoneSummary[]
  profiles: Profile[]
  /** By MAC. */
  rules: Map<string, Kept<'rules'>>
  /** When each MAC's settings were last changed from this workspace. */
  changedAt: Map<string, number>
  /** The devices that are on the air now. */
  devices: Device[]
}

/** Two processes may listen at once, and that time counts once. */
function listenedSince(stretches: TimeWindow[], since: number): number {
  let [total, counted] = [0, since]
  for (const { from, to } of stretches) {
    total += Math.max(0, to - Math.max(from, counted))
    counted = Math.max(counted, to)
  }
  return total
}

function isOf(record: StoneRecord, note: Heard): boolean {
  if (note.mac !== null && record.mac !== null) return note.mac === record.mac
  return note.deviceId === record.radioId || note.stoneId === record.stoneId
}

function driftOf(record: StoneRecord, deviceId: string, inputs: Inputs): StoneFacts['drift'] {
  const drift = inputs.notes.drift.get(deviceId)
  const profile = inputs.profiles.find(({ name }) => name === record.profile)
  if (!drift || drift.profile !== profile?.name || !isDeepStrictEqual(drift.settings, profile.settings))
    return
  return drift.at >= (inputs.changedAt.get(record.mac ?? '') ?? 0) ? drift : undefined
}

export function factsOf(inputs: Inputs): StoneFacts[] {
  const { notes, summaries, devices } = inputs
  // What was noted while the computer's clock was ahead must not make every stone look long gone.
  const isPast = ({ at }: { at: number }): boolean => at <= inputs.now + MAX_RELAY_AGE_MS
  const stretches = [...notes.listening.values()].filter(isPast).sort((a, b) => a.from - b.from)
  const newestFirst = [...notes.heard.values()].sort((a, b) => b.at - a.at)
  const unclaimed = new Set(newestFirst.filter(({ deviceId }) => deviceId !== null))

  function factsOfOne(stoneId: number, record?: StoneRecord, direct?: Heard): StoneFacts {
    // History and relayed state go by id, so they say nothing of a second stone with that id.
    const relayed = record && notes.heard.get(`#${stoneId}`)
    const summary = record && summaries.find((line) => line.stoneId === stoneId)
    const heard = relayed && relayed.at > (direct?.at ?? -Infinity) + MAX_RELAY_AGE_MS ? relayed : direct
    // History tells a fresh relayed state from one that neighbours repeat after the stone is gone.
    const lastHeardAt = Math.max(heard?.at ?? 0, summary?.lastHeardAt ?? 0) || null
    const setUpAt = record?.verifiedAt ?? 0
    const since = Math.max(lastHeardAt ?? notes.awaited.get(String(stoneId))?.at ?? Infinity, setUpAt)
    const deviceId = direct?.deviceId ?? null
    const address = deviceId ?? record?.mac ?? ''
    const visit = notes.visit.get(address)
    const failure = notes.failure.get(address)
    const onAir = devices.find((device) => device.id === address)
    const byHistory = summary ? [...summary.counterResets, ...summary.clockLosses] : []
    const isVisitNewer = visit?.recordedFirmware === (record?.firmware ?? null)
    return {
      stone: {
        stoneId,
        name: record?.name ?? `Stone ${stoneId} (not in the records)`,
        room: record?.room ?? null,
        mac: record?.mac ?? direct?.mac ?? null,
        deviceId,
      },
      record,
      heard,
      direct,
      lastHeardAt,
      unheardMs: listenedSince(stretches, since),
      unheardInOneGoMs:
        (stretches.findLast(({ from, to }) => from <= since && since <= to)?.to ?? since) - since || 0,
      restarts: [...(direct?.restarts ?? []), ...byHistory]
        .filter((at) => at > setUpAt)
        .sort((a, b) => a - b),
      strangeMode: onAir && !onAir.validated ? onAir.mode : undefined,
      visit,
      visitFailure: failure && failure.at >= (visit?.at ?? 0) ? failure.reason : undefined,
      firmware: (isVisitNewer ? visit.firmware : undefined) ?? record?.firmware ?? null,
      rules: inputs.rules.get(record?.mac ?? ''),
      drift: record && driftOf(record, address, inputs),
    }
  }

  const recorded = inputs.records
    .filter((record) => record.stage !== 'reserved' && record.state !== 'removed')
    .map((record) => {
      const own = [...unclaimed].filter((note) => isOf(record, note))
      const direct = own.find(({ deviceId }) => deviceId === record.radioId) ?? own[0]
      if (direct) unclaimed.delete(direct)
      return factsOfOne(record.stoneId, record, direct)
    })
  // A stone without a record is not reported as missing. It is forgotten once the others are heard without it.
  const latest = Math.max(newestFirst.find(isPast)?.at ?? 0, ...stretches.map(({ to }) => to))
  const others = [...unclaimed]
    .filter(({ at }) => latest - at <= MAX_RELAY_AGE_MS)
    .filter(({ deviceId }) => !devices.some(({ id, mode }) => id === deviceId && mode === 'setup'))
    .map((note) => factsOfOne(note.stoneId, undefined, note))
  const order = ({ stone }: StoneFacts): string => stone.deviceId ?? ''
  return [...recorded, ...others.sort((a, b) => order(a).localeCompare(order(b)))]
}
