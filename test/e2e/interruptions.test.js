import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { commandLine } from '../support/cli.js'
import { simulatedAdapter } from '../support/simulated-adapter.js'
import { describeWith } from '../support/tools.js'

async function prepare(count) {
  const cli = commandLine()
  const adapter = await simulatedAdapter(count)
  const plan = cli.write(
    'plan.csv',
    `name,mac\n${adapter.stones.map(({ mac }, i) => `S${i},${mac}\n`).join('')}`,
  )
  await cli.run(['site', 'create', 'HQ'])
  const provision = () =>
    cli.start(['provision', plan, '--site', 'HQ', '--yes', '--leave', 'off', '--json', ...adapter.radio])

  async function expectFinished({ status, lines }) {
    expect(lines.map((row) => row.error ?? row.status)).toEqual(adapter.stones.map(() => 'done'))
    expect(status).toBe(0)
    await cli.run(['site', 'export-keys', 'HQ', 'keys.json'])
    const { admin } = JSON.parse(readFileSync(join(cli.folder, 'keys.json'), 'utf8'))
    const held = (stone) => [
      stone.getState('stoneId'),
      toHex(stone.getState('adminKey')),
      stone.getState('switchState').relay,
    ]
    expect(adapter.stones.map(held)).toEqual(adapter.stones.map((_, i) => [i + 1, admin, false]))
  }
  return { ...adapter, provision, expectFinished }
}

describeWith('socat', 'interruptions through real noble', () => {
  test('SIGKILL as the keys arrive, as the switch is set, and as the clock is set', async () => {
    const { stones, provision, expectFinished } = await prepare(8)
    for (const command of ['setup', 'switch', 'setTime']) {
      const { child, ended } = provision()
      for (const stone of stones) stone.onCommand = (name) => void (name === command && child.kill('SIGKILL'))
      expect((await ended).signal).toBe('SIGKILL')
    }
    for (const stone of stones) stone.onCommand = undefined
    await expectFinished(await provision().ended)
  })

  test('the adapter is unplugged in mid-run, and the same run finishes', async () => {
    const { rig, provision, expectFinished } = await prepare(6)
    const { printed, ended } = provision()
    await printed('stderr', /Writing keys/)
    await rig.unplug()
    await printed('stderr', /Waiting for the radio/)
    await rig.plug()
    await expectFinished(await ended)
  })
})
