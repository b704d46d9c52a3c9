import { Hourglass, MoonStar, Power } from '@lucide/vue'
import type { Component } from 'vue'
import { DAYS } from '../../shared/behaviours/rule.ts'
import type { Presence, Rule, RuleKind } from '../../shared/behaviours/rule.ts'

export const KINDS: Record<RuleKind, { label: string; icon: Component; hint: string }> = {
  switch: { label: 'Switch', icon: Power, hint: 'Holds the load at a level. Outside all rules it is off.' },
  twilight: {
    label: 'Twilight',
    icon: MoonStar,
    hint: 'Limits how bright a lamp is, and never turns it on.',
  },
  smartTimer: {
    label: 'Smart timer',
    icon: Hourglass,
    hint: 'Stays on past its end until people have left.',
  },
}

export const USUAL_TIMEOUT_SECONDS = 300
const ALWAYS: Presence = { condition: 'ignore', rooms: [], timeoutSeconds: 0 }
const SOMEONE: Presence = { condition: 'someoneInSphere', rooms: [], timeoutSeconds: USUAL_TIMEOUT_SECONDS }

export const newRule = (): Rule => ({
  kind: 'switch',
  intensity: 100,
  profile: 0,
  days: DAYS.slice(1, 6),
  from: { base: 'midnight', offsetSeconds: 8 * 3600 },
  until: { base: 'midnight', offsetSeconds: 18 * 3600 },
  presence: ALWAYS,
})

/** Keeps all that the other kind has too. */
export function asKind({ presence = ALWAYS, extension = SOMEONE, ...common }: Rule, kind: RuleKind): Rule {
  if (kind === 'switch') return { ...common, kind, presence }
  if (kind === 'smartTimer') return { ...common, kind, presence, extension }
  return { ...common, kind, intensity: common.intensity === 100 ? 30 : common.intensity }
}
