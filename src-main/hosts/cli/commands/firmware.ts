import { StudioError } from '../../../../shared/api/errors.ts'
import { OUTCOME_LABELS, UNKNOWN_DFU_WARNING, UPDATE_WARNING } from '../../../../shared/api/firmware.ts'
import { countRows } from '../../../../shared/api/jobs.ts'
import { plural } from '../../../../shared/format.ts'
import { parseMac } from '../../../../shared/identity.ts'
import { readPackage } from '../../../features/firmware/package.ts'
import { followJob, idleTimeoutFor, outcomeOf } from '../follow-job.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printItems, say } from '../output.ts'
import { ask, hasTerminal } from '../terminal.ts'
import { openSite, startRadio, withStudio } from '../with-studio.ts'

type UpdateOptions = GlobalOptions & {
  site: string
  all?: boolean
  room?: string
  force?: boolean
  yes?: boolean
  timeout?: number
}

/** Longer than any one wait of an update, so that a run without a terminal does not end in the middle of one. */
const LEAST_IDLE_MS = 120_000

export function check(path: string, options: GlobalOptions): void {
  printItems([readPackage(path).info], options.json, {
    Version: ({ version, simulated }) => (version ?? 'unknown') + (simulated ? ' (simulated)' : ''),
    Build: ({ build }) => build,
    Bytes: ({ imageBytes }) => imageBytes,
    'SHA-1 file': ({ sha1Checked }) => (sha1Checked ? 'matches' : 'none'),
    'SHA-256 of the image': ({ imageSha256 }) => imageSha256,
  })
}

export function update(path: string, macs: string[], options: UpdateOptions): Promise<number> {
  const { all, room, force, yes, timeout } = options
  if ([macs.length > 0, all, room !== undefined].filter(Boolean).length !== 1) {
    throw new StudioError(
      'INVALID_INPUT',
      'Say which stones to update.',
      'Give one of: MAC addresses, --room, --all.',
    )
  }
  return withStudio(options, async (studio) => {
    const { firmware, tools } = studio
    const { version } = firmware.load(path)
    await openSite(studio, options.site)
    await startRadio(studio)
    const listed = firmware.candidates().filter((stone) => stone.listed)
    const inRoom = listed.filter((stone) => all || stone.room?.toLowerCase() === room?.toLowerCase())
    const chosen = macs.length > 0 ? macs : inRoom.map(({ mac }) => mac)
    if (chosen.length === 0) {
      throw new StudioError(
        'NOT_FOUND',
        `The site lists no stone${all ? '' : ' in that room'}.`,
        'Check the name, or give MAC addresses.',
      )
    }

    say(
      `${version ? `Firmware ${version}` : 'Firmware of an unknown version'} for ${plural(chosen.length, 'stone')}. ${UPDATE_WARNING}`,
    )
    if (macs.some((text) => !listed.some(({ mac }) => mac === parseMac(text)))) {
      say(`Not every address is in the site's list. ${UNKNOWN_DFU_WARNING}`)
    }
    if (!yes && !(hasTerminal() && /^y(es)?$/i.test((await ask('Update? [y/N] ')).trim()))) {
      throw new StudioError(
        'CONFIRMATION_REQUIRED',
        'The update was not confirmed. No stone was touched.',
        'Add --yes.',
      )
    }

    const idleMs = idleTimeoutFor(timeout)
    const queue = firmware.start(chosen, { force, idleTimeoutMs: idleMs && Math.max(idleMs, LEAST_IDLE_MS) })
    await followJob(queue, tools, { timeout, since: tools.clock.now() })

    const { problem, simulated } = tools.radio.status
    const lines = queue.rows.map((row) => {
      const { mac, name, stoneId, outcome, before, firmware, loadWarning } = row
      return {
        mac,
        name,
        stoneId,
        ...outcomeOf(row, problem),
        outcome,
        before,
        firmware,
        loadWarning,
        simulated,
      }
    })
    printItems(lines, options.json, {
      MAC: ({ mac }) => mac,
      Name: ({ name }) => name,
      Before: ({ before }) => before,
      Now: ({ firmware }) => firmware,
      Result: ({ outcome, status, error }) => (outcome ? OUTCOME_LABELS[outcome] : `${status}: ${error}`),
      Load: ({ loadWarning }) => loadWarning,
    })
    return countRows(queue.rows).done === lines.length ? EXIT.done : EXIT.failed
  })
}
