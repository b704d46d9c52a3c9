import { expect, test } from 'vitest'
import { hexOfRule } from '../../shared/behaviours/rule.ts'
import { idle, on, ruleFile, twilight, when } from '../support/rules.js'
import { crashes, emulatedSite } from './rig.js'

const ON = on(100, 4, 4)
const TIMER = on(100, 4, 24, { days: [], extension: when('someoneInRooms', 300, [1, 63]) })
const TWILIGHT = twilight(30, 'sunset', 4, { days: [] })
const MANY = Array.from({ length: 47 }, (_, number) => idle(number))

test.each([
  ['4.0.1', false],
  ['5.0.1', false],
  ['5.4.2', true],
  ['5.7.0', true],
])('firmware %s takes, keeps and gives up rules as the command line says', async (firmware, handsBack) => {
  const {
    stones: [stone],
    macs: [mac],
    cli,
    run,
    succeed,
    provision,
  } = await emulatedSite({ firmware })
  const file = (rules) => cli.write('rules.json', ruleFile(rules))
  const held = async () => (await succeed('behaviours', 'get', mac)).map(({ hex }) => hex)
  await succeed('behaviours', 'import', 'Quiet', file([TIMER, TWILIGHT]))
  await provision('--leave', 'off')
  const plan = cli.write('again.csv', `name,room,mac,behaviours\nStone 1,Lab,${mac},Quiet`)
  await succeed('provision', plan, '--yes')
  expect([await held(), stone.relay]).toEqual([[TIMER, TWILIGHT].map(hexOfRule), false])

  // A rule acts only once the stone has been up for half a minute.
  await expect
    .poll(async () => (await succeed('inspect', 'send', mac, 'getBehaviourDebug'))[0].decoded.behaviourState)
    .toBe(0)
  const full = [ON, ...MANY, TWILIGHT, TIMER]
  const [{ rules: foreseen }] = await succeed('behaviours', 'preview', file(full), mac)
  expect([foreseen.load.now, foreseen.load.after, stone.relay]).toEqual([0, 100, false])
  await succeed('behaviours', 'apply', file(full), mac, '--yes')
  await expect.poll(() => stone.relay).toBe(true)
  expect(await held()).toEqual([TIMER, TWILIGHT, ON, ...MANY].map(hexOfRule))

  await succeed('switch', mac, 'off')
  await succeed('behaviours', 'apply', file(full), mac, '--yes', '--hand-back')
  expect(stone.relay).toBe(handsBack)
  const [tested] = (await run('verify', mac, '--mesh-seconds', '0')).lines
  expect(tested.checks.behaviours.status).toBe('passed')

  const [{ id }] = await succeed('config', 'changes')
  await succeed('config', 'undo', String(id), '--yes')
  expect(await held()).toEqual([TIMER, TWILIGHT].map(hexOfRule))
  await expect.poll(() => stone.relay).toBe(false)
  await succeed('behaviours', 'record', mac)
  await succeed('behaviours', 'diff', mac, '--check')
  expect(crashes(stone)).toEqual([])
})
