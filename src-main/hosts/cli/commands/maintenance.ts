import { StudioError, toStudioError } from '../../../../shared/api/errors.ts'
import {
  KEEPS_KEYS_WARNING,
  RECOVERY_STEPS,
  RECOVERY_WARNING,
  RESET_WARNING,
} from '../../../../shared/api/maintenance.ts'
import type { RecoveryStep, StoneOutcome } from '../../../../shared/api/maintenance.ts'
import { RELAY_WARNING } from '../../../../shared/api/queue.ts'
import type { LeaveState } from '../../../../shared/api/queue.ts'
import { notHeard, toAddress } from '../../../ble/address.ts'
import { editRecords } from '../../../features/maintenance/records.ts'
import { POWER_CYCLE_WAIT_MS } from '../../../features/maintenance/recovery.ts'
import type { Labels } from '../../../features/provisioning/labels.ts'
import { sleep } from '../../../support/clock.ts'
import { followJob, idleTimeoutFor, outcomeOf } from '../follow-job.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printJson, reportError, say, SIMULATED_NOTICE } from '../output.ts'
import { ask, hasTerminal, onInterrupt } from '../terminal.ts'
import { walkPanel } from '../walk-panel.ts'
import { openSite, startRadio, unlock, withStudio } from '../with-studio.ts'
import { printStones, urgeBackup } from './site.ts'

type SiteOptions = GlobalOptions & { site: string }
type EditOptions = SiteOptions & { simulated?: boolean }
interface JobOptions {
  yes?: boolean
  timeout?: number
}

export async function confirm(warning: string, yes: boolean | undefined): Promise<void> {
  say(warning)
  if (yes || (hasTerminal() && /^y(es)?$/i.test((await ask('Go on? [y/N] ')).trim()))) return
  throw new StudioError('CONFIRMATION_REQUIRED', 'It was not confirmed. Nothing was changed.', 'Add --yes.')
}

function report(outcomes: StoneOutcome[], json: boolean | undefined): void {
  for (const { notes } of outcomes) notes.forEach((note) => say(note))
  printStones(
    outcomes.map(({ stone, ...more }) => ({ ...stone, ...more })),
    json,
  )
}

function announce(step: RecoveryStep): void {
  const steps = Object.keys(RECOVERY_STEPS)
  say(`Step ${steps.indexOf(step) + 1} of ${steps.length}: ${RECOVERY_STEPS[step]}`)
}

export async function recover(address: string, options: GlobalOptions & JobOptions): Promise<number> {
  const wanted = toAddress(address)
  await confirm(RECOVERY_WARNING, options.yes)
  return withStudio(options, async (studio) => {
    const { maintenance, tools } = studio
    const { controlsPower } = maintenance.state()
    // Simulated stones keep their flash in the workspace, sealed like any keys.
    if (controlsPower && tools.workspace.vaultState === 'locked') await unlock(studio)
    await tools.radio.ready()
    if (tools.radio.status.simulated) say(SIMULATED_NOTICE)
    announce('power')
    const waitMs = options.timeout === undefined ? POWER_CYCLE_WAIT_MS : options.timeout * 1000
    const deadline = tools.clock.now() + waitMs
    if (controlsPower) {
      maintenance.power(wanted, 'cycle')
      say('The simulated stone was power-cycled for you.')
    }
    if (!(await tools.devices.next(({ id }) => id === wanted, waitMs))) throw notHeard(waitMs / 1000)

    const recovery = maintenance.recover(wanted, { confirmed: true, waitMs: deadline - tools.clock.now() })
    recovery.steps.on(announce)
    const stopListening = onInterrupt(() => void recovery.stop())
    await recovery.ended
    stopListening()
    const { mac, state, step, error, notes, simulated } = recovery.status
    if (error) reportError(error)
    else say('The stone is in setup mode, ready to be set up.')
    notes.forEach((note) => say(note))
    if (options.json) {
      const failure = { error: error?.message ?? null, errorCode: error?.code ?? null }
      printJson({ mac, status: state, step, ...failure, notes, simulated })
    }
    return error ? EXIT.failed : EXIT.done
  })
}

