import { StudioError } from '../../../../shared/api/errors.ts'
import { CLOUD_EXPORT_WARNING } from '../../../../shared/api/phone-app.ts'
import type { CloudAccount } from '../../../../shared/api/phone-app.ts'
import { plural } from '../../../../shared/format.ts'
import { parseEmail } from '../../../features/phone-app/account.ts'
import { exportCloud } from '../../../features/phone-app/export-cloud.ts'
import { CLOUD_PASSWORD_VARIABLE } from '../options.ts'
import type { GlobalOptions } from '../options.ts'
import { printJson, say } from '../output.ts'
import { ask, hasTerminal } from '../terminal.ts'
import { unlock, withStudio } from '../with-studio.ts'

type Options = GlobalOptions & { email?: string; firstName?: string; accountId?: string; force?: boolean }

async function askPassword(email: string): Promise<string> {
  if (!hasTerminal()) {
    const remedy = `Set ${CLOUD_PASSWORD_VARIABLE}, or run this in a terminal.`
    throw new StudioError('INVALID_INPUT', 'A new account needs a password.', remedy)
  }
  const password = await ask(`Password for ${email} in the app: `, { hidden: true })
  if (password === (await ask('Once more: ', { hidden: true }))) return password
  throw new StudioError('INVALID_INPUT', 'The two passwords differ. Nothing was written.', 'Run it again.')
}

async function accountOf({ email: given, firstName, accountId }: Options): Promise<CloudAccount | undefined> {
  if (accountId !== undefined) return { id: accountId }
  if (given === undefined && !hasTerminal()) return undefined
  const email = parseEmail(given ?? (await ask("The owner's email address, for a new account: ")))
  return { email, firstName, password: process.env[CLOUD_PASSWORD_VARIABLE] || (await askPassword(email)) }
}

export function exportFile(site: string, path: string, options: Options): Promise<void> {
  return withStudio(options, async (studio) => {
    studio.sites.get(site)
    const account = await accountOf(options)
    await unlock(studio)
    const result = await exportCloud(studio, { site, path, account, overwrite: options.force })
    say(`Wrote ${plural(result.stones, 'stone')} in ${plural(result.rooms, 'room')} to ${path}.`)
    for (const warning of [...result.warnings, CLOUD_EXPORT_WARNING]) say(`Warning: ${warning}`)
    say('The manual\'s page "The phone app" leads from this file to a working app.')
    if (options.json) printJson(result)
  })
}
