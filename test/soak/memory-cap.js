import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'

export const HEAP_CAP_MB = 192
/** Buffers lie outside the heap and its cap, so the whole process is measured too. */
const MAX_RESIDENT_MB = 384
/** Processor time, which a loaded machine does not stretch. */
const MAX_CPU_SECONDS = 8

/** Preloaded. On Linux, maxRSS starts from that of the parent. */
const NOTE_USAGE = `const fs = require('node:fs')
process.on('exit', () => {
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage()
  const status = process.platform === 'linux' ? fs.readFileSync('/proc/self/status', 'utf8') : ''
  const kilobytes = /VmHWM:\\s*(\\d+)/.exec(status)?.[1] ?? maxRSS
  fs.writeFileSync(__dirname + '/usage.json', JSON.stringify([kilobytes / 1024, (userCPUTime + systemCPUTime) / 1e6]))
})`

export function cappedEnvironment(cli) {
  const preload = JSON.stringify(cli.write('note-usage.cjs', NOTE_USAGE))
  return { NODE_OPTIONS: `--max-old-space-size=${HEAP_CAP_MB} --require ${preload}` }
}

/** After the process has ended. Returns its resident megabytes and processor seconds. */
export function expectWithinCap(cli) {
  const [megabytes, seconds] = JSON.parse(readFileSync(join(cli.folder, 'usage.json'), 'utf8'))
  expect(megabytes, 'resident megabytes').toBeLessThan(MAX_RESIDENT_MB)
  expect(seconds, 'processor seconds').toBeLessThan(MAX_CPU_SECONDS)
  return [megabytes, seconds]
}
