import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { isGuessable } from '../../src-main/crypto/guessable-keys.ts'
import { generateKey, parseKey } from '../../src-main/crypto/keys.ts'
import { building } from '../support/bench.js'
import { scratchFolder } from '../support/scratch.js'
import { expectNoKeys } from '../support/secrets.js'
import { installer } from '../support/team.js'

test('examples and patterns are guessable, and generated keys are not', () => {
  for (const text of [
    ...['adminKeyForCrown', 'myServiceDataKey', '9332b7abf19b86ff48156d88c687def6', '1234567890123456'],
    ...['00'.repeat(16), `${'00'.repeat(15)}01`, '00112233445566778899aabbccddeeff', '0123456789abcdef'],
  ])
    expect(isGuessable(parseKey(text, 'key')), text).toBe(true)
  expect(Array.from({ length: 2000 }, generateKey).filter(isGuessable)).toEqual([])
})

test('they are named, and never shown, on create, import and restore and in health', async () => {
  const keysPath = join(scratchFolder(), 'keys.json')
  const keys = { admin: 'adminKeyForCrown', member: toHex(generateKey()), basic: '00'.repeat(16) }
  writeFileSync(keysPath, JSON.stringify(keys))
  const [first, second, studio] = await Promise.all([installer(), installer(), building(0).launch()])
  const imported = studio.sites.import(keysPath, { name: 'Lab' })[0]
  expect(studio.health.findings()).toEqual([])
  studio.selectSite('Lab')

  for (const told of [
    imported.warnings,
    first.sites.create({ name: 'Office', keysPath }).warnings,
    (await second.restore(await first.backUp())).warnings,
    studio.health.findings().map(({ evidence }) => evidence),
  ]) {
    expect(told.join()).toContain('Anyone can know 2 keys of this site (admin, basic)')
    expectNoKeys(told.join(), [toHex(parseKey(keys.admin, 'admin')), keys.basic])
  }
})