export async function replace(
  stoneId: number,
  mac: string | undefined,
  options: SiteOptions &
    JobOptions & {
      leave: LeaveState
      handBack?: boolean
      allowDangerous?: boolean
      allowUnencrypted?: boolean
    },
): Promise<number> {
  const { leave, handBack, allowDangerous, allowUnencrypted, timeout } = options
  const attended = hasTerminal()
  if (mac === undefined && !attended) {
    throw new StudioError('INVALID_INPUT', 'Walking up to a stone takes a terminal.', 'Give its MAC address.')
  }
  return withStudio(options, async (studio) => {
    const { maintenance, tools } = studio
    urgeBackup((await openSite(studio, options.site)).site)
    await confirm(
      `${RELAY_WARNING} The old stone's rules can switch it too. See --leave and --hand-back for what follows.`,
      options.yes,
    )
    await startRadio(studio)
    say(`Listening whether id ${stoneId} is still in use.`)
    const run = {
      leave,
      handBack,
      allowDangerous,
      allowUnencrypted,
      attended,
      idleTimeoutMs: idleTimeoutFor(timeout),
    }
    const queue = await maintenance.replace(stoneId, { ...run, mac, confirmed: true })
    await followJob(queue, tools, { timeout, since: tools.clock.now(), panel: walkPanel(queue) })

    const row = queue.rows[0]!
    const { oldMac, notes } = maintenance.state().replacement!
    const { problem, simulated } = tools.radio.status
    const outcome = outcomeOf(row, problem)
    const isDone = outcome.status === 'done'
    say(isDone ? `"${row.name}" with id ${stoneId} is now ${row.mac}.` : `Not replaced: ${outcome.error}`)
    if (isDone) notes.forEach((note) => say(note))
    const { name, room, profile = null } = row
    if (options.json)
      printJson({ stoneId, name, room, profile, mac: row.mac, oldMac, ...outcome, notes, simulated })
    return isDone ? EXIT.done : EXIT.failed
  })
}

/** Needs neither the radio nor the passphrase. */
function edit(stoneIds: number[], labels: Labels, options: EditOptions): Promise<void> {
  return withStudio(options, ({ sites }) => {
    const ledger = sites.ledger(sites.get(options.site), options.simulated ?? false)
    printStones(editRecords(ledger, stoneIds, labels), options.json)
  })
}

export const rename = (stoneId: number, name: string, options: EditOptions): Promise<void> =>
  edit([stoneId], { name }, options)

export const move = (room: string, stoneIds: number[], options: EditOptions): Promise<void> =>
  edit(stoneIds, { room }, options)

export function remove(
  stoneId: number,
  options: SiteOptions & JobOptions & { withoutReset?: boolean },
): Promise<void> {
  return withStudio(options, async (studio) => {
    const { withoutReset } = options
    await openSite(studio, options.site)
    await confirm(withoutReset ? KEEPS_KEYS_WARNING : RESET_WARNING, options.yes)
    const { stone, idFreed, notes } = await studio.maintenance.remove(stoneId, {
      confirmed: true,
      withoutReset,
    })
    const { mac, name, simulated } = stone
    if (simulated) say(SIMULATED_NOTICE)
    say(`Removed "${name}" (${mac}). Id ${stoneId} ${idFreed ? 'is free again' : 'stays taken'}.`)
    notes.filter((note) => note !== KEEPS_KEYS_WARNING).forEach((note) => say(note))
    if (options.json) printJson({ stoneId, mac, name, idFreed, notes, simulated })
  })
}

export async function adopt(
  address: string | undefined,
  options: SiteOptions & Labels & { takeOver?: boolean; seconds: number },
): Promise<number> {
  const { name, room, seconds } = options
  const wanted = address === undefined ? null : toAddress(address)
  if (wanted === null && name !== undefined) {
    throw new StudioError('INVALID_INPUT', 'A name is for one stone.', 'Give its MAC address too.')
  }
  return withStudio(options, async (studio) => {
    const { maintenance, tools } = studio
    await openSite(studio, options.site)
    await startRadio(studio)
    const stopWatching = tools.devices.watch()
    if (wanted === null) await sleep(tools.clock, seconds * 1000)
    else await tools.devices.next(({ id, validated }) => id === wanted && validated, seconds * 1000)
    const deviceIds = wanted === null ? maintenance.strays().map(({ id }) => id) : [wanted]
    if (deviceIds.length === 0) say("Every stone that was heard with the site's keys is in its records.")

    const outcomes: StoneOutcome[] = []
    for (const deviceId of deviceIds) {
      // Only the first stone may give the site its sphere id and UUID. A later one that differs is reported.
      const takeOver = options.takeOver && outcomes.length === 0
      try {
        outcomes.push(await maintenance.adopt(deviceId, { name, room, takeOver }))
      } catch (thrown) {
        if (wanted !== null) throw thrown
        const error = toStudioError(thrown).toJSON()
        reportError({ ...error, message: `${deviceId}: ${error.message}` })
        if (options.json) printJson({ mac: deviceId, stage: null, error })
      }
    }
    stopWatching()
    report(outcomes, options.json)
    return outcomes.filter(({ stone }) => !stone.error).length === deviceIds.length ? EXIT.done : EXIT.failed
  })
}
