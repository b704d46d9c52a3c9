import { isDeepStrictEqual } from 'node:util'
import { MAX_PROFILES, usableSettings } from '../../../shared/api/config.ts'
import type { Profile } from '../../../shared/api/config.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { DangerousSetting } from '../../../shared/api/settings.ts'
import { plural } from '../../../shared/format.ts'
import { cleanText, quote } from '../../support/text.ts'
import type { Workspace } from '../../workspace/workspace.ts'
import { checkProfile } from './profile-file.ts'
import { tableOfProtocol } from './tables.ts'

const fold = (name: string): string => cleanText(name).toLowerCase()

/** Letter case does not count in the name of a profile, or of a set of rules. */
export function sameProfile(name: string, other: string | null | undefined): boolean {
  return typeof other === 'string' && fold(name) === fold(other)
}

export function dangersAmong(protocol: number, names: readonly string[]): DangerousSetting[] {
  return tableOfProtocol(protocol)
    .settings.filter(({ name, danger }) => danger && names.includes(name))
    .map(({ name, label, danger }) => ({ name, label, danger }))
}

export const distinctDangers = (dangers: DangerousSetting[]): DangerousSetting[] => [
  ...new Map(dangers.map((danger) => [danger.name, danger])).values(),
]

export const dangersOf = (profile: Profile): DangerousSetting[] =>
  dangersAmong(profile.protocol, Object.keys(usableSettings(profile)))

/** The workspace's profiles, which all its sites share. Plans and the site's records refer to them by name. */
export class Profiles {
  constructor(private readonly workspace: Workspace) {}

  list(): Profile[] {
    const rows = this.workspace.database.all<{ json: string }>(
      'SELECT json FROM profiles ORDER BY folded_name',
    )
    return rows.map(({ json }) => JSON.parse(json) as Profile)
  }

  find(name: string): Profile | undefined {
    const row = this.workspace.database.get<{ json: string }>(
      'SELECT json FROM profiles WHERE folded_name = ?',
      fold(name),
    )
    return row && (JSON.parse(row.json) as Profile)
  }

  get(name: string): Profile {
    const profile = this.find(name)
    if (profile) return profile
    throw new StudioError(
      'NOT_FOUND',
      `There is no profile ${quote(name)}.`,
      'Import it, or save it from a stone.',
    )
  }

  /** A profile of the same name with other values is replaced only when asked. */
  add(given: Profile, replace = false): Profile {
    const profile = checkProfile(given)
    const { database } = this.workspace
    return database.transaction(() => {
      const known = this.find(profile.name)
      if (known && !replace && !isDeepStrictEqual({ ...known, name: profile.name }, profile)) {
        const cause = `There is a profile ${quote(known.name)} already, with other values.`
        throw new StudioError(
          'ALREADY_EXISTS',
          cause,
          'Use another name, or replace it (on the command line: --force).',
        )
      }
      if (!known && this.list().length >= MAX_PROFILES) {
        throw new StudioError(
          'INVALID_INPUT',
          `A workspace holds ${MAX_PROFILES} profiles.`,
          'Delete one first.',
        )
      }
      // The stones' records have the name as it was first spelled.
      const kept = { ...profile, name: known?.name ?? profile.name }
      database.run('INSERT OR REPLACE INTO profiles VALUES (?, ?)', fold(kept.name), JSON.stringify(kept))
      return kept
    })
  }

  /** The stones that had it keep their settings, and no longer have a profile. */
  remove(given: string, evenIfUsed = false): void {
    const { database } = this.workspace
    database.transaction(() => {
      const { name } = this.get(given)
      const users = database.run('UPDATE stones SET profile = NULL WHERE profile = ?', name)
      if (users > 0 && !evenIfUsed) {
        const cause = `${plural(users, 'stone')} should have the profile ${quote(name)}.`
        throw new StudioError('CONFIRMATION_REQUIRED', cause, 'Give them another, or add --force.')
      }
      database.run('DELETE FROM profiles WHERE folded_name = ?', fold(name))
    })
  }
}
