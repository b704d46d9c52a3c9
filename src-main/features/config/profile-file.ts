import { z } from 'zod'
import { MAX_PROFILE_BYTES } from '../../../shared/api/config.ts'
import type { Profile } from '../../../shared/api/config.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { isObject, parseJson } from '../../support/json.ts'
import { readLimitedFile, writeFileSafely } from '../../support/files.ts'
import { cleanText, decodeText, quote } from '../../support/text.ts'
import { findSetting, parseValues } from './table.ts'
import { tableOfProtocol } from './tables.ts'

const FORMAT = 'crownstone-studio-profile'
const VERSION = 1
const MAX_NAME_LENGTH = 100

const fields = z.strictObject({
  format: z.literal(FORMAT),
  version: z.literal(VERSION),
  name: z.string(),
  protocol: z.int(),
  settings: z.record(z.string(), z.union([z.number(), z.boolean(), z.string()])),
})

const invalid = (cause: string, remedy: string): StudioError =>
  new StudioError('INVALID_INPUT', cause, remedy)
const notAProfile = (): StudioError =>
  invalid(
    'The file is not a profile.',
    `Give a JSON file with "format": "${FORMAT}", as exporting a profile writes.`,
  )

export function profileName(given: string): string {
  const name = cleanText(given)
  if (name !== '' && [...name].length <= MAX_NAME_LENGTH) return name
  throw invalid("The profile's name is empty or too long.", `Give 1 to ${MAX_NAME_LENGTH} characters.`)
}

/** Checks every value against the table of the profile's protocol. */
export function checkProfile({ name, protocol, settings }: Profile): Profile {
  const table = tableOfProtocol(protocol)
  for (const given of Object.keys(settings)) {
    const { name, role } = findSetting(table, given)
    if (role !== 'identity' && role !== 'calibration') continue
    throw invalid(
      `${name} is part of one stone's ${role}, which a profile leaves out.`,
      'Remove it, and set it on that stone.',
    )
  }
  if (Object.keys(settings).length === 0) throw invalid('The profile has no settings.', 'Add at least one.')
  return {
    name: profileName(name),
    protocol,
    settings: parseValues(table, Object.entries(settings), { keepFatal: true }),
  }
}

export function parseProfile(bytes: Uint8Array): Profile {
  const document = parseJson(bytes, invalid)
  if (!isObject(document) || document.format !== FORMAT) throw notAProfile()
  if (typeof document.version === 'number' && document.version > VERSION) {
    throw invalid(
      `The profile is of version ${document.version}, and this release reads up to ${VERSION}.`,
      'Update Crownstone Studio.',
    )
  }
  const { data, error } = fields.safeParse(document)
  if (error) {
    const issue = error.issues[0]!
    const field = issue.code === 'unrecognized_keys' ? issue.keys[0]! : issue.path.join('.')
    throw invalid(
      `The profile's field ${quote(field)} is missing, unknown or of the wrong kind.`,
      'A profile has format, version, name, protocol and settings.',
    )
  }
  if (decodeText(bytes).guessed && /\P{ASCII}/u.test(data.name)) {
    throw invalid(
      `The file is not Unicode, so its name ${quote(data.name)} may be misread.`,
      'Save it as UTF-8.',
    )
  }
  return checkProfile(data)
}

export function readProfileFile(path: string): Profile {
  return parseProfile(readLimitedFile(path, MAX_PROFILE_BYTES, 'profile'))
}

export function writeProfileFile(
  path: string,
  { name, protocol, settings }: Profile,
  overwrite: boolean,
): void {
  const document = { format: FORMAT, version: VERSION, name, protocol, settings }
  writeFileSafely(path, `${JSON.stringify(document, null, 2)}\n`, { overwrite })
}
