import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { loadMicroapp } from '../../src-main/features/microapps/input.ts'
import { handlers } from '../../src-main/studio/parts/microapps.ts'
import { building, planFor, runPlan } from '../support/bench.js'
import { fillerApp } from '../support/microapps.js'
import { scratchFolder } from '../support/scratch.js'

const FILE = fillerApp(1500)
const YES = { confirmed: true }

/** `trouble(name, count)` sees each command with the number of its kind so far, and may return a fault. */
async function site(trouble = () => {}) {
  const { clock, stones, launch } = building([{}])
  const studio = await launch()
  await runPlan(studio, planFor(stones))
  const [stone] = stones
  const sent = []
  const count = (name) => sent.filter((one) => one === name).length
  stone.onCommand = (name) => (sent.push(name), trouble(name, count(name), { stone, studio }))
  const path = join(scratchFolder(), 'app.bin')
  writeFileSync(path, FILE)
  const ask = (method, ...others) => clock.run(studio.microapps[method](stone.mac, ...others))
  const upload = (choices) => ask('upload', loadMicroapp(path), { ...YES, ...choices })
  const inFlash = () => Buffer.from(stone.firmware.states.flash.microappCode)
  return { studio, stone, sent, count, path, ask, upload, inFlash }
}

test('nothing is sent without a confirmation, or when the file is not the one that was shown', async () => {
  const { studio, stone, sent, path, ask, upload } = await site()
  for (const attempt of [
    () => upload({ confirmed: false }),
    () => ask('enable', {}),
    () => ask('remove', {}),
  ]) {
    await expect(attempt()).rejects.toMatchObject({ code: 'CONFIRMATION_REQUIRED' })
  }
  const params = { deviceId: stone.mac, path, shown: { checksum: 1, headerChecksum: 2 }, ...YES }
  expect(() => handlers['microapp.upload']({ studio }, params)).toThrow('has changed')
  expect(sent).toEqual([])
})

test('an upload holds the job slot, is audited, and starts the app only when asked', async () => {
  const jobs = new Set()
  const { studio, upload, count, inFlash } = await site((_name, _count, { studio }) => {
    jobs.add(studio.tools.jobs.running)
  })
  expect((await upload()).state).toBe('disabled')
  expect([count('enableMicroapp'), [...jobs], inFlash()]).toEqual([0, ['microapp'], FILE])
  expect(studio.config.audit.list({ search: 'Microapp', limit: 100 }).map(({ command }) => command)).toEqual([
    'validateMicroapp',
    ...Array(6).fill('uploadMicroapp'),
    'removeMicroapp',
  ])
  expect((await upload({ enable: true })).state).toBe('running')
  expect([studio.busy, studio.microapps.progress]).toEqual([false, null])
})

test('an upload goes on where it was, however often a result is lost', async () => {
  const { upload, count, inFlash } = await site((name, count) =>
    name === 'uploadMicroapp' && count % 2 === 0 ? { fault: 'drop', when: 'after' } : undefined,
  )
  await upload()
  expect([count('removeMicroapp'), inFlash()]).toEqual([1, FILE])
})

test('a chunk that was half written makes it start over', async () => {
  const { upload, count, inFlash } = await site((name, count, { stone }) => {
    if (name !== 'uploadMicroapp' || count !== 3) return undefined
    stone.firmware.states.flash.keepMicroappCode(FILE.subarray(0, 2 * 256 + 32))
    return { fault: 'powerCut', when: 'before', ms: 500 }
  })
  await upload()
  expect([count('removeMicroapp'), inFlash()]).toEqual([2, FILE])
})

test.each([
  ['DISCONNECTED', () => ({ fault: 'drop', when: 'before' })],
  ['CANCELLED', ({ studio }) => void studio.microapps.cancel()],
])('an upload that ends as %s says what the stone is left with', async (code, strike) => {
  const { studio, upload, ask } = await site((name, count, rig) =>
    name === 'uploadMicroapp' && count >= 3 ? strike(rig) : undefined,
  )
  await expect(upload({ enable: true })).rejects.toMatchObject({
    code,
    remedy: expect.stringContaining('without a working microapp'),
  })
  expect([(await ask('read')).state, studio.busy]).toEqual(['unverified', false])
})

test('enabling is not repeated when its answer is lost', async () => {
  const { upload, ask, count } = await site((name) =>
    name === 'enableMicroapp' ? { fault: 'drop', when: 'after' } : undefined,
  )
  await upload()
  expect([(await ask('enable', YES)).state, count('enableMicroapp')]).toEqual(['running', 1])
})

test('the console cannot address the slot that the firmware lets through and lacks', async () => {
  const { studio, stone, sent } = await site()
  const command = { name: 'removeMicroapp', fields: { protocol: '1', appIndex: '1' } }
  const sending = studio.tools.clock.run(studio.inspector.send(stone.mac, command, YES))
  await expect(sending).rejects.toMatchObject({ code: 'INVALID_INPUT' })
  expect(sent).not.toContain('removeMicroapp')
})
