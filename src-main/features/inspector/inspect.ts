/** Reads every item of a stone, and keeps what it got when one of them fails. */
import { errorText, hasCode, toStudioError } from '../../../shared/api/errors.ts'
import type { Inspection, ItemName, Missing, Reading, Readings } from '../../../shared/api/inspection.ts'
import type { StoneSession } from '../../stone/session.ts'
import { PROBES } from './probes.ts'
import type { Probe } from './probes.ts'
import { attempt, isLinkLost } from './reading.ts'

/** A stone that keeps dropping the link is not held for longer than this. */
const MAX_CONNECTIONS = 4
const NOT_OVER_THIS_LINE: Missing = { status: 'unavailable', reason: 'Not available over this connection' }

type Visit = (work: (session: StoneSession) => Promise<void>) => Promise<void>
type Found = Pick<Inspection, 'generation' | 'mode' | 'level' | 'items'>

function failed(error: unknown): Missing {
  return { status: 'failed', reason: errorText(toStudioError(error)) }
}

export async function inspectStone(visit: Visit, timeZone: string | null = null): Promise<Found> {
  const waiting = Object.keys(PROBES) as ItemName[]
  const items: Partial<Record<ItemName, Reading<unknown>>> = {}
  let reached: Omit<Found, 'items'> | undefined

  async function readWaiting(session: StoneSession): Promise<void> {
    const { mode, level, generation = '5.x' } = session
    const versions = await session.readVersions().catch((error: unknown) => {
      if (isLinkLost(error)) throw error
      return { firmware: null, hardware: null }
    })
    reached = { generation, mode, level }
    for (let name = waiting.shift(); name; name = waiting.shift()) {
      const probe: Probe<unknown> = PROBES[name]
      try {
        const reading = await attempt(probe, { level, ...versions }, () =>
          probe.read(session, versions, timeZone),
        )
        items[name] = reading.status === 'ok' && reading.value === null ? NOT_OVER_THIS_LINE : reading
      } catch (error) {
        // The item is tried once more after the others, in case it is this item that breaks the link.
        if (isLinkLost(error) && !items[name]) waiting.push(name)
        items[name] = failed(error)
        if (isLinkLost(error)) throw error
      }
    }
  }

  let lastError: unknown
  for (let connections = 0; waiting.length > 0 && connections < MAX_CONNECTIONS; connections++) {
    try {
      await visit(readWaiting)
    } catch (error) {
      if (!reached) throw error
      lastError = error
      if (!isLinkLost(error) && !hasCode(error, 'CONNECTION_FAILED')) break
    }
  }
  for (const name of waiting) items[name] ??= failed(lastError)
  return { ...reached!, items: items as Readings }
}
