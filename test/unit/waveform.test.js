import fc from 'fast-check'
import { expect, test } from 'vitest'
import { analyse, phaseDifference, toUnits } from '../../shared/waveform.ts'

/** 50 Hz at 200 µs, from [order, RMS, degrees] terms. */
const wave = (terms, length = 100) =>
  Array.from({ length }, (_, index) =>
    terms.reduce(
      (sum, [order, rms, degrees = 0]) =>
        sum + Math.SQRT2 * rms * Math.sin((2 * Math.PI * order * index) / 100 + (degrees * Math.PI) / 180),
      0,
    ),
  )
const signals = (volts, amperes, more) => ({
  volts,
  amperes,
  sampleIntervalUs: 200,
  phaseSlipDegrees: 0,
  ...more,
})
const MAINS = wave([[1, 230]])

test('a sine load at any angle has the power of the textbook', () => {
  const angle = fc.integer({ min: -180, max: 180 })
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 16 }), angle, angle, (amperes, start, lag) => {
      const figures = analyse(signals(wave([[1, 230, start]]), wave([[1, amperes, start - lag]])))
      const cosine = Math.cos((lag * Math.PI) / 180)
      expect(figures.voltage.rms).toBeCloseTo(230, 6)
      expect(figures.current.rms).toBeCloseTo(amperes, 6)
      expect(figures.apparentPowerVA).toBeCloseTo(230 * amperes, 6)
      expect(figures.realPowerW).toBeCloseTo(230 * amperes * cosine, 6)
      expect(figures.powerFactor).toBeCloseTo(cosine, 6)
      expect(phaseDifference(wave([[1, 230, start]]), wave([[1, 5, start - lag]]), 200)).toBeCloseTo(
        Math.abs(lag),
        3,
      )
    }),
  )
})

test('harmonics are found at their own order, and carry no real power', () => {
  const { current, realPowerW, powerFactor } = analyse(
    signals(
      MAINS,
      wave([
        [1, 1.2],
        [3, 0.4, 70],
        [25, 0.3, -20],
      ]),
    ),
  )
  const expected = { 1: 1.2, 3: 0.4, 25: 0.3 }
  expect(current.harmonics).toHaveLength(25)
  current.harmonics.forEach((rms, index) => expect(rms).toBeCloseTo(expected[index + 1] ?? 0, 9))
  expect(current.thd).toBeCloseTo(0.5 / 1.2, 9)
  expect(realPowerW).toBeCloseTo(276, 6)
  expect(powerFactor).toBeCloseTo(1.2 / 1.3, 9)
})

test('each cycle has its own figures, and a part of a cycle counts for nothing', () => {
  const switchedOn = signals(wave([[1, 230]], 230), [...wave([]), ...wave([[1, 2]], 130)])
  expect(analyse(switchedOn, 0)).toMatchObject({ realPowerW: 0, powerFactor: null, current: { thd: null } })
  expect(analyse(switchedOn, 1).realPowerW).toBeCloseTo(460, 6)
  expect(analyse(switchedOn).realPowerW).toBeCloseTo(230, 6)
  expect(analyse(switchedOn, 2).voltage).toBeNull()
  expect(analyse(signals(MAINS.slice(0, 99), null)).voltage).toBeNull()
})

test('no power is claimed from one channel, or from phases that cannot be compared', () => {
  expect(analyse(signals(null, wave([[1, 2]])))).toMatchObject({ realPowerW: null, apparentPowerVA: null })
  const slipped = analyse(signals(MAINS, wave([[1, 2]]), { phaseSlipDegrees: 11 }))
  expect(slipped).toMatchObject({ realPowerW: null, powerFactor: null })
  expect(slipped.apparentPowerVA).toBeCloseTo(460, 6)
})

test('harmonics stop below half the sample rate', () => {
  const coarse = MAINS.filter((_, index) => index % 5 === 0)
  const { voltage } = analyse(signals(coarse, null, { sampleIntervalUs: 1000 }))
  expect(voltage.harmonics).toHaveLength(9)
  expect(voltage.thd).toBeCloseTo(0, 9)
})

test('the offset comes off before the multiplier, which may be negative', () => {
  expect(toUnits([2100, 1900], { offset: 2000, multiplier: -0.25 })).toEqual([-25, 25])
})
