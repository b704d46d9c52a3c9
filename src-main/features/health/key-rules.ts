/** The rules about a site's keys and its backup. */
import { describeBackupLag } from '../../../shared/api/backups.ts'
import type { Finding } from '../../../shared/api/health.ts'
import type { Site } from '../../../shared/api/sites.ts'
import { describeGuessable, guessableKeyNames } from '../../crypto/guessable-keys.ts'
import type { KnownKeys } from '../../crypto/keys.ts'
import type { Judgement } from './judge.ts'

/** `keys` is null while the workspace is locked. */
export function judgeKeys(site: Site, keys: KnownKeys | null, simulated: boolean): Judgement {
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
  const lag = simulated ? null : describeBackupLag(site)
  if (lag) {
    findings.push({
      kind: 'oldBackup',
      severity: 'warning',
      stones: [],
      title: 'The backup is behind',
      evidence: lag,
      remedy: 'Back up the site, and keep the file off this computer.',
      at: null,
    })
  }
  // Generated keys need no look.
  const unseen = { what: 'Whether anyone can know its keys', why: 'The workspace is locked.', stones: [] }
  return { findings, unchecked: keys === null && site.keysImported ? [unseen] : [] }
}
