import { expect, test } from 'vitest'
import { macCommands, TAG_LIST, v0MacCommands } from '../support/mac-commands.js'
import { ECHO_APP } from '../support/microapps.js'
import { idle, ruleFile } from '../support/rules.js'
import { firmwareZip } from './releases.js'
import { crashes, emulatedSite } from './rig.js'

const SPEC = { firmware: '5.7.0', bootloader: '2.2.0' }

test('every command that takes an address works as the first thing that a process does', async () => {
  const { stones, macs, cli, radio, succeed, provision } = await emulatedSite(SPEC, SPEC)
  await provision()
  await succeed('filters', 'add', cli.write('tags.csv', TAG_LIST))
  const files = {
    firmware: firmwareZip(SPEC.firmware),
    capture: 'air.jsonl',
    rules: cli.write('rules.json', ruleFile([idle(1)])),
    microapp: cli.write('echo.bin', ECHO_APP),
  }
  await succeed('capture', 'record', files.capture, '--seconds', '1')

  for (const [command, ...rest] of macCommands(macs, files)) {
    if (command === 'recover') {
      stones[0].powerCycle()
      expect(await cli.run([command, ...rest, '--radio', await radio()])).toMatchObject({ status: 0 })
    } else await succeed(...command.split(' '), ...rest)
  }
  expect(stones.flatMap(crashes)).toEqual([])
})

test('the commands of firmware 0.4 refuse a newer stone', async () => {
  const { stones, macs, refuse } = await emulatedSite(SPEC)
  for (const [command, ...rest] of v0MacCommands(macs[0])) {
    await refuse('PROTOCOL_NOT_SUPPORTED', ...command.split(' '), ...rest)
  }
  expect(stones[0].relay).toBe(false)
})
