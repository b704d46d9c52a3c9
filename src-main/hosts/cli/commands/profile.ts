import { existsSync } from 'node:fs'
import { describeSkipped, skippedIn } from '../../../../shared/api/config.ts'
import type { Profile } from '../../../../shared/api/config.ts'
import { formatValue } from '../../../../shared/api/settings.ts'
import { plural } from '../../../../shared/format.ts'
import { readProfileFile, writeProfileFile } from '../../../features/config/profile-file.ts'
import type { Studio } from '../../../studio/studio.ts'
import type { GlobalOptions } from '../options.ts'
import { printItems, printJson, say } from '../output.ts'
import { findStone, withStudio } from '../with-studio.ts'

type Options = GlobalOptions & { force?: boolean }

/** A name in the workspace goes before a file of that name. */
export function resolveProfile({ config }: Studio, nameOrFile: string): Profile {
  const known = config.profiles.find(nameOrFile)
  if (known) return known
  const isFile = /\.json$/i.test(nameOrFile) || existsSync(nameOrFile)
  return isFile ? readProfileFile(nameOrFile) : config.profiles.get(nameOrFile)
}

export function warnOfSkipped(profile: Profile): void {
  for (const entry of skippedIn(profile))
    say(`Warning: in the profile "${profile.name}", ${describeSkipped(entry)}`)
}

function reportKept(profile: Profile, { json }: Options): void {
  if (json) printJson(profile)
  warnOfSkipped(profile)
  say(
    `The workspace has the profile "${profile.name}", with ${plural(Object.keys(profile.settings).length, 'setting')}.`,
  )
}

export function save(
  name: string,
  mac: string,
  options: Options & { site?: string; all?: boolean },
): Promise<void> {
  return withStudio(options, async (studio) => {
    const { id } = await findStone(studio, mac, options.site)
    reportKept(
      await studio.config.saveProfile(id, name, { all: options.all, replace: options.force }),
      options,
    )
  })
}

export function importFile(file: string, options: Options): Promise<void> {
  const profile = readProfileFile(file)
  return withStudio(options, ({ config }) => reportKept(config.profiles.add(profile, options.force), options))
}

export function exportFile(name: string, file: string, options: Options): Promise<void> {
  return withStudio(options, ({ config }) => {
    writeProfileFile(file, config.profiles.get(name), options.force === true)
    say(`Wrote ${file}.`)
  })
}

export function list(options: Options): Promise<void> {
  return withStudio(options, ({ config }) => {
    const profiles = config.profiles.list()
    printItems(profiles, options.json, {
      Name: ({ name }) => name,
      Settings: ({ settings }) =>
        Object.entries(settings)
          .map(([name, value]) => `${name}=${formatValue(value)}`)
          .join(' '),
    })
    profiles.forEach(warnOfSkipped)
  })
}

export function remove(name: string, options: Options): Promise<void> {
  return withStudio(options, ({ config }) => {
    config.profiles.remove(name, options.force)
    say('The profile was deleted.')
  })
}
