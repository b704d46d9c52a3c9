import { expect, test, vi } from 'vitest'
import { Sites } from '../../src-main/features/sites/sites.ts'
import { provision } from '../../src-main/library/index.ts'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import { runAmidFiles } from '../support/amid-files.js'
import { building, openWorkspace } from '../support/bench.js'
import { scratchFolder } from '../support/scratch.js'

async function office() {
  const { clock, site, stones } = building(2)
  const folder = scratchFolder()
  const workspace = await openWorkspace(folder)
  new Sites(workspace, clock).create({ name: 'Office' })
  workspace.close()
  const options = {
    site: 'Office',
    plan: stones.map(({ mac }, index) => ({ name: `Desk ${index + 1}`, mac, id: 7 + index })),
    leave: 'off',
    workspace: folder,
    passphrase: 'test passphrase',
    radio: new SimulatedRadio(site, { clock, maxLinks: 1 }),
    clock,
  }
  return { stones, options, run: (changes) => runAmidFiles(clock, provision({ ...options, ...changes })) }
}

test('a cancelled job finishes its stone, and the next call does only the rest', async () => {
  const { stones, run } = await office()
  stones[1].powerOff()
  const stopping = new AbortController()
  const first = await run({
    signal: stopping.signal,
    onRow: ({ step }) => step === 'setup' && stopping.abort(),
  })
  expect(first).toMatchObject({ done: false, stoppedBecause: 'The run was cancelled.', simulated: true })
  expect(first.rows.map(({ status }) => status)).toEqual(['done', 'waiting'])

  stones[1].powerOn()
  expect(await run()).toMatchObject({ done: true, rows: [{ stoneId: 7 }, { stoneId: 8 }] })
  const outcome = (stone) => [
    stone.setupCount,
    stone.getState('stoneId'),
    stone.getState('switchState').relay,
  ]
  expect(stones.map(outcome)).toEqual([
    [1, 7, false],
    [1, 8, false],
  ])
})

test('no stone is touched without a choice of switch state, the passphrase and a sound plan', async () => {
  const { stones, options, run } = await office()
  vi.stubEnv('CROWNSTONE_STUDIO_PASSPHRASE', '')
  await expect(run({ leave: undefined })).rejects.toThrow('leave is missing')
  await expect(run({ passphrase: undefined })).rejects.toMatchObject({ code: 'VAULT_LOCKED' })
  await expect(run({ plan: [{ ...options.plan[0], stoneId: 3 }] })).rejects.toThrow('plan is not valid')
  await expect(run({ plan: options.plan.map((row) => ({ ...row, id: 1 })) })).rejects.toMatchObject({
    code: 'INVALID_PLAN',
    message: expect.stringContaining('Row 3: '),
  })
  expect(stones.map(({ mode }) => mode)).toEqual(['setup', 'setup'])
})
