/** What is plugged into a stone. The figures are typical ones, not measurements. */

export interface Load {
  /** Starts when the load gets power, and repeats. */
  cycle: readonly (readonly [seconds: number, watts: number])[]
  powerFactor: number
  /** What makes the power factor less than 1: current that lags, or that comes in pulses. */
  kind: 'resistive' | 'inductive' | 'switching'
}

const steady = (watts: number, powerFactor: number, kind: Load['kind'] = 'resistive'): Load => ({
  cycle: [[1, watts]],
  powerFactor,
  kind,
})

// prettier-ignore
export const LOADS = {
  none: steady(0, 1),
  lamp: steady(60, 1),
  ledStrip: steady(18, 0.9, 'switching'),
  router: steady(11, 0.6, 'switching'),
  television: { cycle: [[40, 88], [25, 104], [55, 79]], powerFactor: 0.95, kind: 'switching' },
  computer: { cycle: [[90, 48], [20, 135], [45, 62], [10, 170]], powerFactor: 0.95, kind: 'switching' },
  fridge: { cycle: [[720, 92], [1380, 2]], powerFactor: 0.7, kind: 'inductive' },
  kettle: { cycle: [[180, 2000], [3420, 0]], powerFactor: 1, kind: 'resistive' },
  heater: { cycle: [[420, 1500], [240, 0]], powerFactor: 1, kind: 'resistive' },
  washingMachine: { cycle: [[180, 40], [900, 2100], [2700, 160], [600, 480], [6420, 1]], powerFactor: 0.9, kind: 'inductive' },
  /** More than the 16 A that the soft fuse allows. */
  overload: steady(4200, 1),
} satisfies Record<string, Load>
export type LoadName = keyof typeof LOADS

/** For a stone that is given no load. All of these stay under the dimmer's 1 A. */
export const LIGHT_LOADS: readonly LoadName[] = [
  'lamp',
  'ledStrip',
  'router',
  'television',
  'computer',
  'fridge',
]

export function peakWatts(load: Load): number {
  return Math.max(...load.cycle.map(([, watts]) => watts))
}

/** What a load draws `seconds` after it got power, and what it has used until then. */
export function usageAt(load: Load, seconds: number): { watts: number; joules: number } {
  let [cycleSeconds, cycleJoules] = [0, 0]
  for (const [duration, watts] of load.cycle) {
    cycleSeconds += duration
    cycleJoules += duration * watts
  }
  let joules = Math.floor(seconds / cycleSeconds) * cycleJoules
  let left = seconds % cycleSeconds
  for (const [duration, watts] of load.cycle) {
    if (left < duration) return { watts, joules: joules + left * watts }
    joules += duration * watts
    left -= duration
  }
  return { watts: 0, joules }
}
