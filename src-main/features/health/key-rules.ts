/** The rules about a site's keys. */
import type { Finding } from '../../../shared/api/health.ts'
import type { Site } from '../../../shared/api/sites.ts'
import { describeGuessable, guessableKeyNames } from '../../crypto/guessable-keys.ts'
import type { KnownKeys } from '../../crypto/keys.ts'
import type { Judgement } from './judge.ts'

/** `keys` is null while the workspace is locked. */
export function judgeKeys(site: Site, keys: KnownKeys | null): Judgement {
  const findings: Finding[] = []
  const guessable = guessableKeyNames(keys ?? {})
  if (guessable.length > 0) {
    const { cause: evidence, remedy } = describeGuessable(guessable)
    const title = 'Anyone can know its keys'
    findings.push({
      kind: 'guessableKeys',
      severity: 'critical',
      stones: [],
      title,
      evidence,
      remedy,
      at: null,
    })
  }
  // Generated keys cannot be guessed, so only imported ones are checked.
  const unseen = { what: 'Whether anyone can know its keys', why: 'The workspace is locked.', stones: [] }
  return { findings, unchecked: keys === null && site.keysImported ? [unseen] : [] }
}
