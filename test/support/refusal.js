import { StudioError, errorText } from '../../shared/api/errors.ts'

/** "CODE: cause remedy" of the StudioError that `action` throws. Anything else fails the test. */
export function refusal(action) {
  try {
    action()
  } catch (error) {
    if (error instanceof StudioError) return `${error.code}: ${errorText(error)}`
    throw error
  }
  throw new Error('It was not refused.')
}
