/** The cloud account that becomes the site's admin. */
import { createHash } from 'node:crypto'
import { hash } from 'bcryptjs'
import { StudioError } from '../../../shared/api/errors.ts'
import { MIN_CLOUD_PASSWORD_LENGTH } from '../../../shared/api/phone-app.ts'
import type { CloudAccount } from '../../../shared/api/phone-app.ts'
import { cleanText } from '../../support/text.ts'

/** The bcrypt cost that the cloud uses itself. */
const BCRYPT_ROUNDS = 10
const MAX_EMAIL_LENGTH = 254
/** A database id, in the form that MongoDB makes. */
export const ID_LENGTH = 24

export interface Account {
  id: string
  /** Null for an account that the cloud has already. */
  user: { email: string; emailVerified: true; password: string; firstName: string } | null
}

const digest = (algorithm: string, text: string): string => createHash(algorithm).update(text).digest('hex')

/** In lower case, since the app logs in so and the cloud compares it as it is. */
export function parseEmail(text: string): string {
  const email = text.trim().toLowerCase()
  if (email.length <= MAX_EMAIL_LENGTH && /^[^\s@]+@[^\s@.]+(\.[^\s@.]+)+$/.test(email)) return email
  const remedy = 'Give the one that the owner will log in with, such as owner@example.com. No mail is sent.'
  throw new StudioError('INVALID_INPUT', 'That is no email address.', remedy)
}

export async function accountFor(given: CloudAccount): Promise<Account> {
  if ('id' in given) {
    const id = given.id.trim().toLowerCase()
    if (id.length === ID_LENGTH && /^[0-9a-f]+$/.test(id)) return { id, user: null }
    const remedy = `It has ${ID_LENGTH} hex digits: the "id" in data/user.json of that account's data export.`
    throw new StudioError('INVALID_INPUT', 'That is no account id.', remedy)
  }
  const email = parseEmail(given.email)
  // The app's own SHA-1 is not that of UTF-8, so with any other character its login would fail.
  if (given.password.length < MIN_CLOUD_PASSWORD_LENGTH || /[^ -~]/.test(given.password)) {
    const remedy = `Give at least ${MIN_CLOUD_PASSWORD_LENGTH} plain (ASCII) letters, digits or signs, without accents.`
    throw new StudioError(
      'INVALID_INPUT',
      "The account's password is too short, or has other characters.",
      remedy,
    )
  }
  return {
    // By the address alone, so that two sites of one owner end up in one account.
    id: digest('sha256', `account ${email}`).slice(0, ID_LENGTH),
    user: {
      email,
      emailVerified: true,
      // The app sends the SHA-1 of what is typed.
      password: await hash(digest('sha1', given.password), BCRYPT_ROUNDS),
      firstName: cleanText(given.firstName ?? '') || email.split('@')[0]!,
    },
  }
}
