import { expect, test } from 'vitest'
import { previewLevels } from '../../shared/behaviours/preview.ts'
import { ruleSchema } from '../../shared/behaviours/rule-schema.ts'
import * as rules from '../../shared/behaviours/rule.ts'
import { checkRules } from '../../shared/behaviours/traps.ts'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { dongleRig } from '../support/dongle-rig.js'
import { stored } from '../support/rules.js'
import { vectors } from '../support/vectors.js'

const timestampOf = (localTime) => Date.parse(`${localTime}Z`) / 1000

async function plug(spec) {
  const rig = await dongleRig({ dongle: { deviceType: 1, load: 'lamp', ...spec } })
  const stone = rig.site.dongle
  const level = () => (stone.getState('switchState').relay ? 100 : stone.getState('switchState').dimmer)
  return { ...rig, stone, level }
}

const CHECKS = {
  encode({ behaviour }, expected) {
    const bytes = rules.encodeRule(ruleSchema.parse(behaviour))
    expect({ hex: toHex(bytes), hash: rules.fletcher(bytes) }).toEqual(expected)
    expect(rules.decodeRule(bytes)).toEqual(behaviour)
    expect(checkRules([behaviour]).filter(({ severity }) => severity === 'refused')).toEqual([])
  },

  async readBack({ hex }, expected) {
    expect(toHex(rules.normalised(fromHex(hex)))).toBe(expected.hex)
    const { ask } = await plug()
    await ask('addBehaviour', { behaviour: hex })
    const [{ hash }] = (await ask('getBehaviourIndices')).behaviours
    expect({ hex: (await ask('getBehaviour', { index: 0 })).behaviour, hash }).toEqual(expected)
  },

  async masterHash({ entries }, expected) {
    const { ask, stone } = await plug()
    for (const { index, hex } of entries) await ask('replaceBehaviour', { index, behaviour: hex })
    expect({
      masterHash: stone.getState('behaviourMasterHash'),
      advertisedHash: rules.advertisedHash(entries),
      indicesHex: toHex(COMMANDS.getBehaviourIndices.result.encode(await ask('getBehaviourIndices'))),
    }).toEqual(expected)
  },

  async resolve({ behaviours, localTime, sunrise, sunset, rooms }, expected) {
    const [from, sunTimes] = [timestampOf(localTime), { sunrise, sunset }]
    const options = { firmware: null, from, seconds: 1, sunTimes: () => sunTimes, occupiedRooms: rooms }
    expect(previewLevels(stored(behaviours), options)).toEqual([
      { from, until: from + 1, level: expected.level },
    ])

    const states = { dimmingAllowed: true, sunTimes }
    const { ask, stone, level } = await plug({ behaviours, presence: rooms, states })
    const after = async (value) => (await ask('switch', { value }), level())
    stone.setState('time', from)
    expect({
      active: (await ask('getBehaviourDebug')).activeBehaviours,
      level: await after(254),
      levelWhenTurnedOn: await after(255),
    }).toEqual(expected)
  },

  async timeline({ behaviours, localTime, override, steps }, expected) {
    const { ask, stone, level, leave } = await plug({ behaviours, states: { dimmingAllowed: true } })
    stone.setState('time', timestampOf(localTime))
    await ask('switch', { value: override ?? 254 })
    const levels = []
    for (const step of steps) {
      if (step.rooms) stone.setPresence(step.rooms)
      if ('switch' in step) await ask('switch', { value: step.switch })
      if (step.add) await ask('addBehaviour', { behaviour: rules.hexOfRule(step.add) })
      if ('remove' in step) await ask('removeBehaviour', { index: step.remove })
      await leave(step.waitSeconds * 1000)
      levels.push(level())
    }
    expect({ levels }).toEqual(expected)
  },
}

test.each(vectors('behaviours'))('$name', ({ input, expect: expected }) => CHECKS[input.op](input, expected))
