/** What can go wrong: at random across a site, or at one command that a test chooses. */
import { StudioError } from '../../shared/api/errors.ts'
import type { CommandName } from '../../shared/protocol/commands.ts'
import { RESULT_CODES } from '../../shared/protocol/result-codes.ts'
import type { ResultName } from '../../shared/protocol/result-codes.ts'
import type { Random } from './random.ts'

/** Chances from 0 to 1. */
export interface FaultRates {
  /** For each advertisement and each notification. */
  loss: number
  /** For each command, and for each link as it opens. */
  drop: number
  /** These three count for each command. */
  busy: number
  hang: number
  powerCut: number
  /** For each transmission on each hop of the mesh. */
  meshLoss: number
}
export type Faults = Partial<FaultRates>

const KINDS = ['loss', 'drop', 'hang', 'powerCut'] as const
const MOMENTS = ['before', 'during', 'after'] as const

/** Whatever its kind and moment, a fault costs the command its final result. */
export interface Fault {
  /** `loss` does nothing else: the link stays up. */
  fault: (typeof KINDS)[number]
  /**
   * `before`: the command has no effect. `after`: it has its whole effect. `during`: setup has written
   * some of its settings, but not the mode; for other commands the same as `after`.
   */
  when: (typeof MOMENTS)[number]
  /** How long a hang or a power cut lasts. A few seconds when left out; may be Infinity. */
  ms?: number
}

/** A result code, by name or number, is answered in place of running the command. */
export type Interference = Fault | ResultName | number

export type CommandHook = (name: CommandName, payload: Uint8Array) => Interference | false | null | void

export const FAULT_DURATIONS_MS = { hang: [2000, 15_000], powerCut: [2000, 5000] } as const

const NO_FAULTS: FaultRates = { loss: 0, drop: 0, busy: 0, hang: 0, powerCut: 0, meshLoss: 0 }

export function faultRates(faults: Faults): FaultRates {
  const rates = { ...NO_FAULTS }
  for (const [name, rate] of Object.entries(faults)) {
    if (rate === undefined) continue
    if (!Object.hasOwn(rates, name) || typeof rate !== 'number' || !(rate >= 0 && rate <= 1)) {
      throw new StudioError(
        'INVALID_INPUT',
        `The simulator has no fault "${name}" with rate ${rate}.`,
        `Give ${Object.keys(rates).join(', ')} a rate from 0 to 1.`,
      )
    }
    rates[name as keyof FaultRates] = rate
  }
  return rates
}

/** Tests are plain JavaScript, and a misspelt fault must not pass for a test that survived it. */
export function checkInterference(asked: ReturnType<CommandHook>): Interference | undefined {
  if (asked === undefined || asked === null || asked === false) return undefined
  if (typeof asked === 'number') return asked
  if (typeof asked === 'string' && Object.hasOwn(RESULT_CODES, asked)) return asked
  if (typeof asked === 'object' && KINDS.includes(asked.fault) && MOMENTS.includes(asked.when)) return asked
  throw new StudioError(
    'INVALID_INPUT',
    `onCommand returned ${JSON.stringify(asked)}, which is no fault.`,
    `Return nothing, a result code, or { fault: ${KINDS.join(' | ')}, when: ${MOMENTS.join(' | ')} }.`,
  )
}

export function randomInterference(rates: FaultRates, random: Random): Interference | undefined {
  if (random.chance(rates.busy)) return 'BUSY'
  const fault = (['drop', 'hang', 'powerCut'] as const).find((kind) => random.chance(rates[kind]))
  return fault && { fault, when: random.pick(MOMENTS) }
}
