/** Runs the rules, and says what they could not look at. */
import { SEVERITIES } from '../../../shared/api/health.ts'
import type { Finding, FindingKind, HealthReport, Unchecked } from '../../../shared/api/health.ts'
import { formatDuration } from '../../../shared/format.ts'
import { advertisesOtherRules } from '../behaviours/drift.ts'
import type { StoneFacts } from './facts.ts'
import { LIMITS } from './limits.ts'
import { groupBy, SITE_RULES } from './site-rules.ts'
import { isSilent, STONE_RULES } from './stone-rules.ts'

export type Judgement = Pick<HealthReport, 'findings' | 'unchecked'>

/** A stone that has been away for this long, and is not yet called silent, is in doubt. */
const IN_DOUBT_MS = 10_000

const isInDoubt = (facts: StoneFacts): boolean =>
  facts.record !== undefined &&
  !isSilent(facts) &&
  (facts.lastHeardAt === null || (facts.heard === facts.direct && facts.unheardMs >= IN_DOUBT_MS))

/** For each aspect, why it is unknown for a stone. */
const GAPS: Record<string, (facts: StoneFacts) => string | false | undefined> = {
  'Whether it is running': (facts) =>
    isInDoubt(facts) &&
    `Not heard lately. It takes up to ${formatDuration(LIMITS.silentMs / 1000)} of listening to call a stone silent.`,
  'Signal, clock drift and duplicate ids': ({ heard }) =>
    heard?.deviceId === null && 'Heard through the mesh only.',
  'Errors and clock': ({ direct }) =>
    direct !== undefined &&
    !direct.clock &&
    direct.hasError === undefined &&
    'Its firmware does not advertise them.',
  'Reset counter and installed firmware': (facts) => {
    if (facts.visitFailure) return `The visit failed: ${facts.visitFailure}`
    if (facts.visit) return facts.visit.missing.join('; ')
    return !isSilent(facts) && 'Not visited yet. A check visits the stones that are in range.'
  },
  'Drift from its rules': ({ rules, direct }) =>
    Boolean(rules?.value.length) &&
    advertisesOtherRules(rules, direct?.rules) === null &&
    'Its hash was not heard since they changed. Firmware 4 advertises none, and the mesh does not carry it.',
  'Drift from the profile': ({ record, drift }) =>
    Boolean(record?.profile) && !drift && 'Not compared since its settings or its profile last changed.',
}

function stoneFindings(stones: StoneFacts[]): Finding[] {
  const findings = Object.entries(STONE_RULES).flatMap(([kind, rule]) =>
    stones.flatMap((facts) => {
      const verdict = rule(facts)
      return verdict ? [{ kind: kind as FindingKind, stones: [facts.stone], ...verdict }] : []
    }),
  )
  if (stones.length < 2 || !stones.every(isSilent)) return findings
  const allSilent: Finding = {
    kind: 'silent',
    severity: 'warning',
    stones: stones.map(({ stone }) => stone),
    title: 'No stone is heard',
    evidence: `All ${stones.length} stones are silent, which points to this computer or to the whole building.`,
    remedy: "Check that this computer is at the site, that it has the site's keys, and that the power is on.",
    at: null,
  }
  return [allSilent, ...findings.filter(({ kind }) => kind !== 'silent')]
}

export function judge(stones: StoneFacts[], others: Judgement[], simulated: boolean): HealthReport {
  const findings = [
    ...stoneFindings(stones),
    ...SITE_RULES.flatMap((rule) => rule(stones)),
    ...others.flatMap((other) => other.findings),
  ]
  const unchecked = Object.entries(GAPS).flatMap(([what, whyOf]) =>
    groupBy(stones, whyOf).flatMap(([why, group]): Unchecked[] =>
      why ? [{ what, why, stones: group.map(({ stone }) => stone) }] : [],
    ),
  )
  if (stones.length === 0)
    unchecked.push({ what: 'Everything', why: 'No stone of the site is recorded or heard.', stones: [] })
  const heardAt = stones.flatMap(({ lastHeardAt }) => lastHeardAt ?? [])
  const visitedAt = stones.flatMap(({ visit }) => visit?.at ?? [])
  return {
    simulated,
    findings: findings.sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity)),
    unchecked: [...unchecked, ...others.flatMap((other) => other.unchecked)],
    stones: stones.length,
    heard: heardAt.length,
    visited: visitedAt.length,
    lastHeardAt: heardAt.length > 0 ? Math.max(...heardAt) : null,
    lastVisitAt: visitedAt.length > 0 ? Math.max(...visitedAt) : null,
  }
}
