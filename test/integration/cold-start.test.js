import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { DeviceList } from '../../src-main/features/monitor/device-list.ts'
import { GROUPS } from '../../src-main/hosts/cli/all-groups.ts'
import { programOf } from '../../src-main/hosts/cli/root.ts'
import { formOf } from '../../src-main/hosts/cli/stone-parameters.ts'
import { building } from '../support/bench.js'
import { coldSite } from '../support/cold-site.js'
import { packageFile } from '../support/firmware-packages.js'
import { macCommands, TAG_LIST, v0MacCommands } from '../support/mac-commands.js'
import { ECHO_APP } from '../support/microapps.js'
import { identity } from '../support/raw-stone-client.js'
import { idle, ruleFile } from '../support/rules.js'

test('every command that takes an address is listed', () => {
  const takesAddress = ({ registeredArguments, options }) =>
    [...registeredArguments, ...options].some((parameter) => formOf(parameter) === 'address')
  const under = (command, path) => [
    ...(takesAddress(command) ? [path.join(' ')] : []),
    ...command.commands.flatMap((child) => under(child, [...path, child.name()])),
  ]
  const listed = [...macCommands([], {}), ...v0MacCommands()].map(([command]) => command)
  const found = under(programOf(GROUPS), [])
  expect(found).toContain('filters upload')
  expect(
    found.filter((command) => !listed.includes(command)),
    'Add these to mac-commands.js',
  ).toEqual([])
})

test.each(['address', 'name'])('each works by %s before the stone was heard', async (by) => {
  const { stones, folder, run, succeed } = await coldSite(2)
  const files = {
    firmware: packageFile(),
    capture: join(folder, 'air.jsonl'),
    microapp: join(folder, 'echo.bin'),
    rules: join(folder, 'rules.json'),
  }
  writeFileSync(files.rules, ruleFile([idle(1)]))
  writeFileSync(files.microapp, ECHO_APP)
  writeFileSync(join(folder, 'tags.csv'), TAG_LIST)
  await succeed('filters add', join(folder, 'tags.csv'))
  await succeed('capture record', files.capture, '--seconds', '1')

  const names = new Map(stones.map(({ mac }, index) => [mac, `stone ${index + 1}`]))
  for (const [command, ...rest] of macCommands([...names.keys()], files)) {
    if (command === 'recover') {
      stones[0].powerOff()
      stones[0].powerOn()
    }
    // A stone that was removed has no name.
    if (by === 'address' || command === 'stone adopt') await succeed(command, ...rest)
    else {
      const result = await run(...command.split(' '), ...rest.map((word) => names.get(word) ?? word))
      expect(result, `${command}\n${result.printed}`).toMatchObject({ outcome: 0 })
    }
  }
})

test('a stone of another site is found all the same, without an id', async () => {
  const { clock, stones, launch } = building([{ setup: identity(1) }])
  const device = await clock.run((await launch()).find(stones[0].mac, 1000), 10_000)
  expect(device).toMatchObject({ mac: stones[0].mac, mode: 'normal', validated: false, stoneId: null })
})

test("config get does not wait for a stone's proof, and reads nothing from one of another site", async () => {
  const { stones, run } = await coldSite([{}, { setup: identity(9) }], [{}])
  const get = ({ mac }) => run('config', 'get', mac, 'txPower', '--site', 'Office')
  const waited = vi.spyOn(DeviceList.prototype, 'next')
  expect(await get(stones[0])).toMatchObject({ outcome: 0, printed: expect.stringContaining('txPower') })
  expect(waited).toHaveBeenCalledOnce()
  expect(await get(stones[1])).toMatchObject({
    outcome: { code: 'COULD_NOT_VALIDATE_SESSION_NONCE' },
    printed: expect.not.stringContaining('txPower'),
  })
})

test('the commands of firmware 0.4 work before the stone was heard', async () => {
  const { stones, succeed } = await coldSite([{ firmware: '0.4.3' }])
  for (const command of v0MacCommands(stones[0].mac)) await succeed(...command)
  await succeed('inspect v0 mesh-send', '1', 'switch', 'value=0', '--to', 'Stone 1')
})
