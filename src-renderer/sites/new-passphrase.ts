import { StudioError } from '../../shared/api/errors.ts'

export const MIN_PASSPHRASE_LENGTH = 8

export interface NewPassphrase {
  first: string
  second: string
  remember: boolean
}

export function confirmed({ first, second }: NewPassphrase): string {
  if (first === second) return first
  throw new StudioError('INVALID_INPUT', 'The two passphrases differ.', 'Type the same one twice.')
}
