// Each example runs as it stands, in this process, with only its clock replaced.
import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { Sites } from '../../src-main/features/sites/sites.ts'
import * as library from '../../src-main/library/index.ts'
import { simulatedMac, simulatedTagMac } from '../../src-main/simulator/site.ts'
import { sleep } from '../../src-main/support/clock.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { runAmidFiles } from '../support/amid-files.js'
import { openWorkspace } from '../support/bench.js'
import { ROOT } from '../support/cli.js'
import { scratchFolder } from '../support/scratch.js'

const FOLDER = join(ROOT, 'examples')
const MAC = simulatedMac(0)
const TAG = simulatedTagMac(0)

async function siteAndPlan() {
  const folder = scratchFolder()
  const workspace = await openWorkspace(folder)
  new Sites(workspace, new VirtualClock()).create({ name: 'Office' })
  workspace.close()
  vi.stubEnv('CROWNSTONE_STUDIO_PASSPHRASE', 'test passphrase')
  writeFileSync(join(folder, 'plan.csv'), `name,mac\nDesk,${MAC}\n`)
  return ['--site', 'Office', '--plan', join(folder, 'plan.csv'), '--workspace', folder, '--radio', 'sim:1']
}

/** By file: its arguments, and what it must print. */
const RUNS = {
  'ble-scanning.js': ['--radio sim:1 --seconds 2', new RegExp(`^${MAC}: new stone is at 0%, 0 W$`, 'm')],
  'ble-setup.js': ['--radio sim:1', new RegExp(`^${MAC} is in normal mode.\n${MAC} is in setup mode.$`)],
  'ble-switch.js': [`--radio sim:1 --address ${MAC}`, /^Asked for 0%, it is at 0%.\n.* is at 100%.$/],
  'provision.js': [siteAndPlan, /^Desk: done, id 1$/],
  'uart-asset-filters.js': [
    `--port sim --mac ${TAG} --seconds 5`,
    new RegExp(`^(?=.*version 1)(?=.*hears ${TAG} at -)(?=.*hears asset [0-9a-f]{6} at -)`, 's'),
  ],
  'uart-background.js': ['--port sim --id 3 --times 1', /100%: sent\n(Tick\n)+0%: sent\nTick/],
  'uart-discovery.js': ['--port sim', /After 80 s: 1, 2, 3, 4, 5, 6, 7, 8, 9$/],
  'uart-duration.js': ['--port sim --minutes 1', /Minute 1: ([1-9]\d*) reports, \1 echoes, 0 damaged/],
  'uart-echo.js': ['--port sim', /^(Came back: Message \d\n){9}Came back: Message 10$/],
  'uart-set-time.js': ['--port sim --id 1', /^Stone 9: confirmed.*\nStone 1: confirmed/],
  'uart-switch.js': ['--port sim --id 3 --times 2', /draws.*Off: confirmed.*On: confirmed.*Off: confirmed/s],
}

function useClock(clock) {
  const onClock = (Client) =>
    class extends Client {
      constructor(options) {
        super({ ...options, clock })
      }
    }
  const replaced = {
    'crownstone-studio': {
      ...library,
      CrownstoneBle: onClock(library.CrownstoneBle),
      CrownstoneUart: onClock(library.CrownstoneUart),
      provision: (options) => library.provision({ ...options, clock }),
    },
    'node:timers/promises': { setTimeout: (ms) => sleep(clock, ms) },
  }
  for (const [name, module] of Object.entries(replaced)) {
    vi.doMock(name, () => module)
    onTestFinished(() => vi.doUnmock(name))
  }
}

test.each(readdirSync(FOLDER))('%s runs on the simulator', async (file) => {
  const [given, expected] = RUNS[file]
  const args = typeof given === 'string' ? given.split(' ') : await given()
  const clock = new VirtualClock()
  useClock(clock)
  vi.spyOn(process, 'argv', 'get').mockReturnValue(['node', file, ...args])
  const printed = vi.spyOn(console, 'log').mockImplementation(() => {})
  onTestFinished(() => vi.restoreAllMocks())
  await runAmidFiles(clock, import(join(FOLDER, file)))
  expect(printed.mock.calls.join('\n')).toMatch(expected)
  expect(clock.pendingTimers, 'It would not end by itself').toBe(0)
})
