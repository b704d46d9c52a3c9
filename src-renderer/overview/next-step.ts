import type { Finding } from '../../shared/api/health.ts'
import type { JobKind } from '../../shared/api/jobs.ts'
import type { Installation } from '../../shared/api/overview.ts'
import { plural } from '../../shared/format.ts'
import { JOB_PLACES } from '../jobs/places.ts'
import type { SiteDialog } from '../shell/dialogs-store.ts'

export interface Situation extends Installation {
  job: JobKind | null
  findings: Finding[]
  /** New stones in range. */
  fresh: number
  needsBackup: boolean
}

export interface NextStep {
  tone: 'info' | 'success' | 'warning' | 'danger'
  title: string
  text: string
  label: string
  /** A screen's address, a dialog, or setting up the new stones. */
  target: `/${string}` | SiteDialog | 'setUp'
}

const step = (
  tone: NextStep['tone'],
  title: string,
  text: string,
  label: string,
  target: NextStep['target'],
) => ({ tone, title, text, label, target })

/** What is unsafe comes first, then the installation in its order. */
export function nextStep(site: Situation): NextStep {
  const { job, findings, inDfu, openRows, fresh, planned, setUp, outdated, firmware, passed, failed } = site
  const stones = (count: number): string => plural(count, 'stone')
  const critical = findings.filter(({ severity }) => severity === 'critical')
  if (job) {
    const { label, path, dialog } = JOB_PLACES[job]
    return step('info', label, 'One job runs at a time.', 'Show the job', dialog ?? path)
  }
  if (inDfu) {
    const text = 'A stone in DFU mode runs no firmware, and nothing guards its load.'
    return step(
      'danger',
      `Finish the update of ${stones(inDfu)}`,
      text,
      'Go to Firmware',
      '/installation/firmware',
    )
  }
  if (critical.length) {
    const text = `${[...new Set(critical.map(({ title }) => title))].join('. ')}.`
    return step(
      'danger',
      `Look into ${plural(critical.length, 'critical finding')}`,
      text,
      'Go to Health',
      '/health',
    )
  }
  if (openRows) {
    const text = 'Each gets its keys and id, and is then verified.'
    return step(
      'info',
      `Set up ${stones(openRows)} of the plan`,
      text,
      'Go to the plan',
      '/installation/plan',
    )
  }
  if (planned === 0 && fresh === 0) {
    const text = 'Give a new stone power and walk up to it, or start from a plan.'
    return step('info', 'Add the first stones', text, 'Start a plan', '/installation/plan')
  }
  if (setUp < planned) {
    const text = 'Their setup was not finished or not verified. Each one says why on its page.'
    return step('warning', `See to ${stones(planned - setUp)}`, text, 'Go to Stones', '/stones')
  }
  // This comes before setting up new stones, because those may be a neighbour's and never go away.
  if (setUp > 0 && site.needsBackup) {
    const text = 'If this computer or the passphrase is lost, stones have to be visited and reset.'
    return step('warning', 'Back up the site', text, 'Back up now', 'backup')
  }
  if (fresh && passed + failed === 0) {
    const text = 'A name and a room is all that each needs.'
    return step('info', `${plural(fresh, 'new stone')} in range`, text, 'Set up', 'setUp')
  }
  if (outdated) {
    const text = `Their firmware is older than ${firmware}. An update undoes a test, so it comes first.`
    return step('info', `Update ${stones(outdated)}`, text, 'Go to Firmware', '/installation/firmware')
  }
  if (passed < setUp) {
    const [tone, title] = failed
      ? (['warning', `${stones(failed)} failed the test`] as const)
      : (['info', `Test ${stones(setUp - passed)}`] as const)
    return step(tone, title, 'The report shows only what was tested.', 'Go to Test', '/installation/test')
  }
  const text = 'Every stone is set up and has passed its test.'
  return step('success', 'Ready to hand over', text, 'Go to Report', '/installation/report')
}
