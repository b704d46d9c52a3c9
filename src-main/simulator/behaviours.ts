/** The stored behaviours, what they want, and their commands (cs_BehaviourStore.cpp, cs_BehaviourHandler.cpp). */
import { concatBytes, sameBytes } from '../../shared/bytes.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import type { ResultName } from '../../shared/protocol/result-codes.ts'
import { evaluate, fletcher, RULE_TYPES } from './behaviour-rules.ts'
import type { ActiveRule } from './behaviour-rules.ts'
import type { Firmware } from './firmware.ts'
import { action, heardIf, query, withRelay } from './handlers.ts'
import type { Answer, Handlers } from './handlers.ts'

export const MAX_BEHAVIOURS = 50
const PRESENCE_UNKNOWN_MS = 30_000
const PROFILES = 8
const NO_INDEX = 0xff
/** In the debug packet. */
const NO_VALUE = 128

function best(rules: ActiveRule[]): ActiveRule | undefined {
  const compare = (a: ActiveRule, b: ActiveRule): number =>
    a.rank.map((value, i) => value - b.rank[i]!).find(Boolean) ?? 0
  return rules.sort(compare)[0]
}

export class Behaviours {
  private readonly byIndex = new Map<number, Uint8Array>()

  constructor(private readonly firmware: Firmware) {
    for (const { state, size } of RULE_TYPES) {
      for (const [index, rule] of firmware.states.flash.entriesOf(state)) {
        if (index < MAX_BEHAVIOURS && rule.length === size) this.byIndex.set(index, rule)
      }
    }
    this.updateMasterHash()
  }

  /** By ascending index. */
  get stored(): [index: number, rule: Uint8Array][] {
    return [...this.byIndex].sort(([a], [b]) => a - b)
  }

  /** The occupied rooms; null for as long after a boot as the stone cannot know. */
  get rooms(): readonly number[] | null {
    return this.firmware.uptimeMs < PRESENCE_UNKNOWN_MS ? null : (this.firmware.chip.spec.presence ?? [])
  }

  get active(): Map<number, ActiveRule> {
    const { time, states } = this.firmware
    const { rooms } = this
    const active = new Map<number, ActiveRule>()
    if (!rooms || !time.isSet || !states.get('behaviourSettings').enabled) return active
    const circumstances = { localTimestamp: time.timestamp, ...states.get('sunTimes'), rooms }
    for (const [index, bytes] of this.stored) {
      const rule = evaluate(bytes, circumstances)
      if (rule) active.set(index, rule)
    }
    return active
  }

  /** What the switch behaviours want: off when none applies, and null when they have no say. */
  get intensity(): number | null {
    const { time, states } = this.firmware
    if (!time.isSet || !states.get('behaviourSettings').enabled) return null
    if (this.byIndex.size === 0) return 0
    return this.rooms && (best([...this.active.values()].filter((rule) => !rule.twilight))?.intensity ?? 0)
  }

  /** The most that twilight allows. */
  get ceiling(): number {
    if (this.byIndex.size === 0) return 100
    return Math.min(100, best([...this.active.values()].filter((rule) => rule.twilight))?.intensity ?? 100)
  }

  get(index: number): Uint8Array | undefined {
    return this.byIndex.get(index)
  }

  /** Null removes it. */
  put(index: number, rule: Uint8Array | null): ResultName {
    const { states, switch: switcher } = this.firmware
    const slots = RULE_TYPES.map(({ state }, type) => ({
      state,
      id: index,
      value: rule?.[0] === type ? rule : null,
    }))
    if (!states.flash.update(slots)) return 'UNSPECIFIED'
    if (rule) this.byIndex.set(index, rule)
    else this.byIndex.delete(index)
    this.updateMasterHash()
    switcher?.followBehaviours(this.active.has(index))
    return 'SUCCESS'
  }

  private updateMasterHash(): void {
    const hash = this.stored.reduce(
      (sum, [index, rule]) => fletcher(rule, fletcher(Uint8Array.of(index), sum)),
      0,
    )
    this.firmware.states.set('behaviourMasterHash', hash, 'temporary')
  }
}

function refusalOf(rule: Uint8Array): ResultName | undefined {
  if (rule.length === 0) return 'WRONG_PAYLOAD_LENGTH'
  const type = RULE_TYPES[rule[0]!]
  if (!type) return 'WRONG_PARAMETER'
  return rule.length === type.size ? undefined : 'WRONG_PAYLOAD_LENGTH'
}

/** A refused change answers with the hash too. */
function changed({ states }: Firmware, index: number, code: ResultName): Answer {
  return [code, COMMANDS.addBehaviour.result.encode({ index, masterHash: states.get('behaviourMasterHash') })]
}

/** The firmware keeps all profiles together, in the first. */
function presenceOf({ behaviours }: Firmware): { roomsByProfile: number[][] } {
  return {
    roomsByProfile: Array.from({ length: PROFILES }, (_, i) =>
      i === 0 ? [...(behaviours.rooms ?? [])] : [],
    ),
  }
}

export const BEHAVIOUR_HANDLERS: Handlers = {
  addBehaviour(firmware, rule) {
    const { behaviours } = firmware
    const same = behaviours.stored.find(([, other]) => sameBytes(other, rule))
    if (same) return changed(firmware, same[0], 'SUCCESS')
    let index = 0
    while (behaviours.get(index)) index++
    const code = refusalOf(rule) ?? (index < MAX_BEHAVIOURS ? behaviours.put(index, rule) : 'NO_SPACE')
    return changed(firmware, code === 'SUCCESS' ? index : NO_INDEX, code)
  },
  replaceBehaviour(firmware, payload) {
    if (payload.length < 2) return 'WRONG_PAYLOAD_LENGTH'
    const [index, rule] = [payload[0]!, payload.subarray(1)]
    const refusal = refusalOf(rule) ?? (index < MAX_BEHAVIOURS ? undefined : 'WRONG_PARAMETER')
    return changed(firmware, index, refusal ?? firmware.behaviours.put(index, rule))
  },
  removeBehaviour: action('removeBehaviour', (firmware, { index }) =>
    changed(
      firmware,
      index,
      index < MAX_BEHAVIOURS ? firmware.behaviours.put(index, null) : 'WRONG_PARAMETER',
    ),
  ),
  getBehaviour: action('getBehaviour', ({ behaviours }, { index }) => {
    const rule = behaviours.get(index)
    return rule ? ['SUCCESS', concatBytes([Uint8Array.of(index), rule])] : 'NOT_FOUND'
  }),
  getBehaviourIndices: query('getBehaviourIndices', ({ behaviours }) => ({
    behaviours: behaviours.stored.map(([index, rule]) => ({ index, hash: fletcher(rule) })),
  })),
  getPresence: query('getPresence', presenceOf),

  ...heardIf(withRelay, {
    getBehaviourDebug: query('getBehaviourDebug', (firmware) => {
      const { behaviours, time, states } = firmware
      const { override, intended, stage } = firmware.switch!
      return {
        time: time.timestamp,
        ...states.get('sunTimes'),
        overrideState: override ?? NO_VALUE,
        behaviourState: behaviours.intensity ?? NO_VALUE,
        aggregatedState: intended,
        dimmerPowered: Number(stage.dimmerReady),
        behaviourEnabled: Number(states.get('behaviourSettings').enabled),
        storedBehaviours: behaviours.stored.map(([index]) => index),
        activeBehaviours: [...behaviours.active.keys()],
        activeEndConditions: [],
        activeTimeoutPeriods: [],
        ...presenceOf(firmware),
      }
    }),
  }),
}
