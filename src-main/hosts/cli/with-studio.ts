import type { Device } from '../../../shared/api/devices.ts'
import type { DongleStatus } from '../../../shared/api/dongle.ts'
import { hasCode, StudioError, toStudioError } from '../../../shared/api/errors.ts'
import type { OpenSite } from '../../features/context.ts'
import { parseRadioChoice } from '../../features/radio-choice.ts'
import { openStudio, PASSPHRASE_VARIABLE } from '../../studio/open.ts'
import type { Studio } from '../../studio/studio.ts'
import { readLimitedFile } from '../../support/files.ts'
import type { GlobalOptions } from './options.ts'
import { say, SIMULATED_NOTICE } from './output.ts'
import { ask, hasTerminal } from './terminal.ts'

/** For a command that needs a site, and was given none. */
export function onlySite({ sites }: Studio): string {
  const names = sites.list().map(({ name }) => name)
  if (names.length === 1) {
    say(`Using the site "${names[0]}".`)
    return names[0]!
  }
  throw names.length === 0
    ? new StudioError(
        'NOT_FOUND',
        'This needs a site, and the workspace has none.',
        'Create or import one first.',
      )
    : new StudioError('INVALID_INPUT', 'This needs a site.', `Add --site with one of: ${names.join(', ')}.`)
}

export async function withStudio<T>(
  options: GlobalOptions & { site?: string },
  work: (studio: Studio) => Promise<T> | T,
): Promise<T> {
  const studio = openStudio(options.workspace, parseRadioChoice(options.radio, options.adapter))
  try {
    if (options.port !== undefined) studio.dongle.choose(options.port)
    return await work(studio)
  } catch (error) {
    // A new stone needs no keys, so the stone is tried first, and the passphrase is asked for only if it wants them.
    const lacksKeys = options.siteIfNeeded && !options.site && hasCode(error, 'NO_ENCRYPTION_KEYS_SET')
    if (!lacksKeys || studio.sites.list().length === 0) throw error
    options.site = onlySite(studio)
  } finally {
    await studio.close()
  }
  // No session came about, so nothing was sent yet.
  return withStudio(options, work)
}

async function askPassphrase(isNew: boolean): Promise<string> {
  if (!hasTerminal()) {
    throw new StudioError(
      'VAULT_LOCKED',
      "The workspace's keys are protected by a passphrase.",
      `Set ${PASSPHRASE_VARIABLE}, or run this in a terminal.`,
    )
  }
  if (!isNew) return ask('Passphrase: ', { hidden: true })
  say("Choose a passphrase for this workspace's keys. It cannot be recovered.")
  const passphrase = await ask('New passphrase: ', { hidden: true })
  if (passphrase === (await ask('Once more: ', { hidden: true }))) return passphrase
  throw new StudioError('INVALID_INPUT', 'The two passphrases differ. Nothing was changed.', 'Run it again.')
}

const MAX_SECRET_BYTES = 4096

/** A file that holds one secret, such as a credential of systemd. The end of its line is no part of it. */
export function readSecret(path: string, what: string): string {
  return new TextDecoder().decode(readLimitedFile(path, MAX_SECRET_BYTES, what)).replace(/\r?\n$/, '')
}

/** A command may open the workspace twice, and asks once. */
let typedPassphrase: string | undefined

export async function unlock({ tools: { workspace } }: Studio): Promise<void> {
  const file = process.env[`${PASSPHRASE_VARIABLE}_FILE`]
  await workspace.unlock(
    process.env[PASSPHRASE_VARIABLE] ||
      (typedPassphrase ??= file
        ? readSecret(file, 'passphrase file')
        : await askPassphrase(workspace.vaultState === 'new')),
  )
}

export async function openSite(studio: Studio, name: string): Promise<OpenSite> {
  // A mistyped name is reported before the passphrase is asked for.
  studio.sites.get(name)
  await unlock(studio)
  return studio.selectSite(name)
}

/** With `--port` the dongle starts too, and then a radio that does not work is no failure. */
export async function startRadio(studio: Studio): Promise<void> {
  const { radio } = studio.tools
  if (studio.dongle.status.port === null) await radio.ready()
  else {
    await startDongle(studio)
    await radio
      .ready()
      .catch((error: unknown) => say(`Going on without Bluetooth: ${toStudioError(error).message}`))
  }
  if (radio.status.simulated && !studio.dongle.status.simulated) say(SIMULATED_NOTICE)
}

/** Opens `--port`. The passphrase is asked for only when the stone wants a key; it may stay `locked`. */
export async function startDongle(studio: Studio): Promise<DongleStatus> {
  const { dongle, tools } = studio
  if (dongle.status.state === 'ready') return dongle.open()
  const { state, simulated } = await dongle.connect()
  if (simulated) say(SIMULATED_NOTICE)
  if (state !== 'locked' || tools.workspace.vaultState !== 'locked') return dongle.status
  await unlock(studio)
  return dongle.connect()
}

const FIND_TIMEOUT_MS = 15_000

/** Opens the site if one is named, and finds the stone on `--port` or else by listening. */
export async function findStone(
  studio: Studio,
  mac: string,
  site: string | undefined,
  how?: { proved: boolean },
): Promise<Device> {
  if (site !== undefined) await openSite(studio, site)
  if (studio.dongle.status.port !== null) await startDongle(studio)
  const attached = await studio.findAttached(mac)
  if (attached) return attached
  await studio.tools.radio.ready()
  if (studio.tools.radio.status.simulated && !studio.dongle.status.simulated) say(SIMULATED_NOTICE)
  return studio.find(mac, FIND_TIMEOUT_MS, how)
}
