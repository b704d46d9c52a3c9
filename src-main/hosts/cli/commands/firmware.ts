import { StudioError } from '../../../../shared/api/errors.ts'
import {
  isUnofficial,
  OUTCOME_LABELS,
  packagesOf,
  SIGNATURE_LABELS,
  UNKNOWN_DFU_WARNING,
  UNOFFICIAL_WARNING,
  UPDATE_WARNING,
} from '../../../../shared/api/firmware.ts'
import type { Offer, ReleaseFolder } from '../../../../shared/api/firmware.ts'
import { countRows } from '../../../../shared/api/jobs.ts'
import { plural } from '../../../../shared/format.ts'
import { describePlan, describeSteps, planUpdate } from '../../../../shared/update-plan.ts'
import { factsOf, toMacs } from '../../../features/firmware/firmware.ts'
import { offerOf, readChoice } from '../../../features/firmware/release-folder.ts'
import { followJob, idleTimeoutFor, outcomeOf } from '../follow-job.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printItems, say } from '../output.ts'
import { ask, hasTerminal } from '../terminal.ts'
import { openSite, startRadio, withStudio } from '../with-studio.ts'

type UpdateOptions = GlobalOptions & {
  site: string
  all?: boolean
  room?: string
  to?: string
  dryRun?: boolean
  force?: boolean
  yes?: boolean
  timeout?: number
}

/** Longer than any one wait of an update, so that a run without a terminal does not end in the middle of one. */
const LEAST_IDLE_MS = 120_000

function sayIgnored(folder: ReleaseFolder | null): void {
  for (const { fileName, reason } of folder?.ignored ?? []) say(`Left out: ${fileName}. ${reason}`)
}

async function confirm(question: string, yes: boolean | undefined): Promise<void> {
  if (yes || (hasTerminal() && /^y(es)?$/i.test((await ask(`${question} [y/N] `)).trim()))) return
  throw new StudioError(
    'CONFIRMATION_REQUIRED',
    'The update was not confirmed. No stone was touched.',
    'Add --yes.',
  )
}

function sayOffer(offer: Offer): void {
  for (const { kind, fileName, signature, simulated } of packagesOf(offer))
    say(
      `${describeSteps([kind], offer)}, from ${fileName}. ${simulated ? 'Simulated' : SIGNATURE_LABELS[signature]}.`,
    )
}

export function check(path: string, options: GlobalOptions): void {
  const choice = readChoice(path)
  sayIgnored(choice.folder)
  printItems(packagesOf(offerOf(choice)), options.json, {
    Kind: ({ kind }) => kind,
    Version: ({ version, simulated }) => (version ?? 'unknown') + (simulated ? ' (simulated)' : ''),
    Signature: ({ signature }) => SIGNATURE_LABELS[signature],
    Build: ({ build }) => build,
    Bytes: ({ imageBytes }) => imageBytes,
    'SHA-1 file': ({ sha1Checked }) => (sha1Checked ? 'matches' : 'none'),
    'SHA-256 of the image': ({ imageSha256 }) => imageSha256,
  })
}

export function update(path: string, macs: string[], options: UpdateOptions): Promise<number> {
  const { all, room, force = false, yes, timeout } = options
  if ([macs.length > 0, all, room !== undefined].filter(Boolean).length !== 1) {
    throw new StudioError(
      'INVALID_INPUT',
      'Say which stones to update.',
      'Give one of: MAC addresses, --room, --all.',
    )
  }
  return withStudio(options, async (studio) => {
    const { firmware, tools } = studio
    firmware.load(path, options.to)
    await openSite(studio, options.site)
    await startRadio(studio)
    const { offer, folder, stones } = firmware.view()
    const listed = stones.filter((stone) => stone.listed)
    const inRoom = listed.filter((stone) => all || stone.room?.toLowerCase() === room?.toLowerCase())
    const chosen = macs.length > 0 ? toMacs(macs) : inRoom.map(({ mac }) => mac)
    if (chosen.length === 0) {
      throw new StudioError(
        'NOT_FOUND',
        `The site has no stone${all ? '' : ' in that room'}.`,
        'Check the name, or give MAC addresses.',
      )
    }

    const plans = chosen.map((mac) => {
      const known = stones.find((stone) => stone.mac === mac)
      const facts = known ?? factsOf(undefined)
      const { firmware, bootloader, inDfu } = facts
      const plan = planUpdate(facts, offer, force)
      return {
        mac,
        name: known?.name ?? null,
        firmware,
        bootloader,
        inDfu,
        ...plan,
        text: describePlan(plan, facts, offer),
      }
    })
    sayIgnored(folder)
    sayOffer(offer)
    if (options.dryRun) {
      printItems(plans, options.json, {
        MAC: ({ mac }) => mac,
        Name: ({ name }) => name,
        Firmware: ({ firmware, inDfu }) => (inDfu ? `${firmware ?? '?'} (in DFU mode)` : firmware),
        Bootloader: ({ bootloader }) => bootloader,
        Steps: ({ text }) => text,
      })
      return plans.some(({ refusal }) => refusal) ? EXIT.failed : EXIT.done
    }
    say(
      `The steps for ${plural(chosen.length, 'stone')}, by the site's records. Each stone is asked again first.`,
    )
    for (const { mac, name, text } of plans) say(`  ${mac}  ${name ?? 'Not on record'}: ${text}`)
    say(UPDATE_WARNING)
    if (chosen.some((mac) => !listed.some((stone) => stone.mac === mac)))
      say(`Not every address is in the site's records. ${UNKNOWN_DFU_WARNING}`)
    const unofficial = packagesOf(offer).some(isUnofficial)
    if (unofficial) say(UNOFFICIAL_WARNING)
    await confirm(unofficial ? 'Install this unofficial firmware?' : 'Update?', yes)

    const idleMs = idleTimeoutFor(timeout)
    const queue = firmware.start(chosen, { force, idleTimeoutMs: idleMs && Math.max(idleMs, LEAST_IDLE_MS) })
    await followJob(queue, tools, { timeout, since: tools.clock.now() })

    const { problem, simulated } = tools.radio.status
    const lines = queue.rows.map((row) => {
      const { mac, name, stoneId, outcome, before, firmware, bootloaderBefore, bootloader, loadWarning } = row
      return {
        mac,
        name,
        stoneId,
        ...outcomeOf(row, problem),
        outcome,
        before,
        firmware,
        bootloaderBefore,
        bootloader,
        loadWarning,
        advice: row.advice,
        simulated,
      }
    })
    printItems(lines, options.json, {
      MAC: ({ mac }) => mac,
      Name: ({ name }) => name,
      Before: ({ before }) => before,
      Now: ({ firmware }) => firmware,
      Bootloader: ({ bootloaderBefore: was, bootloader }) =>
        was && was !== bootloader ? `${was} to ${bootloader ?? '?'}` : bootloader,
      Result: ({ outcome, status, error }) => (outcome ? OUTCOME_LABELS[outcome] : `${status}: ${error}`),
      Load: ({ loadWarning }) => loadWarning,
    })
    for (const { mac, advice } of lines) if (advice) say(`${mac}: ${advice}`)
    return countRows(queue.rows).done === lines.length ? EXIT.done : EXIT.failed
  })
}
