export const wallMs = () => performance.now()

/** Of all threads, so the garbage collector counts. Other programs disturb it less than they do the wall clock. */
export function cpuMs() {
  const { user, system } = process.cpuUsage()
  return (user + system) / 1000
}

export const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))]

/** Runs the sides in turn, round after round, and gives the median milliseconds of each. */
export function interleave(sides, { rounds, warmUps, now }) {
  const times = Object.fromEntries(Object.keys(sides).map((name) => [name, []]))
  for (let round = 0; round < warmUps + rounds; round++) {
    for (const [name, work] of Object.entries(sides)) {
      const start = now()
      work(round)
      if (round >= warmUps) times[name].push(now() - start)
    }
  }
  return Object.fromEntries(Object.entries(times).map(([name, list]) => [name, percentile(list, 0.5)]))
}

export const whole = (value) => Math.round(value).toLocaleString('en')

/** The wall clock as every process reads it. */
export const epochMs = () => performance.timeOrigin + performance.now()
