/** The rules that look at one stone. Each is a pure function of its facts. */
import type { Finding, FindingKind } from '../../../shared/api/health.ts'
import { DAY_MS } from '../../../shared/api/history.ts'
import type { SettingValue } from '../../../shared/api/settings.ts'
import { formatDuration, plural, STONE_ERROR_LABELS } from '../../../shared/format.ts'
import type { StoneErrorName } from '../../../shared/protocol/fields.ts'
import { shortList } from '../../support/text.ts'
import { advertisesOtherRules } from '../behaviours/drift.ts'
import type { StoneFacts } from './facts.ts'
import { LIMITS } from './limits.ts'

type Verdict = Omit<Finding, 'kind' | 'stones'>
type StoneRule = (facts: StoneFacts) => Verdict | undefined

const DIMMER_FAILURES: StoneErrorName[] = ['dimmerOnFailure', 'dimmerOffFailure']
const CRASHES = ['Watchdog', 'CPU lock-up']
const labels = (errors: StoneErrorName[]): string =>
  errors.map((error) => STONE_ERROR_LABELS[error].toLowerCase()).join(', ')

const softFuse: StoneRule = ({ heard }) => {
  if (!heard?.hasError) return
  const errors = heard.errors ?? []
  const tripped = errors.filter((error) => !DIMMER_FAILURES.includes(error))
  if (errors.length > 0 && tripped.length === 0) return
  return {
    severity: 'critical',
    title: tripped.length > 0 ? 'Soft fuse tripped' : 'Reports an error',
    evidence:
      tripped.length > 0
        ? `It reports: ${labels(tripped)}.`
        : 'Its error flag is set. Move into its Bluetooth range to hear which error it is.',
    remedy:
      'Remove the cause, such as too heavy a load or trapped heat. Then reset its errors in the Inspector.',
    at: heard.at,
  }
}

const dimmerFailure: StoneRule = ({ heard }) => {
  const failures = heard?.errors?.filter((error) => DIMMER_FAILURES.includes(error)) ?? []
  if (!heard || failures.length === 0) return
  return {
    severity: 'critical',
    title: 'Dimmer failure',
    evidence: `It reports: ${labels(failures)}. Its load may have power while it shows as off.`,
    remedy:
      'Cut its power before touching the load. If the error comes back after a reset, replace the stone.',
    at: heard.at,
  }
}

const hot: StoneRule = ({ heard }) => {
  if (heard?.temperatureC === undefined || heard.temperatureC < LIMITS.hotC) return
  return {
    severity: 'warning',
    title: 'Running hot',
    evidence: `Its chip is at ${heard.temperatureC} °C. By default it switches off above ${LIMITS.cutOffC} °C.`,
    remedy: 'Give it air, move it away from heat, or lighten its load.',
    at: heard.at,
  }
}

const weakSignal: StoneRule = (facts) => {
  const { signal, at = null } = facts.heard ?? {}
  if (!signal || signal.packets < LIMITS.weakPackets || signal.rssi >= LIMITS.weakRssi || isSilent(facts))
    return
  return {
    severity: 'info',
    title: 'Weak signal',
    evidence: `This computer hears it at ${Math.round(signal.rssi)} dBm. Below ${LIMITS.weakRssi} dBm connections often fail.`,
    remedy:
      'Move closer before working on it. If it is weak from nearby, look for metal around it, and at txPower.',
    at,
  }
}

/** Signal fades before a stone goes out of range, so one that stops while it is strong has stopped itself. */
export function isSilent({ record, heard, lastHeardAt, unheardMs, unheardInOneGoMs }: StoneFacts): boolean {
  if (!record) return false
  const cameInWell = heard?.signal && heard.signal.rssi >= LIMITS.weakRssi && lastHeardAt! - heard.at < 1000
  return unheardMs >= LIMITS.silentMs || (cameInWell === true && unheardInOneGoMs >= LIMITS.silentNearbyMs)
}

const STRANGE_MODES = {
  setup: ['It is on the air in setup mode, so it was factory reset.', 'Run its plan again.'],
  dfu: ['It is on the air in its bootloader.', 'Finish its firmware update.'],
  normal: ["It is on the air, and not under this site's keys.", 'Recover it, then run its plan again.'],
  unknown: ['It is on the air, in a format that cannot be read.', 'Look at its advertisements.'],
} as const

const silent: StoneRule = (facts) => {
  if (!isSilent(facts)) return
  const { lastHeardAt, unheardMs, strangeMode } = facts
  const [sign, remedy] = strangeMode ? STRANGE_MODES[strangeMode] : []
  const listened = `${formatDuration(unheardMs / 1000)} of listening`
  return {
    severity: 'warning',
    title: 'Silent',
    evidence: `${lastHeardAt === null ? 'Never heard' : 'Not heard again'} in ${listened}, directly or through a neighbour.${sign ? ` ${sign}` : ''}`,
    remedy: remedy ?? 'Check its power and the circuit breaker. If it is far away, listen again from nearby.',
    at: lastHeardAt,
  }
}

const clockUnset: StoneRule = ({ heard }) => {
  const clock = heard?.clock
  if (!clock || clock.set || clock.at - clock.since < LIMITS.clockUnsetMs) return
  return {
    severity: 'warning',
    title: 'Clock not set',
    evidence: 'It reports that it has no time, so rules that go by the clock do not run.',
    remedy: 'Refresh the clocks. It loses the time at each boot, unless a neighbour has it.',
    at: clock.at,
  }
}

