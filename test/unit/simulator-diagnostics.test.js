import { describe, expect, test } from 'vitest'
import { decodeRule, fletcher } from '../../shared/behaviours/rule.ts'
import { describeRule } from '../../shared/behaviours/sentence.ts'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { mean, toUnits } from '../../shared/waveform.ts'
import { SimulatedSite } from '../../src-main/simulator/site.ts'
import { rms } from '../../src-main/simulator/waveforms.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { dongleRig } from '../support/dongle-rig.js'
import { bytes } from '../support/raw-stone-client.js'
import { refusal } from '../support/refusal.js'

const plug = (spec) => dongleRig({ dongle: { deviceType: 1, load: 'lamp', ...spec } })
const inUnits = (buffer) => toUnits(buffer.samples, buffer)
const samplesOf = ({ ask }, samplesType, index) => ask('getPowerSamples', { samplesType, index })

async function live(rig) {
  const [volts, amperes] = [inUnits(await samplesOf(rig, 3, 0)), inUnits(await samplesOf(rig, 3, 1))]
  const watts = mean(volts.map((value, i) => value * amperes[i]))
  return {
    volts,
    amperes,
    watts,
    powerFactor: watts / rms(volts) / rms(amperes),
    crest: Math.max(...amperes) / rms(amperes),
  }
}

describe('power samples', () => {
  test.each([
    ['lamp', 60, 1, false],
    ['fridge', 92, 0.7, false],
    ['router', 11, 0.6, true],
  ])('a %s takes %i W at a power factor of %f', async (load, watts, powerFactor, pulsed) => {
    const measured = await live(await plug({ load, uptimeSeconds: 100 }))
    expect(rms(measured.volts)).toBeCloseTo(230, 0)
    expect(measured.watts / watts).toBeCloseTo(1, 1)
    expect(measured.powerFactor).toBeCloseTo(powerFactor, 1)
    expect(measured.crest > 2).toBe(pulsed)
  })

  test('a dimmed lamp conducts for the first part of each half period', async () => {
    const rig = await plug({ states: { dimmingAllowed: true } })
    await rig.code('switch', { value: 50 })
    const { amperes, watts } = await live(rig)
    expect([watts / 30, amperes[24] / 0.37, amperes[26]]).toEqual(
      [1, 1, 0].map((value) => expect.closeTo(value, 1)),
    )
  })

  test('the kept kinds are empty until their moment, and switchcraft comes without a scale', async () => {
    const rig = await plug({ load: 'overload', relay: false })
    expect([
      await samplesOf(rig, 4, 0),
      await samplesOf(rig, 5, 1),
      await samplesOf(rig, 0, 3),
    ]).toMatchObject([{ samples: [] }, { samples: [], samplesType: 0 }, { samples: Array(100).fill(0) }])
    rig.site.dongle.setState('switchcraftEnabled', true)
    rig.site.dongle.pressWallSwitch()
    const [whole, dipped] = [await samplesOf(rig, 0, 0), await samplesOf(rig, 0, 1)]
    expect(dipped).toMatchObject({ offset: 0, multiplier: 0 })
    expect(rms(dipped.samples)).toBeLessThan(rms(whole.samples) / 2)
    expect(rms(inUnits(await samplesOf(rig, 5, 1)))).toBeCloseTo(0, 1)
    expect(rms(inUnits(await samplesOf(rig, 5, 5)))).toBeCloseTo(18.3, 0)
    await rig.listen(3000)
    expect(rms(inUnits(await samplesOf(rig, 4, 0)))).toBeCloseTo(18.3, 0)
    expect(await rig.code('getPowerSamples', { samplesType: 4, index: 1 })).toBe('WRONG_PARAMETER')
    expect(await (await dongleRig()).code('getPowerSamples', { samplesType: 3, index: 0 })).toBe(
      'EVENT_UNHANDLED',
    )
  })
})

