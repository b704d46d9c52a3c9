import { errorText, StudioError, toStudioError } from '../../shared/api/errors.ts'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { NO_RADIO } from '../radio/no-radio.ts'
import { NobleRadio } from '../radio/noble/noble-radio.ts'
import type { Radio } from '../radio/radio.ts'
import { SimulatedRadio } from '../simulator/radio.ts'
import { MAX_STONES } from '../simulator/site.ts'
import type { FlashStore } from '../simulator/site.ts'
import type { Clock } from '../support/clock.ts'
import { SIMULATOR_FORMAT } from '../workspace/schema.ts'
import type { Workspace } from '../workspace/workspace.ts'
import { newStones, ownSphere, Simulation } from './simulation.ts'
import type { Build } from './simulation.ts'

export const DEFAULT_SIMULATED_STONES = 8

export type RadioChoice =
  | { kind: 'auto'; adapterAddress?: string }
  | { kind: 'none' }
  | { kind: 'sim'; stones: number }
  | { kind: 'hci-uart'; path: string }

export function parseRadioChoice(text: string, adapterAddress?: string): RadioChoice {
  if (text === 'auto') return { kind: 'auto', adapterAddress }
  if (text === 'none') return { kind: 'none' }
  const path = /^hci-uart:(.+)$/.exec(text)?.[1]
  if (path) return { kind: 'hci-uart', path }
  const simulated = /^sim(?::(\d+))?$/.exec(text)
  const stones = Number(simulated?.[1] ?? DEFAULT_SIMULATED_STONES)
  if (simulated && stones >= 1 && stones <= MAX_STONES) return { kind: 'sim', stones }
  throw new StudioError(
    'INVALID_INPUT',
    `"${text}" is no radio.`,
    `Use auto, none, sim, sim:N with N from 1 to ${MAX_STONES}, or hci-uart:PATH.`,
  )
}

export interface OpenRadio {
  radio: Radio
  /** The stones behind a simulated radio. */
  simulation?: Simulation
  /** Also stops the simulated stones behind it. */
  close(): Promise<void>
}

/** With a workspace, simulated stones keep their flash there from one run to the next. */
function simulatorOptions(clock: Clock, stones: number, workspace?: Workspace) {
  const onStoreError = (error: unknown): void => process.emitWarning(errorText(toStudioError(error)))
  return { clock, stones, store: workspace && flashStoreIn(workspace), onStoreError }
}

export function openRadio(choice: RadioChoice, clock: Clock, workspace?: Workspace): OpenRadio {
  if (choice.kind === 'none') return { radio: NO_RADIO, close: () => NO_RADIO.close() }
  if (choice.kind === 'sim')
    return openSimulator(newStones(simulatorOptions(clock, choice.stones, workspace)), clock)
  const radio = new NobleRadio(
    choice.kind === 'auto'
      ? { clock, adapterAddress: choice.adapterAddress }
      : { clock, hciUartPath: choice.path },
  )
  return { radio, close: () => radio.close() }
}

export function openSimulator(build: Build, clock: Clock): OpenRadio {
  const simulation = new Simulation(build)
  const radio = new SimulatedRadio(simulation, { clock })
  return {
    radio,
    simulation,
    async close() {
      await radio.close()
      simulation.close()
    },
  }
}

/** For `--port sim` when the radio has no simulated stones to share. */
export function simulationWithoutRadio(clock: Clock, workspace: Workspace): Simulation {
  return new Simulation(ownSphere(simulatorOptions(clock, DEFAULT_SIMULATED_STONES, workspace)))
}

/** A simulated stone holds real keys, so they are sealed like any others. While locked they are left untouched. */
function flashStoreIn(workspace: Workspace): FlashStore {
  const database = () => workspace.file('simulator.sqlite', SIMULATOR_FORMAT)
  const loadedWithoutKeys = new Set<string>()
  const mapValues = <A, B>(record: Record<string, A>, convert: (value: A) => B): Record<string, B> =>
    Object.fromEntries(Object.entries(record).map(([name, value]) => [name, convert(value)]))
  return {
    load(mac) {
      const row = database().get<{ states: string; sealed: Uint8Array | null }>(
        'SELECT states, sealed_keys AS sealed FROM flash WHERE mac = ?',
        mac,
      )
      if (!row) return null
      const states = JSON.parse(row.states) as Record<string, string>
      if (!row.sealed) return { states, keys: {} }
      if (workspace.vaultState === 'unlocked') {
        return { states, keys: mapValues(workspace.vault.openKeys(row.sealed, `flash ${mac}`), toHex) }
      }
      loadedWithoutKeys.add(mac)
      return { states, keys: {} }
    },
    save(mac, { states, keys }) {
      if (loadedWithoutKeys.has(mac)) return
      const sealed =
        Object.keys(keys).length > 0
          ? workspace.vault.sealKeys(mapValues(keys, fromHex), `flash ${mac}`)
          : null
      database().run('INSERT OR REPLACE INTO flash VALUES (?, ?, ?)', mac, JSON.stringify(states), sealed)
    },
  }
}
