/** The stored behaviours and their commands (cs_BehaviourStore.cpp). What they do is in `switch.ts`. */
import { decodeRule, fletcher, masterHash, MAX_RULES, normalised } from '../../shared/behaviours/rule.ts'
import { concatBytes, sameBytes, toHex } from '../../shared/bytes.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import type { ResultName } from '../../shared/protocol/result-codes.ts'
import type { Firmware } from './firmware.ts'
import { action, heardIf, query, withRelay } from './handlers.ts'
import type { Answer, Handlers } from './handlers.ts'
import { isAtLeast } from './releases.ts'
import { RULE_TYPES } from './stored-rules.ts'

const NO_INDEX = 0xff

export class Behaviours {
  /** Normalised, whereas flash keeps what was written. */
  private readonly byIndex = new Map<number, Uint8Array>()

  constructor(private readonly firmware: Firmware) {
    for (const { state, size } of RULE_TYPES) {
      for (const [index, rule] of firmware.states.flash.entriesOf(state)) {
        if (index < MAX_RULES && rule.length === size) this.byIndex.set(index, normalised(rule))
      }
    }
    this.updateMasterHash()
  }

  /** By ascending index. */
  get stored(): [index: number, rule: Uint8Array][] {
    return [...this.byIndex].sort(([a], [b]) => a - b)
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
    if (rule) this.byIndex.set(index, normalised(rule))
    else this.byIndex.delete(index)
    this.updateMasterHash()
    switcher?.onRuleStored(index, rule && decodeRule(rule))
    return 'SUCCESS'
  }

  private updateMasterHash(): void {
    const hash = masterHash(this.stored.map(([index, rule]) => ({ index, hex: toHex(rule) })))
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

/** The firmware shifts a signed 32-bit 1 into a mask of 64 bits. */
function asMask(indices: number[]): number[] {
  const low = indices.filter((index) => index < 31)
  return indices.includes(31) ? [...low, ...Array.from({ length: 33 }, (_, bit) => 31 + bit)] : low
}

export const BEHAVIOUR_HANDLERS: Handlers = {
  addBehaviour(firmware, rule) {
    const { behaviours } = firmware
    const same = behaviours.stored.find(([, other]) => sameBytes(other, rule))
    if (same) return changed(firmware, same[0], 'SUCCESS')
    let index = 0
    while (behaviours.get(index)) index++
    const code = refusalOf(rule) ?? (index < MAX_RULES ? behaviours.put(index, rule) : 'NO_SPACE')
    return changed(firmware, code === 'SUCCESS' ? index : NO_INDEX, code)
  },
  replaceBehaviour(firmware, payload) {
    if (payload.length < 2) return 'WRONG_PAYLOAD_LENGTH'
    const [index, rule] = [payload[0]!, payload.subarray(1)]
    const refusal = refusalOf(rule) ?? (index < MAX_RULES ? undefined : 'WRONG_PARAMETER')
    return changed(firmware, index, refusal ?? firmware.behaviours.put(index, rule))
  },
  removeBehaviour: action('removeBehaviour', (firmware, { index }) =>
    changed(firmware, index, index < MAX_RULES ? firmware.behaviours.put(index, null) : 'WRONG_PARAMETER'),
  ),
  getBehaviour: action('getBehaviour', ({ behaviours }, { index }) => {
    const rule = behaviours.get(index)
    return rule ? ['SUCCESS', concatBytes([Uint8Array.of(index), rule])] : 'NOT_FOUND'
  }),
  getBehaviourIndices: query('getBehaviourIndices', ({ behaviours }) => ({
    behaviours: behaviours.stored.map(([index, rule]) => ({ index, hash: fletcher(rule) })),
  })),

  ...heardIf(withRelay, {
    getBehaviourDebug: query('getBehaviourDebug', (firmware) => {
      const { behaviours, time, states, presence, chip } = firmware
      const { engine, stage, rulesEnabled } = firmware.switch!
      firmware.switch!.review()
      const none = isAtLeast(chip.release, '5.1.0') ? 128 : 254
      const reportsTimers = isAtLeast(chip.release, '5.0.0')
      const uptime = Math.floor(firmware.uptimeMs / 1000)
      const timingOut = engine.indicesWhere((rule) => reportsTimers && rule.isTimingOut(uptime))
      return {
        time: time.timestamp,
        ...states.get('sunTimes'),
        overrideState: engine.override ?? none,
        behaviourState: engine.ruleLevel ?? none,
        aggregatedState: engine.target ?? none,
        dimmerPowered: Number(stage.dimmerReady),
        behaviourEnabled: Number(rulesEnabled),
        storedBehaviours: asMask(behaviours.stored.map(([index]) => index)),
        activeBehaviours: asMask(engine.active),
        activeEndConditions: asMask(engine.indicesWhere((rule) => reportsTimers && rule.engaged)),
        activeTimeoutPeriods: asMask(timingOut.filter((index) => engine.active.includes(index))),
        roomsByProfile: presence.roomsByProfile,
      }
    }),
  }),
}