describe('behaviours', () => {
  const MONDAY = Date.UTC(2025, 0, 6) / 1000

  test('the hash is Fletcher-32', () => expect(fletcher(Buffer.from('abcde'))).toBe(0xf04fc729))

  test('they are read back, survive a boot, and can be changed', async () => {
    const { ask, code, command } = await plug({ behaviours: ['officeHours', 'dimAtNight'] })
    const { behaviour: rule } = await ask('getBehaviour', { index: 0 })
    expect(describeRule(decodeRule(bytes(rule)))).toBe('On from 07:30 until 18:30, Monday to Friday')
    expect(await ask('addBehaviour', { behaviour: rule })).toMatchObject({ index: 0 })
    await ask('replaceBehaviour', { index: 1, behaviour: rule })
    await ask('removeBehaviour', { index: 0 })
    await command('reset', undefined, 3000)
    expect(await ask('getBehaviourIndices')).toEqual({
      behaviours: [{ index: 1, hash: fletcher(bytes(rule)) }],
    })
    expect([
      await code('getBehaviour', { index: 0 }),
      await code('addBehaviour', { behaviour: '0001' }),
    ]).toEqual(['NOT_FOUND', 'WRONG_PAYLOAD_LENGTH'])
  })

  test('a change of what they want ends an override', async () => {
    const { site, ask, listen } = await plug({ behaviours: ['officeHours'], presence: [0, 3] })
    site.dongle.setState('time', MONDAY + 18.5 * 3600 - 30)
    await listen(15_000)
    expect(await ask('getBehaviourDebug')).toMatchObject({
      overrideState: 100,
      behaviourState: 100,
      activeBehaviours: [0],
    })
    await listen(30_000)
    expect(await ask('getBehaviourDebug')).toMatchObject({
      overrideState: 128,
      aggregatedState: 0,
      activeBehaviours: [],
    })
    expect((await ask('getSwitchHistory')).items.at(-1)).toMatchObject({ relay: false, sourceType: 1 })
    expect((await ask('getPresence')).roomsByProfile.slice(0, 2)).toEqual([[0, 3], []])
  })

  test('sun times are taken once in half an hour', async () => {
    const { code, ask } = await plug()
    const codes = []
    for (const sunrise of [90_000, 20_000, 21_000])
      codes.push(await code('setSunTimes', { sunrise, sunset: 70_000 }))
    expect(codes).toEqual(['WRONG_PARAMETER', 'SUCCESS', 'BUSY'])
    expect(await ask('getBehaviourDebug')).toMatchObject({ sunrise: 20_000 })
  })
})

test('statistics and microapp status', async () => {
  const { ask, command } = await plug()
  const { minFree, minStackEnd, maxHeapEnd } = await ask('getRamStatistics')
  expect([minFree > 0, minFree]).toEqual([true, minStackEnd - maxHeapEnd])
  expect((await ask('getSchedulerMinFree')).minFree).toBeLessThan(32)
  expect(await ask('getMicroappInfo')).toMatchObject({
    maxAppSize: 16_384,
    apps: [{ tests: 4, failedFunction: 255 }],
  })
  await command('reset', undefined, 3000)
  expect([await ask('getGpregret', { index: 0 }), await ask('getAdcRestarts')]).toMatchObject([
    { value: 2 },
    { count: 1 },
  ])
  expect(await (await plug({ firmware: '5.6.4' })).code('getMicroappInfo')).toBe('EVENT_UNHANDLED')
})

test('stones can be unwell', async () => {
  const stones = [
    { idleTemperatureC: 68, relay: false },
    { clockOffsetSeconds: -90, clockDriftPpm: 100_000 },
    { silentAfterSeconds: 50 },
  ]
  const { site, clock, ask, listen } = await dongleRig({ stones, dongle: { rebootEverySeconds: 30 } })
  const [hot, drifting, silent] = site.stones
  await listen(100_000)
  expect([hot.getState('temperature'), silent.mode]).toEqual([68, 'off'])
  expect(drifting.localTime - toLocalTimestamp(clock.now())).toBe(-80)
  expect([site.dongle.getState('resetCounter'), await ask('getResetReason')]).toEqual([3, { bitmask: 2 }])
})

test.each([
  { stones: [{ behaviours: ['never'] }] },
  { stones: [{ presence: [64] }] },
  { stones: [{ rebootEverySeconds: 0 }] },
  { stones: [{ position: { x: 1 } }] },
  { stones: [{ dongle: true, firmware: '5.3.0' }] },
  { stones: 1, tags: 201 },
  { stones: 1, tags: [{ path: [] }] },
])('%j is refused', (options) => {
  expect(refusal(() => new SimulatedSite({ clock: new VirtualClock(), ...options }))).toMatch(
    /^INVALID_INPUT/,
  )
})