/** An advertisement has only the low 16 bits of the time, and a visit has them all. */
function clockOffset({ heard, visit }: StoneFacts): { seconds: number; at: number } | undefined {
  const clock = heard?.clock
  const full = visit?.clockOffsetSeconds ?? null
  const visited = visit && full !== null ? { seconds: full, at: visit.at } : undefined
  if (!clock || (visit && visit.at > clock.at)) return visited
  if (clock.offsetSeconds === null) return clock.set ? visited : undefined
  const wraps = Math.round(((full ?? 0) - clock.offsetSeconds) / 0x10000) * 0x10000
  const agrees = full !== null && Math.abs(clock.offsetSeconds + wraps - full) <= LIMITS.clockOffsetSeconds
  return { seconds: clock.offsetSeconds + (agrees ? wraps : 0), at: clock.at }
}

const clockDrift: StoneRule = (facts) => {
  const offset = clockOffset(facts)
  if (!offset || Math.abs(offset.seconds) <= LIMITS.clockOffsetSeconds) return
  const { seconds, at } = offset
  const hours = Math.round(seconds / 3600)
  const isWholeHours = Math.abs(hours) <= 24 && Math.abs(seconds - hours * 3600) <= LIMITS.clockOffsetSeconds
  const hint = isWholeHours ? ' Whole hours point to another time zone, or to summer time.' : ''
  return {
    severity: 'warning',
    title: 'Clock is off',
    evidence: `It is ${formatDuration(Math.abs(seconds))} ${seconds > 0 ? 'ahead of' : 'behind'} the site's time.${hint}`,
    remedy: "Check this computer's own time and the site's time zone, then refresh the clocks.",
    at,
  }
}

/** By the reset counter, from the earliest visit since which it rose fast enough. */
function countedRestarts({ visit, record }: StoneFacts): string | undefined {
  const counters = visit?.resetCounters.filter(({ at }) => at >= (record?.verifiedAt ?? 0)) ?? []
  const last = counters.at(-1)
  for (const { at, count } of counters) {
    const [rise, elapsedMs] = [last!.count - count, last!.at - at]
    if (rise >= LIMITS.restartsPerDay * Math.max(1, elapsedMs / DAY_MS))
      return `Its reset counter rose by ${rise} in ${formatDuration(elapsedMs / 1000)}.`
  }
}

const reboots: StoneRule = (facts) => {
  const { visit, lastHeardAt } = facts
  const dayAgo = (lastHeardAt ?? 0) - DAY_MS
  const seen = facts.restarts.filter(
    (at, index, all) => at > dayAgo && at - (all[index - 1] ?? -Infinity) > LIMITS.sameRestartMs,
  )
  const isRecent = visit !== undefined && visit.at > dayAgo
  const counted = isRecent ? countedRestarts(facts) : undefined
  const crash = visit?.resetReasons?.find((reason) => CRASHES.includes(reason))
  const crashed = isRecent && crash && visit.at - (visit.uptimeSeconds ?? 0) * 1000 > dayAgo
  const often = seen.length >= LIMITS.restartsPerDay
  if (!often && !counted && !crashed) return
  const evidence = [
    often &&
      `It was heard to restart ${seen.length} times in ${formatDuration((seen.at(-1)! - seen[0]!) / 1000)}.`,
    counted,
    crashed && `The cause of its last restart: ${crash.toLowerCase()}.`,
  ]
  return {
    severity: often || counted ? 'warning' : 'info',
    title: often || counted ? 'Restarts again and again' : 'Restarted after a crash',
    evidence: evidence.filter(Boolean).join(' '),
    remedy: crashed
      ? 'Update its firmware. If it goes on, replace the stone.'
      : 'Look for a loose wire, or a switch that cuts its supply. The Inspector shows why it last restarted.',
    at: Math.max(seen.at(-1) ?? 0, visit?.at ?? 0),
  }
}

const show = (value: SettingValue | null): string =>
  typeof value === 'boolean' ? (value ? 'on' : 'off') : String(value ?? 'missing')

const profileDrift: StoneRule = ({ drift }) => {
  if (!drift?.differences.length) return
  const differences = drift.differences.map(({ name, expected, current, stored }) => {
    const value = current === expected ? `${show(stored)} after a boot` : show(current)
    return `${name} is ${value} instead of ${show(expected)}`
  })
  return {
    severity: 'warning',
    title: 'Drifted from its profile',
    evidence: `Against "${drift.profile}", ${plural(differences.length, 'difference')}: ${shortList(differences, 4)}.`,
    remedy: 'Apply the profile again under Stones, or give the stone another.',
    at: drift.at,
  }
}

const behaviourDrift: StoneRule = ({ record, rules, direct }) => {
  if (!record || !advertisesOtherRules(rules, direct?.rules)) return
  const { hash, at } = direct!.rules!
  if (!rules) {
    return {
      severity: 'info',
      title: 'Has rules that are not on record',
      evidence:
        'It advertises that it has rules, and its record has none. They would be lost with the stone.',
      remedy: 'Record them on its Rules tab, or with "behaviours record".',
      at,
    }
  }
  return {
    severity: 'warning',
    title: 'Its rules are not those on record',
    evidence: `It advertises ${hash === 0 ? 'no rules' : 'another hash'}, and ${plural(rules.value.length, 'rule')} should be on it.`,
    remedy:
      'On its Rules tab, put the record back, or keep what the stone has if a phone changed it on purpose.',
    at,
  }
}

export const STONE_RULES = {
  dimmerFailure,
  softFuse,
  hot,
  silent,
  reboots,
  clockUnset,
  clockDrift,
  profileDrift,
  behaviourDrift,
  weakSignal,
} satisfies Partial<Record<FindingKind, StoneRule>>
