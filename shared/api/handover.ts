/** The acceptance test of a site's stones. */
import type { JobRow, JobSnapshot } from './jobs.ts'
import type { StoneRecord } from './sites.ts'

/** In the order that they are shown. */
export const CHECKS = {
  reachable: {
    label: 'Reachable',
    meaning: 'It answered under the admin, member and basic keys, and advertised under the service data key.',
  },
  identity: {
    label: 'Identity',
    meaning: 'Its id, sphere id and iBeacon numbers are those of its record.',
  },
  clock: { label: 'Clock', meaning: "Its clock is set, and within a minute of the site's time." },
  errors: { label: 'No errors', meaning: 'No soft fuse has tripped, and its dimmer has not failed.' },
  profile: { label: 'Profile', meaning: "It uses its profile's settings now, and will after a restart." },
  behaviours: {
    label: 'Rules',
    meaning: 'It holds the rules on record and no others, and they are switched on.',
  },
  mesh: {
    label: 'Mesh',
    meaning:
      'Another stone or the dongle received its state over the mesh. Only this check proves its two mesh keys.',
  },
  relay: { label: 'Relay', meaning: 'It reported its relay open and closed, and was put back as it was.' },
  load: { label: 'Load', meaning: 'The measured power followed the relay.' },
} as const
export type CheckName = keyof typeof CHECKS
export const CHECK_NAMES = Object.keys(CHECKS) as CheckName[]

export const CHECK_STATUS_LABELS = { passed: 'Passed', failed: 'Failed', notRun: 'Not run' } as const

export interface Check {
  status: keyof typeof CHECK_STATUS_LABELS
  /** What was seen, or why the check did not run. */
  detail: string
  /** False for a check that was not asked for, or that has no subject, such as a profile. */
  due: boolean
}
export type Checks = Record<CheckName, Check>

export const passed = (detail: string): Check => ({ status: 'passed', detail, due: true })
export const failed = (detail: string): Check => ({ status: 'failed', detail, due: true })
export const notRun = (detail: string): Check => ({ status: 'notRun', detail, due: true })
export const notDue = (detail: string): Check => ({ status: 'notRun', detail, due: false })

export function noneRun(why: string): Checks {
  return Object.fromEntries(CHECK_NAMES.map((name) => [name, notRun(why)])) as Checks
}

/** An earlier release stored its results without the checks that came later. */
export function withLaterChecks(stored: Partial<Checks>): Checks {
  const later = notDue('It was tested before this check existed.')
  return Object.fromEntries(CHECK_NAMES.map((name) => [name, stored[name] ?? later])) as Checks
}

export const UNTESTED = noneRun('The stone has not been tested.')

export const VERDICT_LABELS = {
  passed: 'Passed',
  incomplete: 'Incomplete',
  failed: 'Failed',
  untested: 'Not tested',
} as const
export type Verdict = keyof typeof VERDICT_LABELS

/** A check that was due and did not run keeps a stone from passing. */
export function verdictOf(checks: Checks): Verdict {
  const all = Object.values(checks)
  if (all.some(({ status }) => status === 'failed')) return 'failed'
  if (all.every(({ status }) => status === 'notRun')) return 'untested'
  return all.some(({ status, due }) => status === 'notRun' && due) ? 'incomplete' : 'passed'
}

/** Such as "5 of 9 run", which goes with a verdict so that it never claims more than was checked. */
export function coverageOf(checks: Checks): string {
  const run = Object.values(checks).filter(({ status }) => status !== 'notRun')
  return `${run.length} of ${CHECK_NAMES.length} run`
}

export function countVerdicts(stones: readonly { checks: Checks }[]): Record<Verdict, number> {
  const counts = { passed: 0, incomplete: 0, failed: 0, untested: 0 }
  for (const { checks } of stones) counts[verdictOf(checks)]++
  return counts
}

export interface TestResult {
  /** Milliseconds since 1970. */
  testedAt: number
  /** In dBm, at the computer that ran the test. */
  rssi: number | null
  firmware: string | null
  checks: Checks
}

type Listed = 'stoneId' | 'mac' | 'name' | 'room' | 'floor' | 'state' | 'stage' | 'deviceType' | 'profile'

/** A stone of the site with its latest test. */
export interface TestedStone extends Pick<StoneRecord, Listed>, Omit<TestResult, 'testedAt'> {
  testedAt: number | null
  /** Why it may not be as its record says, such as that it is in DFU mode. */
  doubt: string | null
  /** Set while a relay test may have left it switched: what it was before, such as "on". */
  restoreTo: string | null
  ruleSet: string | null
  /** Its rules on record, in words. */
  rules: string[]
}

export const isTestable = ({ mac, stage }: Pick<StoneRecord, 'mac' | 'stage'>): boolean =>
  mac !== null && stage !== 'reserved'

export const TEST_STEPS = {
  connect: 'Connecting',
  read: 'Checking',
  relay: 'Switching the relay',
  mesh: 'Listening for it in the mesh',
} as const

export interface TestRow extends JobRow<keyof typeof TEST_STEPS> {
  /** Of this run only. */
  result: TestResult | null
}

/** A stone sends its state into the mesh every 50 to 70 s, so this spans two. */
export const MESH_SECONDS = 150
export const MAX_MESH_SECONDS = 3600

export interface TestJob {
  relay: boolean
  queue: JobSnapshot<TestRow>
}

export const REPORT_FORMATS = ['html', 'csv'] as const
export type ReportFormat = (typeof REPORT_FORMATS)[number]
