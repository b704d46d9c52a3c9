import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { VERSIONS } from './releases.js'
import { emulatedSite, SITE } from './rig.js'

test.each(VERSIONS)('a stone with firmware %s is set up, switched, tested and reported', async (firmware) => {
  const { stones, macs, cli, succeed, provision } = await emulatedSite({ firmware })
  const [[stone], [mac]] = [stones, macs]

  expect(await provision('--leave', 'off')).toMatchObject([{ mac, stoneId: 1, status: 'done', firmware }])
  expect(stone.relay).toBe(false)

  await succeed('switch', mac, 'on')
  expect(stone.relay).toBe(true)

  await succeed('verify', '--relay', '--mesh-seconds', '0')
  expect(stone.relay).toBe(true)

  const report = join(cli.folder, 'report.csv')
  expect(await cli.run(['report', '--site', SITE, '--out', report])).toMatchObject({ status: 0 })
  expect(readFileSync(report, 'utf8')).toMatch(/passed/i)
})
