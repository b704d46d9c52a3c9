import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { placeRules, stepsBetween } from '../../shared/behaviours/placing.ts'
import { hexOfRule } from '../../shared/behaviours/rule.ts'
import { parseRuleFile } from '../../src-main/features/behaviours/rule-file.ts'
import { checkBehaviours, previewBehaviours } from '../../src-main/library/behaviours.ts'
import { idle, on, ruleFile } from '../support/rules.js'

const RULE = on(100, 4, 4)
const parse = (text) => parseRuleFile(Buffer.from(text))

describe('a file of rules', () => {
  test('of version 1 opens whole', () => {
    const read = (name) => readFileSync(new URL(`../fixtures/format-3/${name}`, import.meta.url))
    expect(parseRuleFile(read('evening.json'))).toEqual(JSON.parse(read('expected.json')).ruleSets[0].rules)
  })

  test('may leave out what has a default, and hold comments', () => {
    const short = {
      kind: 'switch',
      intensity: 80,
      days: ['mon'],
      from: { base: 'sunset', offsetSeconds: 0 },
      until: { base: 'midnight', offsetSeconds: 86_400 },
    }
    const [read] = parse(`// evening\n${ruleFile([short])}`)
    expect(read).toEqual({
      ...short,
      profile: 0,
      presence: { condition: 'ignore', rooms: [], timeoutSeconds: 0 },
    })
    expect(hexOfRule(read)).toBe(hexOfRule(on(80, 'sunset', 0, { days: ['mon'] })))
  })

  test.each([
    ['', /empty/],
    ['[]', /holds no rules/],
    [ruleFile([]).replace('"version":1', '"version":2'), /version 2/],
    [ruleFile(undefined), /"behaviours"/],
    [ruleFile([RULE, { ...RULE, intensity: 101 }]), /Rule 2 .*"intensity"/],
    [ruleFile([{ ...RULE, days: ['Monday'] }]), /"days.0"/],
    [ruleFile([{ ...RULE, kind: 'twilight' }]), /"presence", which does not belong/],
    [ruleFile([{ ...RULE, kind: 'smartTimer' }]), /"extension"/],
    [ruleFile([7]), /Rule 1 is no object/],
    [ruleFile(Array.from({ length: 51 }, (_, number) => idle(number))), /51 rules/],
  ])('is refused with its cause: %#', (text, cause) => {
    expect(() => parse(text)).toThrow(
      expect.objectContaining({ code: 'INVALID_INPUT', message: expect.stringMatching(cause) }),
    )
  })

  test.each([
    [{ kind: 'Switch' }, 'Give one of "switch", "twilight", "smartTimer".'],
    [{ intensity: '80' }, 'Give a whole number.'],
    [{ intensity: 255 }, 'Give at most 100.'],
  ])('says what %o should be', (wrong, remedy) => {
    expect(() => parse(ruleFile([{ ...RULE, ...wrong }]))).toThrow(expect.objectContaining({ remedy }))
  })

  test('with any value in any field gives rules that encode, or a coded error', () => {
    const paths = [
      'kind',
      'intensity',
      'profile',
      'days',
      'from.base',
      'until.offsetSeconds',
      'presence.rooms',
      'presence.timeoutSeconds',
      'presence',
    ]
    fc.assert(
      fc.property(fc.constantFrom(...paths), fc.oneof(fc.jsonValue(), fc.integer()), (path, value) => {
        const given = structuredClone(RULE)
        const [first, second] = path.split('.')
        if (second) given[first][second] = value
        else given[first] = value
        let read
        try {
          read = parse(ruleFile([given]))
        } catch (error) {
          return error.code === 'INVALID_INPUT'
        }
        return hexOfRule(read[0]).length === 54
      }),
    )
  })
})

test('placing keeps the index of every rule that stays, whichever step a write is cut off at', () => {
  const hexes = fc.uniqueArray(fc.integer({ min: 0, max: 60 }).map(String), { maxLength: 50 })
  const indices = fc.shuffledSubarray([...Array(50).keys()], { minLength: 50 })
  const after = (rules, steps) =>
    steps
      .reduce(
        (now, step) => [...now.filter(({ index }) => index !== step.index), ...(step.hex ? [step] : [])],
        rules,
      )
      .sort((a, b) => a.index - b.index)
  fc.assert(
    fc.property(hexes, indices, hexes, fc.nat(), (held, places, asked, cut) => {
      const found = after(
        held.map((hex, position) => ({ index: places[position], hex })),
        [],
      )
      const wanted = [...asked, ...asked.slice(0, 1)].map((hex) => ({ hex }))
      const steps = stepsBetween(found, placeRules(found, wanted))
      const halfway = after(found, steps.slice(0, cut % (steps.length + 1)))
      const placed = placeRules(halfway, wanted)
      expect(after(halfway, stepsBetween(halfway, placed))).toEqual(placed)
      expect(placed.map(({ hex }) => hex).sort()).toEqual(asked.toSorted())
      expect(placed).toEqual(expect.arrayContaining(found.filter(({ hex }) => asked.includes(hex))))
    }),
  )
})

test('the library checks and previews rules without a stone', () => {
  const evening = on(80, 'sunset', 23)
  const [line] = checkBehaviours([evening], { dimmingAllowed: false })
  expect(line).toMatchObject({ hex: hexOfRule(evening), problems: [{ code: 'DIMMING_NOT_ALLOWED' }] })
  const from = Date.UTC(2027, 0, 4) / 1000
  const periods = previewBehaviours([evening], { from, seconds: 86_400 })
  expect(periods.map((period) => [(period.from - from) / 3600, period.level])).toEqual([
    [0, 0],
    [19, 80],
    [23, 0],
  ])
  expect(() => previewBehaviours([evening])).toThrow(expect.objectContaining({ code: 'INVALID_INPUT' }))
})
